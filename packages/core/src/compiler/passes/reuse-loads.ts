/**
 * Redundant load elimination: a load takes the value of an earlier one at the same index, if no store lies between.
 * Each access must be to one element, so this runs before a backend gives any an `instruction` or an `offset`.
 */
import { SCALARS } from '../../elements/scalars.ts';
import { type Rewrite, rewriteFragment } from '../ir/builder.ts';
import type { Expr } from '../ir/expr.ts';
import { allStatements, type Buffer, type Fragment, type Statement } from '../ir/statement.ts';

/** For each column, the values that are known by index. */
type Known = Map<number, Map<Expr, Expr>>;

export interface ReuseOptions {
  /** Whether a column's loads may be reused. */
  reuses(buffer: Buffer): boolean;
  /** Whether a load may also take the value that was just stored. */
  forwards?(load: Statement): boolean;
}

/** What loading gives after `value` is stored. */
function readBack({ type }: Buffer, value: Expr): Expr {
  const { bytes, range } = SCALARS[type];
  if (!range || bytes === 4) return value;
  return range[0] < 0 ? value.shl(32 - 8 * bytes).shr(32 - 8 * bytes) : value.and(range[1]);
}

export function reuseLoads(fragment: Fragment, { reuses, forwards }: ReuseOptions): Fragment {
  let known: Known = new Map();
  const stored = new Set<Expr>();
  const forget = (statement: Statement) => {
    for (const each of allStatements([statement]))
      if (each.kind === 'store' || each.kind === 'atomic') known.delete(each.buffer.slot);
  };
  /** What each open list has learnt, to be taken back at its end. */
  const learnt: [values: Map<Expr, Expr>, index: Expr, earlier: Expr | undefined][] = [];
  const remember = (slot: number, index: Expr, value: Expr) => {
    const values = known.get(slot) ?? new Map<Expr, Expr>();
    learnt.push([values, index, values.get(index)]);
    known.set(slot, values.set(index, value));
  };

  const rewrite: Rewrite = {
    statement(b, original, copier) {
      if (original.kind === 'loop' || original.kind === 'for') forget(original);
      if (!('buffer' in original) || !reuses(original.buffer)) {
        copier.copy(b, original);
        if (original.kind !== 'require') forget(original);
        return;
      }
      const { buffer, inputs, outputs } = original;
      const [index, operand] = inputs.map(copier.value);
      const value = known.get(buffer.slot)?.get(index);
      if (original.kind === 'load' && value && (!stored.has(value) || forwards?.(original))) {
        copier.bind(outputs[0], value);
        return;
      }
      copier.copy(b, original);
      forget(original);
      if (original.kind === 'load') remember(buffer.slot, index, copier.value(outputs[0]));
      else if (original.kind === 'store' && forwards) {
        stored.add(readBack(buffer, operand));
        remember(buffer.slot, index, readBack(buffer, operand));
      }
    },
    // What a nested list learns does not hold after it, nor in the other side of an `if`.
    list(copyList) {
      const outer = known;
      const mark = learnt.length;
      known = new Map(outer);
      copyList();
      for (const [values, index, earlier] of learnt.splice(mark).reverse()) {
        if (earlier) values.set(index, earlier);
        else values.delete(index);
      }
      known = outer;
    },
  };
  return rewriteFragment(fragment, rewrite);
}
