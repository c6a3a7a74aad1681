/** Finds the keys that an order compares, however it is spelt, so that it can be sorted by radix. */
import type { Layout } from '../../elements/layout.ts';
import { SCALARS } from '../../elements/scalars.ts';
import { type Expr, isFloat, isWide } from '../ir/expr.ts';
import { formatOf } from '../ir/float-format.ts';
import { postOrder, substitute, tempsOf } from '../ir/walk.ts';
import { hull, isWord, type Range, type Ranges, rangeOf, rangeOfOperation, resultRange } from './ranges.ts';

export interface SortKey {
  readonly expr: Expr;
  readonly descending: boolean;
  /** The bounds of a narrow integer, which needs fewer passes. */
  readonly range?: readonly [number, number] | undefined;
}

const MAX_KEYS = 6;

export const defaultKeys = ({ leaves }: Layout, columns: readonly Expr[]): SortKey[] =>
  leaves.map((type, k) => ({
    expr: columns[k],
    descending: false,
    range: type === 'bool' ? [0, 1] : SCALARS[type].range,
  }));

/** How many low bits of a 32-bit integer are always clear. */
function lowZeros(expr: Expr): number {
  if (!isWord(expr)) return 0;
  const { op, args, value } = expr;
  if (op === 'const') return Math.max(0, 31 - Math.clz32(Number(value) & -Number(value)));
  if (op === 'shl') return Number(args[1].value ?? 0) & 31;
  const fixed =
    op === 'convert' ? args[0] : op === 'and' || op === 'mul' ? args.find((arg) => arg.op === 'const') : undefined;
  return fixed ? lowZeros(fixed) : 0;
}

/**
 * Bounds on an integer key. It also follows 64-bit integers while they are small, and floats that are clamped before
 * they become integers. The bounds of a float are whole, and include the 0 that NaN becomes.
 */
export function keyRange(key: Expr, ranges: Ranges): Range {
  const known = new Map<Expr, Range>();
  const isSmall = (range: Range) => range.every((end) => Math.abs(end) < 2 ** 31);
  for (const expr of postOrder([key])) {
    const { op, type, args, value } = expr;
    const operands = args.map((arg) => known.get(arg) as Range);
    const [a, b] = operands;
    let range: Range = [type === 'u64' ? 0 : -Infinity, Infinity];
    if (type === 'bool') range = [0, 1];
    else if (isWord(expr)) range = op === 'temp' ? ranges.of(expr) : rangeOf(expr, operands);
    else if (isFloat(type)) {
      if (op === 'const' && !Number.isNaN(value))
        range = hull([Math.floor(value as number), Math.ceil(value as number)], [0, 0]);
      else if (op === 'min' || op === 'max') range = rangeOfOperation(op, a, b) as Range;
      else if (op === 'floor' || op === 'trunc') range = a;
      else if (expr.callee?.name.startsWith('wrap.') && isSmall(b)) range = b;
    } else if (op === 'shr' && type === 'u64' && b[0] === b[1]) range = [0, 2 ** (64 - (b[0] & 63)) - 1];
    else if (op === 'const' || op === 'and' || op === 'rem' || op === 'convert') {
      const narrow = resultRange(expr, operands);
      if (narrow && isSmall(narrow) && narrow[0] >= range[0]) range = narrow;
    }
    known.set(expr, range);
  }
  return known.get(key) as Range;
}

/** Words whose unsigned order, the first most significant, is the order of the key. NaN is largest, and −0 is 0. */
export function wordsOf({ expr, descending, range }: SortKey): { word: Expr; bits: number }[] {
  const unsigned = isWide(expr.type) ? 'u64' : 'u32';
  const zeros = lowZeros(expr);
  const trimmed = (word: Expr, bits: number) => ({ word: word.shr(zeros), bits: Math.max(1, bits - zeros) });
  let ordered: Expr;
  if (isFloat(expr.type)) {
    const { sign } = formatOf(expr);
    const bits = expr.bits();
    const size = bits.and(sign - 1n);
    const signed = isWide(expr.type) ? 'i64' : 'i32';
    const negative = bits
      .to(signed)
      .shr(isWide(expr.type) ? 63 : 31)
      .to(unsigned);
    ordered = size
      .to(signed)
      .gt(expr.like(Infinity).bits().to(signed))
      .select(-1, size.xor(negative).sub(negative).xor(sign));
  } else if (range && range[1] - range[0] < 2 ** 31) {
    const word = (descending ? expr.to('i32').like(range[1]).sub(expr.to('i32')) : expr.to('i32').sub(range[0])).to(
      'u32',
    );
    return [trimmed(word, 32 - Math.clz32(range[1] - range[0]))];
  } else ordered = expr.to(unsigned).xor(expr.type === 'i32' ? 2 ** 31 : expr.type === 'i64' ? 1n << 63n : 0);
  if (descending) ordered = ordered.xor(-1);
  if (!isWide(expr.type)) return [trimmed(ordered, 32)];
  return [ordered.shr(32), ordered].map((word) => ({ word: word.to('u32'), bits: 32 }));
}

