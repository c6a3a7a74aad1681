/** Splits a fold's operator into parts that do not depend on one another, and finds the law that each part obeys. */
import {
  bool,
  type Expr,
  type Fragment,
  inlineCalls,
  isFloat,
  make,
  postOrder,
  substitute,
  tempsOf,
} from '@impeljs/core/backend';

/** Of two values whose keys differ, the operator gives one unchanged, as an argmax does. */
export interface Selection {
  readonly law: 'selects';
  /** An expression of the operator's earlier value. */
  readonly key: Expr;
  readonly wins: 'min' | 'max';
  /** What equal keys give: always the same side, or something else. */
  readonly tie: Side | undefined;
  /** Whether it has a rule for a key that is NaN. Without one, such a key breaks associativity, and may be skipped. */
  readonly mindsNaN: boolean;
}

type Side = 'earlier' | 'later';
/**
 * A part whose law is a side always gives that side. `min` and `max` are those of one float. A part with the law `none`
 * is only known to be associative.
 */
type Law = Selection | { readonly law: Side | 'min' | 'max' | 'commutes' | 'none' };
/** `columns` are the scalars of the value that the part reads and gives. */
export type Part = Law & { readonly columns: readonly number[] };

const COMMUTING = new Set(['add', 'mul', 'min', 'max', 'and', 'or', 'xor', 'eq']);
const ORDERING = new Set(['lt', 'le', 'min', 'max']);
/** Each key that is tried costs three copies of the operator. */
const MAX_KEYS = 4;

/** Rebuilds expressions from their operands up. */
function rebuild(roots: readonly Expr[], replace: (node: Expr, args: Expr[]) => Expr): Expr[] {
  const copies = new Map<Expr, Expr>();
  const copyOf = (node: Expr) => copies.get(node) ?? node;
  for (const node of postOrder(roots, ({ args }) => args.length === 0))
    copies.set(node, replace(node, node.args.map(copyOf)));
  return roots.map(copyOf);
}

/** Expressions that differ only in the order of commuting operands become the same object. */
const canonical = (roots: readonly Expr[]) =>
  rebuild(roots, (node, args) =>
    make(node.op, node.type, COMMUTING.has(node.op) ? args.sort((x, y) => x.id - y.id) : args, node),
  );

/** The results, given that `x` is below `y` (a negative `sign`), equal to it, or above it. */
const assuming = (results: readonly Expr[], x: Expr, y: Expr, sign: number) =>
  rebuild(results, (node, args) => {
    const { op, type } = node;
    const [left, right] = node.args;
    if (op === 'eq' && left === right && (left === x || left === y)) return bool(true);
    const order = left === x && right === y ? sign : left === y && right === x ? -sign : undefined;
    if (order !== undefined) {
      if (op === 'lt' || op === 'le' || op === 'eq') return bool(order === 0 ? op !== 'lt' : order < 0 && op !== 'eq');
      // Equal floats may be zeros of either sign.
      if ((op === 'min' || op === 'max') && (order !== 0 || !isFloat(type)))
        return order < 0 === (op === 'min') ? left : right;
    }
    return make(op, type, args, node);
  });

const same = (xs: readonly Expr[], ys: readonly Expr[]) => xs.every((x, k) => x === ys[k]);

function lawOf(results: readonly Expr[], earlier: readonly Expr[], later: readonly Expr[]): Law {
  const sideOf = (values: readonly Expr[]) =>
    same(values, earlier) ? 'earlier' : same(values, later) ? 'later' : undefined;
  const side = sideOf(results);
  if (side) return { law: side };

  const [{ op, type, args }] = results;
  const isOfBoth = results.length === 1 && args.includes(earlier[0]) && args.includes(later[0]);
  if (isOfBoth && isFloat(type) && (op === 'min' || op === 'max')) return { law: op };

  const swaps = new Map(earlier.flatMap((x, k) => [[x, later[k]] as const, [later[k], x] as const]));
  const swapped = (expr: Expr) => substitute(expr, swaps);
  if (same(canonical(results), canonical(results.map(swapped)))) return { law: 'commutes' };

  const isKey = (x: Expr) => x.type !== 'bool' && x.newest > 0 && tempsOf([x]).every((each) => earlier.includes(each));
  const keys = postOrder(results).flatMap(({ op, args }) =>
    ORDERING.has(op) && swapped(args[0]) === args[1] ? args.filter(isKey) : [],
  );
  for (const key of [...new Set(keys)].slice(0, MAX_KEYS)) {
    const [below, tie, above] = [-1, 0, 1].map((sign) => sideOf(assuming(results, key, swapped(key), sign)));
    if (!below || !above || below === above) continue;
    const sides = [key, swapped(key)];
    const handlesNaN = ({ op, args }: Expr) =>
      (op === 'min' || op === 'max' || (op === 'eq' && args[0] === args[1])) && sides.includes(args[0]);
    const mindsNaN = isFloat(key.type) && postOrder(results).some(handlesNaN);
    return { law: 'selects', key, wins: below === 'earlier' ? 'min' : 'max', tie, mindsNaN };
  }
  return { law: 'none' };
}

/** Every column is in exactly one part. */
export function partsOf(operator: Fragment): Part[] {
  // A call would hide that `hypot` commutes.
  const { params, body, results } = inlineCalls(operator);
  const all = [...results.keys()];
  if (body.length > 0) return [{ law: 'none', columns: all }];
  let groups = all.map((k) => [k]);
  for (const k of all) {
    const linked = [k, ...tempsOf([results[k]]).map((param) => params.indexOf(param) % all.length)];
    const isLinked = (group: number[]) => group.some((column) => linked.includes(column));
    groups = [...groups.filter((group) => !isLinked(group)), groups.filter(isLinked).flat()];
  }
  return groups.map((columns) => {
    const pick = (values: readonly Expr[]) => columns.map((k) => values[k]);
    return { ...lawOf(pick(results), pick(params), pick(params.slice(all.length))), columns };
  });
}
