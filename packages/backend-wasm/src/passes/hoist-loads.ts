/**
 * Loop-invariant code motion for loads from columns that are only read, each with its bounds check. A matrix entry moves
 * in front of the parallel loop, and the limit in `e < offsets[v + 1]` in front of its own.
 */
import {
  allStatements,
  type Builder,
  cloneBody,
  type Expr,
  type ParallelLoop,
  type Pass,
  rewrite,
  type Statement,
} from '@impeljs/core/backend';
import { inlineBody, replaceLoops } from './loops.ts';

const isRead = ({ kind }: Statement) => kind === 'load' || kind === 'require';

function hoist(b: Builder, loop: ParallelLoop): void {
  const statements = allStatements(loop.body);
  if (loop.leftovers || statements.some(({ kind }) => kind === 'log' || kind === 'barrier')) {
    b.append([loop]);
    return;
  }
  // A column that is written may be a view of the same array as another such, but never of one that is only read.
  const written = statements.flatMap((each) =>
    each.kind === 'store' || each.kind === 'atomic' ? each.buffer.slot : [],
  );
  /** Of statements that always run, those that do not depend on `oldest` or anything newer. Checks alone stay. */
  const invariantsOf = (list: readonly Statement[], oldest: Expr) => {
    const found = list.filter(
      (each) =>
        isRead(each) &&
        each.inputs[0].newest < oldest.id &&
        (each.kind !== 'load' || (each.buffer.space === 'call' && !written.includes(each.buffer.slot))),
    );
    return found.some(({ kind }) => kind === 'load') ? found : [];
  };

  const body = cloneBody(loop.body);
  let count = 0;
  rewrite(body, (inner) => {
    if (inner.kind !== 'loop' || inner.outputs.length === 0) return undefined;
    const leading = inner.body.slice(
      0,
      Math.max(
        0,
        inner.body.findIndex((each) => !isRead(each)),
      ),
    );
    const moved = invariantsOf(leading, inner.outputs[0]);
    inner.body = inner.body.filter((each) => !moved.includes(each));
    count += moved.length;
    return [...moved, inner];
  });
  const moved = invariantsOf(body, loop.outputs[0]);
  if (count + moved.length === 0) {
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
