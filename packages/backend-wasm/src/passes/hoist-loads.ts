/**
 * Loop-invariant code motion for loads: one that every position makes at the same index, such as that of a matrix entry,
 * moves in front of the parallel loop with its bounds check.
 */
import { allStatements, type Builder, type ParallelLoop, type Pass, type Statement } from '@impeljs/core/backend';
import { inlineBody, replaceLoops } from './loops.ts';

function hoist(b: Builder, loop: ParallelLoop): void {
  const [from, to] = loop.inputs;
  const [position] = loop.outputs;
  const statements = allStatements(loop.body);
  // Any column that is written may be a view of the same array as another, but never of one that is only read.
  const written = statements.flatMap((each) =>
    each.kind === 'store' || each.kind === 'atomic' ? each.buffer.slot : [],
  );
  const moved: Statement[] = [];
  const isOrdered = statements.some(({ kind }) => kind === 'log' || kind === 'barrier');
  for (const each of loop.leftovers || isOrdered ? [] : loop.body) {
    if (each.kind !== 'load' && each.kind !== 'require') continue;
    if (each.inputs[0].newest >= position.id) continue;
    if (each.kind === 'require' || (each.buffer.space === 'call' && !written.includes(each.buffer.slot)))
      moved.push(each);
  }
  if (!moved.some(({ kind }) => kind === 'load')) {
    b.append([loop]);
    return;
  }
  const rest = { ...loop, body: loop.body.filter((each) => !moved.includes(each)) };
  // The copy has a new position, so the loaded values are older than it, as invariants must be.
  const body = [...moved, ...b.nested(() => b.parallel(from, to, loop.exclusive, (i) => inlineBody(b, rest, i)))];
  b.if(from.lt(to), () => b.append(body));
}

export const loadHoisting: Pass = { name: 'load hoisting', run: (fragment) => replaceLoops(fragment, hoist) };
