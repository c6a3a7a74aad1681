/**
 * The values of a loop body for several positions at once. A value that is the same in all lanes stays a scalar. An
 * integer is computed in the narrowest lanes that hold it, and a boolean in lanes of the size that it compares.
 */
import {
  type Expr,
  extremumIn,
  hull,
  int,
  isComparison,
  isFloat,
  isWord,
  make,
  postOrder,
  type Range,
  rangeOf,
  substitute,
} from '@impeljs/core/backend';
import { Halves } from './halves.ts';
import { arithmetic, compare, convert, divide, roundToWords, shift } from './operations.ts';
import {
  allLanes,
  type Bits,
  bitsFor,
  bitsOf,
  blend,
  extend,
  extractLane,
  fit,
  fromScalars,
  integerShape,
  laneValue,
  partwise,
  resizeMask,
  shapeOf,
  simd,
  splat,
  times,
  truncate,
  type Vector,
  vectorConstant,
} from './simd.ts';

interface Facts {
  readonly range: Range;
  /** The size of the lanes that it is computed in. */
  readonly bits: Bits;
  readonly forms: Partial<Record<Bits, Vector>>;
}

const ENDLESS: Range = [-Infinity, Infinity];
/** The low bits of their result follow from the low bits of their operands. */
const RING_OPS = new Set(['add', 'sub', 'mul', 'neg', 'and', 'or', 'xor', 'not', 'shl', 'select', 'convert']);
const NARROW_OPS = new Set([...RING_OPS, 'min', 'max', 'shr', 'abs']);
const ROUNDINGS = new Set(['floor', 'ceil', 'trunc', 'nearest']);

export class Lanes {
  /** The operations that had to go lane by lane. */
  readonly scalarized = new Set<Expr>();
  readonly halves: Halves = new Halves(this);
  /** What the uniform temps of the body are in the vector loop. The position stands for that of lane 0. */
  private readonly scalars: Map<Expr, Expr>;
  private readonly facts = new Map<Expr, Facts>();
  private readonly aliases = new Map<Expr, Expr>();
  private readonly narrowest: Bits;

  /** `position` is that of the scalar loop, and `first` that of lane 0. The lanes are `spacing` positions apart. */
  constructor(
    readonly count: number,
    readonly varies: (expr: Expr) => boolean,
    readonly position: Expr,
    readonly first: Expr,
    readonly spacing: Expr = int(1),
  ) {
    this.scalars = new Map([[position, first]]);
    this.narrowest = (128 / count) as Bits;
  }

  /** A uniform value, or lane 0 of one that only varies with the position. */
  readonly scalar = (expr: Expr): Expr => substitute(expr, this.scalars);

  /** As `scalar`, for any lane. */
  scalarAt(expr: Expr, lane: number): Expr {
    return substitute(this.scalar(expr), new Map([[this.first, this.first.add(this.spacing.mul(lane))]]));
  }

  bindScalar(original: Expr, value: Expr): void {
    this.scalars.set(original, value);
  }

  bind(original: Expr, vector: Vector, bits: Bits = bitsOf(original.type), range?: Range): void {
    this.facts.set(original, { bits, range: range ?? this.rangeFrom(original), forms: { [bits]: vector } });
  }

  /** From here on, a temp stands for another expression of the scalar body. */
  alias(original: Expr, value: Expr): void {
    if (this.varies(original) && this.varies(value)) this.aliases.set(original, value);
    else if (this.varies(original)) this.bind(original, this.of(value));
    else this.bindScalar(original, this.scalar(value));
  }

  /** The narrowest lanes that fill a whole vector and hold `bytes`. */
  bitsForBytes(bytes: number): Bits {
    return Math.max(8 * bytes, this.narrowest) as Bits;
  }

  bitsOf(expr: Expr): Bits {
    return this.factsOf(expr).bits;
  }

  rangeOf(expr: Expr): Range {
    return this.factsOf(expr).range;
  }

  /** The value in lanes of `bits`. An integer that is larger keeps its low bits. */
  of(expr: Expr, bits: Bits = bitsOf(expr.type)): Vector {
    const facts = this.factsOf(expr);
    facts.forms[bits] ??= this.build(expr, bits, facts);
    return facts.forms[bits];
  }

  lane(expr: Expr, lane: number): Expr {
    if (!this.varies(expr)) return this.scalar(expr);
    const { bits, range } = this.factsOf(expr);
    return extractLane(expr.type, this.of(expr, bits), bits, lane, range[0] < 0);
  }

  repeat(part: Expr, bits: Bits): Vector {
    return times(bits / this.narrowest, () => part);
  }

