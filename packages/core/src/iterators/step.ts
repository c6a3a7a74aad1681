import { argument, type Expr, int } from '../compiler/ir/expr.ts';
import type { Binder } from '../runtime/binder.ts';

/** Steps up to this size are those of interleaved data, which loads as whole vectors only if the step is known. */
const MAX_COMPILED_STEP = 8;

/** Binds the distance between the elements of an iterator: a small one is compiled in, and any other is passed. */
export function bindStep(binder: Binder, step: number, encoding: 'value' | 'nonZero'): () => Expr {
  const isCompiled = step !== 0 && Math.abs(step) <= MAX_COMPILED_STEP;
  const slot = binder.mark(isCompiled ? `step${step}` : 'step').scalar(step);
  return () => (isCompiled ? int(step) : argument('i32', slot, encoding));
}
