/**
 * Takes out software f64 where the same bits can be had without it. The caller does the arithmetic on a call's own
 * numbers. What is exact in f32, such as a remainder of two of them, stays in f32. A 32-bit value is compared with one
 * of the call's doubles through the nearest value of its own type.
 */
import {
  allStatements,
  atCall,
  type Expr,
  fullRange,
  isComparison,
  isWord,
  make,
  type Op,
  type Pass,
  postOrder,
  Ranges,
  replaceExpressions,
  timesSign,
  wrapToInt32,
} from '@impeljs/core/backend';

/** What constant folding evaluates, and so the caller can. */
const FOLDED = new Set<Op>([
  ...(['const', 'argument', 'convert', 'select', 'branch', 'eq', 'lt', 'le', 'and', 'or', 'xor', 'not'] as const),
  ...(['add', 'sub', 'mul', 'div', 'rem', 'neg', 'abs', 'min', 'max', 'sqrt', 'floor', 'ceil', 'trunc'] as const),
  ...(['shl', 'shr'] as const),
]);
/** These give the same whether their operands or their result is rounded. */
const CHOICES = new Set<Op>(['select', 'branch', 'neg', 'abs', 'min', 'max']);
/** On f32 values these give an f32 value. */
const EXACT = new Set<Op>([...CHOICES, 'rem', 'floor', 'ceil', 'trunc', 'nearest']);

const isDouble = ({ type }: Expr) => type === 'f64';
const isKnownAtCall = (root: Expr) =>
  root.newest === 0 && postOrder([root]).every(({ op, type }) => FOLDED.has(op) && type !== 'i64' && type !== 'u64');

/** `x op k`, or `k op x` if `isSwapped`. No value of x's type lies between k and `near`. */
function compared(op: Op, x: Expr, k: Expr, isSwapped: boolean): Expr {
  const [least, greatest] = fullRange(x);
  const isOrdered = k.eq(k);
  const near = (isWord(x) ? isOrdered.select(k.max(least).min(greatest), 0) : k).to(x.type);
  const test = (how: Op, a: Expr, b: Expr) => make(how, 'bool', isSwapped ? [b, a] : [a, b]);
  const tie = x.eq(near).and(test(op, near.to('f64'), k));
  return op === 'eq' ? tie : test('lt', x, near).and(isOrdered).or(tie);
}

export const singleNarrowing: Pass = {
  name: 'single narrowing',
  run(fragment) {
    const ranges = new Ranges(allStatements(fragment.body));
    /** The doubles of the input as f32: those that lose nothing, and also those that can be rounded without f64. */
    const [exact, rounded] = [new Map<Expr, Expr | undefined>(), new Map<Expr, Expr | undefined>()];
    return replaceExpressions(fragment, (expr, updated) => {
      const { op, type, args, callee } = expr;
      const [x, y] = args;
      const inSingles = (forms: typeof exact, how = op, operands = args) => {
        const singles = operands.map((arg) => (isDouble(arg) ? forms.get(arg) : updated(arg)));
        return singles.includes(undefined) ? undefined : make(how, isDouble(expr) ? 'f32' : type, singles as Expr[]);
      };
      const exactForm = (): Expr | undefined => {
        if (op === 'const')
          return Object.is(Math.fround(expr.value as number), expr.value) ? expr.to('f32') : undefined;
        if (op === 'convert') {
          const fits = x.type === 'f32' || x.type === 'bool' || ranges.of(x).every((end) => Math.abs(end) <= 2 ** 24);
          return fits ? updated(x).to('f32') : undefined;
        }
        if (callee?.op === 'rem') return inSingles(exact, 'rem', args.slice(2));
        if (op !== 'bits') return EXACT.has(op) ? inSingles(exact) : undefined;
        // A remainder takes its dividend's sign.
        const [size, sign] = [x.args[0]?.args[0], x.args[1]?.args[0]?.args[0]];
        const [a, b] = [exact.get(size), exact.get(sign)];
        return a && b && expr === timesSign(size, sign) ? timesSign(a, b) : undefined;
      };
      if (isDouble(expr)) {
        const single = exactForm();
        exact.set(expr, single);
        if (single) rounded.set(expr, single);
        else if (isKnownAtCall(expr)) rounded.set(expr, expr.to('f32'));
        else if (op === 'convert' && isWord(x)) rounded.set(expr, updated(x).to('f32'));
        else if (CHOICES.has(op)) rounded.set(expr, inSingles(rounded));
        return single && (op === 'rem' || callee) ? single.to('f64') : undefined;
      }
      if (!x || !isDouble(x)) return undefined;
      if (op === 'convert') {
        if (type === 'f32') return rounded.get(x);
        const wrapped = type === 'i32' && x.callee?.name.startsWith('wrap.') ? exact.get(x.args[1]) : undefined;
        return wrapped ? wrapToInt32(wrapped) : isWord(expr) ? exact.get(x)?.to(type) : undefined;
      }
      if (!isComparison(expr) || expr.newest === 0) return undefined;
      const [value, bound] = x.newest > 0 ? [x, y] : [y, x];
      const narrow = value.op === 'convert' && isWord(value.args[0]) ? updated(value.args[0]) : exact.get(value);
      return (
        inSingles(exact) ?? (narrow && isKnownAtCall(bound) ? compared(op, narrow, bound, value === y) : undefined)
      );
    });
  },
};

export const doublesAtCall: Pass = {
  name: 'doubles at the call',
  run: (fragment) =>
    replaceExpressions(fragment, (expr) =>
      expr.newest === 0 && postOrder([expr]).some(isDouble) && isKnownAtCall(expr) ? atCall(expr) : undefined,
    ),
};
