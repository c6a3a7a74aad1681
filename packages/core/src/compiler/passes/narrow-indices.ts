/**
 * Index narrowing: `(y * width + x) * 4` could leave 32 bits, so the front end computes it in 64 bits or a double. Here it
 * is computed in 32 bits, behind a test of its terms' sizes in f32. The wide form remains as the rare side of a branch.
 */
import { isWord } from '../analyses/ranges.ts';
import { bool, constant, type Expr, int } from '../ir/expr.ts';
import { cloneBody, replaceExpressions } from '../ir/rewrite.ts';
import { allStatements, checksIndex, childrenOf, type Fragment, type Statement } from '../ir/statement.ts';
import { substitute } from '../ir/walk.ts';
import type { Pass } from './pass.ts';

/** An integer of any size. */
interface Narrow {
  /** As an i32. It is exact if `isSmall` holds and `size` is below `LIMIT`. */
  readonly low: Expr;
  /** An f32 that is about the most that it, or any term that matters to it, can be. */
  readonly size: Expr;
  readonly isSmall: Expr;
  /** The most factors in a product. */
  readonly degree: number;
}

type Filter = (index: Expr) => boolean;

/** Leaves room for the rounding of sizes. */
const LIMIT = 2 ** 30;
/** Four factors of 32 bits could overflow an f32. */
const MAX_DEGREE = 3;
const MAX_DEPTH = 12;
/** Indices that differ by a constant up to this share their work. No array is within twice this of 2^31 elements. */
const MAX_OFFSET = 2 ** 10;

function narrow(expr: Expr, depth = 0): Narrow | undefined {
  const { op, type, args, value } = expr;
  const leaf = (low: Expr, size: Expr, isSmall = bool(true)) => ({ low, size: size.abs(), isSmall, degree: 1 });
  if (op === 'const') {
    const known = Number(value);
    const isFit = Number.isInteger(known) && Math.abs(known) < LIMIT;
    return isFit
      ? { ...leaf(int(known), constant('f32', known)), degree: Math.log2(Math.abs(known) + 1) / 32 }
      : undefined;
  }
  if (op === 'convert' && isWord(args[0])) return leaf(args[0].to('i32'), args[0].to('f32'));
  const whole = op === 'convert' && args[0].type === 'f32' ? args[0] : expr;
  if (['floor', 'ceil', 'trunc', 'nearest'].includes(whole.op)) {
    const isSmall = whole.abs().lt(LIMIT);
    const low = isSmall.select(whole, 0).to('i32');
    return leaf(low, low.to('f32'), isSmall);
  }
  if (depth > MAX_DEPTH) return undefined;
  if (op === 'convert') return args[0].type === 'i64' && type === 'f64' ? narrow(args[0], depth + 1) : undefined;
  if (!['add', 'sub', 'mul', 'min', 'max', 'select'].includes(op)) return undefined;
  const [a, b] = args.slice(-2).map((arg) => narrow(arg, depth + 1));
  if (!a || !b) return undefined;
  const degree = op === 'mul' ? a.degree + b.degree : Math.max(a.degree, b.degree);
  if (degree > MAX_DEGREE + 0.5) return undefined;
  return {
    low: op === 'select' ? args[0].select(a.low, b.low) : a.low.binary(op, b.low),
    size: op === 'mul' ? a.size.mul(b.size) : a.size.add(b.size),
    isSmall: a.isSmall.and(b.isSmall),
    degree,
  };
}

/** The wide index and the length that a bounds check of the front end compares. */
function boundsCheckIn({ op, args: [x, y] }: Expr): [index: Expr, length: Expr] | undefined {
  const source = (expr: Expr, type: string) =>
    expr.op === 'convert' && expr.args[0].type === type ? expr.args[0] : undefined;
  if (op === 'lt' && x.type === 'u64') {
    const [index, length] = [source(x, 'i64'), y.op === 'const' ? y.to('i32') : source(y, 'i32')];
    return index && length && [index, length];
  }
  const index = op === 'and' && y.op === 'lt' ? source(y.args[0], 'f64') : undefined;
  const isWholeTest = x?.args[1]?.op === 'eq' && x.args[1].args[0].op === 'trunc' && x.args[1].args[1] === index;
  return index && isWholeTest ? [index, y.args[1]] : undefined;
}