  /** Goes operands first, as a long functor is too deep a graph for recursion. */
  private factsOf(root: Expr): Facts {
    const known = this.facts.get(root);
    if (known) return known;
    const order = postOrder([root], (expr) => this.facts.has(expr));
    for (const expr of order) {
      const alias = this.aliases.get(expr);
      const range = this.rangeFrom(expr);
      this.facts.set(expr, alias ? this.factsOf(alias) : { range, bits: this.chooseBits(expr, range), forms: {} });
    }
    if (order.length > 200) for (const expr of order) if (this.varies(expr)) this.of(expr, this.bitsOf(expr));
    return this.facts.get(root) as Facts;
  }

  private rangeFrom(expr: Expr): Range {
    return isWord(expr)
      ? rangeOf(
          expr,
          expr.args.map((arg) => this.rangeOf(arg)),
        )
      : ENDLESS;
  }

  private chooseBits(expr: Expr, range: Range): Bits {
    const { op, type, args } = expr;
    const widest = (operands: readonly Expr[], least: number) =>
      Math.max(least, this.narrowest, ...operands.map((arg) => (this.varies(arg) ? this.bitsOf(arg) : 0))) as Bits;
    if (type === 'bool' && !isComparison(expr)) {
      const sizes = args.filter(this.varies).map((arg) => this.bitsOf(arg));
      return sizes.length > 0 ? (Math.min(...sizes) as Bits) : 32;
    }
    if (isComparison(expr)) {
      if (!isWord(args[0])) return args[0].type === 'bool' ? 32 : bitsOf(args[0].type);
      // A uniform side need not fit: `compareNarrow` clamps it.
      const sides = args.filter(this.varies).map((arg) => this.rangeOf(arg));
      return widest(args, sides.length > 0 ? bitsFor(sides.reduce(hull)) : 32);
    }
    if (!isWord(expr) || !this.isNarrowable(expr, 16)) return bitsOf(type);
    const values = op === 'select' ? args.slice(1) : op === 'shl' || op === 'shr' ? args.slice(0, 1) : args;
    const held = RING_OPS.has(op) ? range : values.map((arg) => this.rangeOf(arg)).reduce(hull, range);
    return Math.min(32, widest(values, Math.max(bitsFor(held), this.isNarrowable(expr, 8) ? 8 : 16))) as Bits;
  }

  /** Whether there is an instruction for it on lanes of `bits`. */
  private isNarrowable({ op, args }: Expr, bits: Bits): boolean {
    if (op === 'convert') return isWord(args[0]) || args[0].type === 'bool';
    if (op === 'shl' || op === 'shr') return bits > 8 && ((args[1].value as number) ?? -1) >>> 0 < bits;
    return NARROW_OPS.has(op) && (op !== 'mul' || bits > 8);
  }

  /** Whether computing only the low bits saves widening what was narrow. */
  private staysNarrow(expr: Expr, bits: Bits, depth = 0): boolean {
    if (!this.varies(expr) || expr === this.position || expr.type === 'bool' || this.bitsOf(expr) <= bits) return true;
    if (depth > 8 || !RING_OPS.has(expr.op) || !this.isNarrowable(expr, bits)) return false;
    return expr.args.every((arg) => this.staysNarrow(arg, bits, depth + 1));
  }

  private build(expr: Expr, bits: Bits, facts: Facts): Vector {
    const alias = this.aliases.get(expr);
    if (alias) return this.of(alias, bits);
    const shape = shapeOf(expr.type, expr.type === 'bool' ? 32 : bits);
    if (!this.varies(expr)) return this.repeat(splat(shape, laneValue(this.scalar(expr))), bits);
    if (expr === this.position) {
      const perPart = 128 / bits;
      const numbers = (part: number) => vectorConstant(shape, ...times(perPart, (lane) => part * perPart + lane));
      const offsets = (part: number) =>
        this.spacing.value === 1 ? numbers(part) : simd(`${shape}.mul`, numbers(part), splat(shape, this.spacing));
      return times(this.count / perPart, (part) => simd(`${shape}.add`, splat(shape, this.first), offsets(part)));
    }
    if (bits === facts.bits) return this.compute(expr, bits);
    if (expr.type === 'bool') return resizeMask(this.of(expr, facts.bits), facts.bits, bits);
    if (bits > facts.bits) return extend(this.of(expr, facts.bits), facts.bits, bits, facts.range[0] < 0);
    if (this.staysNarrow(expr, bits)) return this.compute(expr, bits);
    return truncate(this.of(expr, facts.bits), facts.bits, bits, fit(facts.range, bits));
  }