export const dependsOn = (expr: Expr, scalars: readonly Expr[]): boolean =>
  tempsOf([expr]).some((each) => scalars.includes(each));

/** Drops conversions that keep the order. */
function unwidened(key: Expr): Expr {
  const [inner] = key.args;
  const widens =
    key.op === 'convert' && !isWide(inner.type) && (key.type === 'f64' || (key.type === 'i64' && !isFloat(inner.type)));
  return widens ? unwidened(inner) : key;
}

/**
 * `less` is a comparator's verdict on the scalars `a` and `b`. If it only asks how a few keys of `a` stand to the same
 * keys of `b`, trying every combination of answers shows whether it is a lexicographic order, and which.
 */
export function extractKeys(less: Expr, a: readonly Expr[], b: readonly Expr[]): SortKey[] | undefined {
  const toB = new Map(a.map((scalar, k) => [scalar, b[k]]));
  const isKeyPair = (x: Expr, y: Expr) => dependsOn(x, a) && !dependsOn(x, b) && substitute(x, toB) === y;
  const keys: Expr[] = [];
  const atoms = new Map<Expr, { key: number; direction: number }>();
  const isAtom = (node: Expr): boolean => {
    const keepsSign = node.op === 'sub' && (isFloat(node.type) || node.noWrap);
    if (!keepsSign && node.op !== 'lt' && node.op !== 'le' && node.op !== 'eq') return false;
    const [x, y] = node.args;
    const direction = isKeyPair(x, y) ? 1 : isKeyPair(y, x) ? -1 : 0;
    if (direction === 0) return false;
    const key = unwidened(direction > 0 ? x : y);
    if (!keys.includes(key)) keys.push(key);
    atoms.set(node, { key: keys.indexOf(key), direction });
    return true;
  };
  const nodes = postOrder([less], isAtom);
  if (keys.length === 0 || keys.length > MAX_KEYS) return undefined;

  const verdict = (signs: readonly number[]): number => {
    const known = new Map<Expr, number>();
    for (const [node, { key, direction }] of atoms)
      known.set(node, node.op === 'sub' ? signs[key] * direction : compare(node, signs[key] * direction));
    for (const node of nodes)
      known.set(
        node,
        signOf(
          node,
          node.args.map((arg) => known.get(arg) as number),
        ),
      );
    return known.get(less) as number;
  };
  let cases: number[][] = [[]];
  for (const _ of keys) cases = cases.flatMap((signs) => [-1, 0, 1].map((sign) => [...signs, sign]));

  // The leading key is the one that decides by itself. The next decides among ties, and so on.
  const order: SortKey[] = [];
  for (const _ of keys) {
    const decides = (k: number, first: number) =>
      cases.some((signs) => signs[k] !== 0) &&
      cases.every((signs) => signs[k] === 0 || verdict(signs) === Number(signs[k] === first));
    const k = keys.findIndex((_key, each) => decides(each, -1) || decides(each, 1));
    if (k < 0) return undefined;
    order.push({ expr: keys[k], descending: decides(k, 1) });
    cases = cases.filter((signs) => signs[k] === 0);
  }
  return verdict(cases[0]) === 0 ? order : undefined;
}

const compare = ({ op }: Expr, sign: number) => Number(op === 'lt' ? sign < 0 : op === 'le' ? sign <= 0 : sign === 0);

/** The sign of a node, or its truth as 0 or 1, from those of its operands. NaN if they do not determine it. */
function signOf(node: Expr, [x, y, z]: number[]): number {
  switch (node.op) {
    case 'const':
      return Math.sign(Number(node.value));
    case 'select':
      return Number.isNaN(x) ? NaN : x ? y : z;
    case 'neg':
      return isFloat(node.type) ? -x : NaN;
    case 'abs':
      return isFloat(node.type) ? Math.abs(x) : NaN;
    case 'mul':
      return node.noWrap || (isFloat(node.type) && node.args.some((arg) => Math.abs(Number(arg.value)) >= 1))
        ? x * y
        : NaN;
    case 'sub':
      return node.args.every((arg) => arg.op === 'convert' && arg.args[0].type === 'bool') && node.noWrap ? x - y : NaN;
    case 'convert':
      return node.noWrap || node.type === 'f64' || node.args[0].type === 'bool' ? x : NaN;
    case 'lt':
    case 'le':
    case 'eq':
      return x === 0 || y === 0 ? (Number.isNaN(x - y) ? NaN : compare(node, x - y)) : NaN;
    case 'not':
      return node.type === 'bool' ? 1 - x : NaN;
    case 'and':
      return node.type === 'bool' ? x * y : NaN;
    case 'or':
      return node.type === 'bool' ? Math.max(x, y) : NaN;
    default:
      return NaN;
  }
}