/** A word times a small constant, as in `xyz[3 * corners[i]]`. It stops just beyond every array, and so cannot wrap. */
function scaledWord({ op, type, args }: Expr): Expr | undefined {
  const [factor, wide] = args[0]?.op === 'const' ? args : args.toReversed();
  if (op !== 'mul' || type !== 'i64' || wide.op !== 'convert' || !isWord(wide.args[0])) return undefined;
  const [size, [word]] = [Number(factor.value), wide.args];
  if (!(size > 1 && size <= MAX_OFFSET)) return undefined;
  const most = Math.ceil((2 ** 31 - 2 * MAX_OFFSET) / size);
  return (word.type === 'u32' ? word : word.max(-most)).min(most).to('i32').mul(size);
}

/** An i32 that equals the index if that lies in an array, and otherwise lies in none. */
function narrowIndex(index: Expr): Expr | undefined {
  const offset = index.op === 'add' ? Number(index.args[1].value) : NaN;
  const hasOffset = Number.isInteger(offset) && Math.abs(offset) <= MAX_OFFSET;
  const root = hasOffset ? index.args[0] : index;
  const record = scaledWord(root);
  if (record) return record.add(hasOffset ? offset : 0);
  const found = narrow(root);
  // Sums of 64 bits are cheap as they are.
  if (!found || (root.type === 'i64' && found.degree < 2)) return undefined;
  const saturated = root.gt(-LIMIT).select(root.min(2 ** 31 - 2 * MAX_OFFSET), -LIMIT);
  const small = found.isSmall.and(found.size.lt(LIMIT)).branch(found.low, saturated.to('i32'));
  return small.add(hasOffset ? offset : 0);
}

/**
 * Changes the statements in place. `checked` has the indices that are known to lie in an array, with their i32. `guards`
 * gets the narrow form of each test that guards a load.
 */
function narrowList(
  body: readonly Statement[],
  checked: Map<Expr, Expr>,
  guards: Map<Expr, Expr>,
  isKept: Filter,
): void {
  for (const statement of body) {
    const [index, length] = (checksIndex(statement) && boundsCheckIn(statement.inputs[0])) || [];
    const small = index && !isKept(index) && narrowIndex(index);
    const passed = statement.kind === 'if' ? new Map(checked) : checked;
    if (index && length && small) {
      const test = small.to('u32').lt(length.to('u32'));
      if (statement.kind === 'if') guards.set(statement.inputs[0], test);
      statement.inputs = [test];
      passed.set(index.to('i32', index.type === 'i64'), small);
    } else if ('buffer' in statement && checked.size > 0)
      statement.inputs = statement.inputs.with(0, substitute(statement.inputs[0], new Map(checked)));
    for (const [side, child] of childrenOf(statement).entries())
      narrowList(child, new Map(side === 0 ? passed : checked), guards, isKept);
  }
}

/** `isKept` picks the indices to leave as they are. */
export function narrowIndices(fragment: Fragment, isKept: Filter = () => false): Fragment {
  const isWide = (statement: Statement) => checksIndex(statement) && boundsCheckIn(statement.inputs[0]);
  if (!allStatements(fragment.body).some(isWide)) return fragment;
  const body = cloneBody(fragment.body);
  const guards = new Map<Expr, Expr>();
  narrowList(body, new Map(), guards, isKept);
  const narrowed = { ...fragment, body };
  return guards.size > 0 ? replaceExpressions(narrowed, (expr) => guards.get(expr)) : narrowed;
}

export const indexNarrowing: Pass = {
  name: 'index narrowing',
  run: (fragment) => narrowIndices(fragment),
};