  private compute(expr: Expr, bits: Bits): Vector {
    const { op, args } = expr;
    const [x, y] = args;
    // In narrow lanes the range gives the sign.
    const signed = (...values: Expr[]) =>
      bits >= 32
        ? values[0].type
        : fit(values.map((value) => this.rangeOf(value)).reduce(hull), bits) === 'u'
          ? 'u32'
          : 'i32';
    const inHalves = bits === 32 && isWord(expr) ? this.halves.whole(expr) : undefined;
    if (inHalves) return [inHalves];
    let result: Vector | undefined;
    // Choosing the smaller or the larger of two floats is one instruction.
    const extremum = op === 'select' && isFloat(expr.type) && extremumIn(args);
    if (extremum) result = partwise(`${shapeOf(expr.type)}.p${extremum}`, this.of(args[2]), this.of(y));
    else if (op === 'select' || op === 'branch') result = this.select(expr, bits);
    else if (op === 'convert') result = this.convert(expr, bits);
    else if (isComparison(expr)) result = this.compare(expr, bits);
    else if (op === 'shl' || op === 'shr')
      result = this.varies(y) ? undefined : shift(op, signed(x), bits, this.of(x, bits), this.scalar(y));
    else if ((op === 'div' || op === 'rem') && isWord(expr))
      result = divide(op, expr.type, this.of(x), this.of(y), this.varies(y) ? undefined : this.scalar(y));
    else if (op === 'abs' && bits < 32 && this.rangeOf(x)[0] >= 0) result = this.of(x, bits);
    else
      result = arithmetic(
        expr,
        op === 'min' || op === 'max' ? signed(x, y) : expr.type,
        bits,
        args.map((arg) => this.of(arg, bits)),
      );
    if (result) return result;
    this.scalarized.add(expr);
    return fromScalars(
      times(this.count, (lane) =>
        make(
          op,
          expr.type,
          args.map((arg) => this.lane(arg, lane)),
          expr,
        ),
      ),
      bits,
    );
  }

  private select({ op, isShortcut, args: [condition, yes, no] }: Expr, bits: Bits): Vector {
    const [a, b] = [this.of(yes, bits), this.of(no, bits)];
    if (!this.varies(condition)) return a.map((part, k) => this.scalar(condition).select(part, b[k], op as 'select'));
    const mask = this.of(condition, bits);
    if (Object.is(Number(no.value), 0))
      return yes.value === -1 && !isFloat(yes.type) ? mask : partwise('v128.and', mask, a);
    const blended = Object.is(Number(yes.value), 0) ? partwise('v128.andnot', b, mask) : blend(mask, a, b);
    if (op === 'select') return blended;
    // The second side of a branch is the rare one, and is skipped if no lane needs it.
    const isCommon = allLanes(this.of(condition, this.bitsOf(condition)));
    return a.map((part, k) => isCommon.branch(part, isShortcut ? b[k] : blended[k]));
  }

  private convert({ type, args: [x] }: Expr, bits: Bits): Vector | undefined {
    if (x.type === 'bool') {
      const ones = partwise(`${integerShape(bits)}.neg`, this.of(x, bits));
      return isFloat(type)
        ? partwise('v128.and', this.of(x, bits), this.repeat(vectorConstant(shapeOf(type), 1), bits))
        : ones;
    }
    if (isWord(x) && (type === 'i32' || type === 'u32')) return this.of(x, bits);
    if (ROUNDINGS.has(x.op) && x.type === 'f64' && bitsOf(type) === 32 && !isFloat(type))
      return roundToWords(this.of(x.op === 'nearest' ? x.args[0] : x));
    return convert(x.type, type, this.of(x));
  }

  private compare({ op, args }: Expr, bits: Bits): Vector {
    const [x, y] = args;
    if (bits >= 32) return compare(op, x.type, bits, this.of(x), this.of(y));
    const sign = fit(
      args
        .filter(this.varies)
        .map((arg) => this.rangeOf(arg))
        .reduce(hull),
      bits,
    );
    const narrow = (a: Vector, b: Vector) => compare(op, sign === 'u' ? 'u32' : 'i32', bits, a, b);
    const uniform = args.find((arg) => !this.varies(arg));
    if (!uniform) return narrow(this.of(x, bits), this.of(y, bits));

    // If the uniform side lies outside the lanes' range, every lane compares with it as zero would.
    const value = this.scalar(uniform);
    const [low, high] = sign === 'u' ? [0, 2 ** bits - 1] : [-(2 ** (bits - 1)), 2 ** (bits - 1) - 1];
    const isInside = value.le(high).and(value.ge(value.type === 'u32' ? 0 : low));
    const outside = make(
      op,
      'bool',
      args.map((arg) => (arg === uniform ? value : value.like(0))),
    );
    const mask = (condition: Expr) => this.repeat(splat(integerShape(bits), condition.select(int(-1), 0)), bits);
    const result = narrow(this.of(x, bits), this.of(y, bits));
    if (isInside.value === true) return result;
    const inside = partwise('v128.and', result, mask(isInside));
    return op === 'eq' ? inside : partwise('v128.or', inside, mask(outside.and(isInside.not())));
  }
}
