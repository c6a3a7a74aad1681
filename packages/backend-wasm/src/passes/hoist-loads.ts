/** Load hoisting for a parallel loop: a matrix entry moves in front of it, and the limit of an inner loop in front of that. */
import { type Builder, InvariantReads, type ParallelLoop, type Pass } from '@impeljs/core/backend';
import { inlineBody, replaceLoops } from './loops.ts';

function hoist(b: Builder, loop: ParallelLoop): void {
  const reads = loop.leftovers ? undefined : new InvariantReads(loop.body);
  const hoisted = reads?.hoisted(false);
  const body = hoisted ?? loop.body;
  const moved = reads?.among(body, loop) ?? [];
  if (!hoisted && moved.length === 0) {
    b.append([loop]);
    return;
  }
  const [from, to] = loop.inputs;
  const rest = { ...loop, body: body.filter((each) => !moved.includes(each)) };
  // A copy numbers the temps anew, so that the loaded values are older than those of the loop, as invariants must be.
  const copy = () => b.parallel(from, to, loop.exclusive, (i) => inlineBody(b, rest, i));
  if (moved.length === 0) copy();
  else b.if(from.lt(to), () => b.append([...moved, ...b.nested(copy)]));
}

export const loadHoisting: Pass = { name: 'load hoisting', run: (fragment) => replaceLoops(fragment, hoist) };
