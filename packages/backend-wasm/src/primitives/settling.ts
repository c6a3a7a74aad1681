/** Running maxima and their like soon stop changing on most data. A scan then only has to check that, which SIMD can. */
import { type Builder, bool, type Expr, isFloat } from '@impeljs/core/backend';
import { beats, type FoldOperator } from './folds/operator.ts';

const ABSORBING = ['min', 'max', 'and', 'or'];

const liveParts = ({ parts }: FoldOperator, live: readonly boolean[]) =>
  parts.filter(({ columns }) => columns.some((k) => live[k]));

export const settles = (operator: FoldOperator, live: readonly boolean[]): boolean =>
  liveParts(operator, live).every(({ law, columns }) =>
    law === 'commutes'
      ? columns.every((k) => ABSORBING.includes(operator.fragment.results[k].op))
      : law !== 'none' && law !== 'later',
  );

/** Whether an element is sure to leave the live fields of a total as they are, bit for bit. */
export function keepsTotal(
  b: Builder,
  operator: FoldOperator,
  live: readonly boolean[],
  total: readonly Expr[],
  element: readonly Expr[],
): Expr {
  const next = operator.combine(b, total, element);
  const bits = (x: Expr) => (isFloat(x.type) ? x.bits() : x);
  return liveParts(operator, live)
    .flatMap((part) => {
      const [held, other] = [total, element].map((value) => value[part.columns[0]]);
      // Equal floats may be zeros of either sign, so only a strict comparison is sure.
      if (part.law === 'min') return held.lt(other);
      if (part.law === 'max') return other.lt(held);
      if (part.law === 'selects' && isFloat(part.key.type))
        return beats(part, operator.keyOf(part, total), operator.keyOf(part, element));
      return part.columns.map((k) => bits(next[k]).eq(bits(total[k])));
    })
    .reduce((all, each) => all.and(each), bool(true));
}
