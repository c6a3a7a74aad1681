// WebAssembly instructions for the verifier and the interpreter. The type and the meaning of each follow from the
// parts of its name, `shape.operation immediates`, so most new ones need nothing here.
import type { Type } from '../../../packages/core/src/compiler/ir/expr.ts';
import { ARITHMETIC, asType, truncateSaturating } from './scalars.ts';

/** A v128 is its 16 bytes. */
export type WasmValue = number | bigint | Uint8Array;

export interface Instruction {
  readonly operands: readonly Type[];
  readonly result: Type;
  run(...operands: WasmValue[]): WasmValue;
}

/** While an operation works on them, integers are bigints and floats are numbers. */
type Lane = number | bigint;

/** Such as `i16x8`, or `i32` for a single scalar. */
class Shape {
  readonly isFloat: boolean;
  readonly bits: number;
  readonly count: number;
  /** The type of one lane outside a vector, and that of the whole. */
  readonly scalar: Type;
  readonly type: Type;

  constructor(name: string) {
    const [bits, count = 1] = name.slice(1).split('x').map(Number);
    [this.isFloat, this.bits, this.count] = [name[0] === 'f', bits, count];
    this.scalar = `${name[0]}${Math.max(32, bits)}` as Type;
    this.type = count > 1 ? 'v128' : this.scalar;
  }

  lanes(value: WasmValue, unsigned = false): Lane[] {
    const lanes = value instanceof Uint8Array ? [...new this.array(value.slice().buffer)] : [value];
    return this.isFloat ? lanes : lanes.map((lane) => BigInt[unsigned ? 'asUintN' : 'asIntN'](this.bits, BigInt(lane)));
  }

  /** Wraps or rounds each lane. Missing lanes are zero. */
  pack(lanes: readonly Lane[]): WasmValue {
    const array = new this.array(this.count);
    for (const [k, lane] of lanes.slice(0, this.count).entries())
      array[k] = this.isFloat
        ? asType(this.scalar, lane)
        : this.bits === 64
          ? BigInt(lane)
          : Number(BigInt.asIntN(32, BigInt(lane)));
    return this.count > 1 ? new Uint8Array(array.buffer) : array[0];
  }

  saturate(lane: Lane, unsigned: boolean): bigint {
    return truncateSaturating(lane, this.bits, unsigned);
  }

  private get array() {
    if (this.isFloat) return this.bits === 32 ? Float32Array : Float64Array;
    return { 8: Int8Array, 16: Int16Array, 32: Int32Array, 64: BigInt64Array }[this.bits];
  }
}

const SHAPE = /^(?:i8x16|i16x8|[if]32(?:x4)?|[if]64(?:x2)?)$/;
const BYTES = new Shape('i8x16');

const popcount = (x: Lane, bits: number) => BigInt.asUintN(bits, BigInt(x)).toString(2).replaceAll('0', '').length;

/** Lane by lane, with as many operands as the function has parameters. */
const lanewise = ({ bits }: Shape) => ({
  ...ARITHMETIC,
  pmin: (x, y) => (y - x < 0 ? y : x),
  pmax: (x, y) => (x - y < 0 ? y : x),
  avgr: (x, y) => (x + y + 1n) / 2n,
  not: (x) => ~x,
  andnot: (x, y) => x & ~y,
  bitselect: (x, y, mask) => (x & mask) | (y & ~mask),
  popcnt: (x) => popcount(x, bits),
  ctz: (x) => popcount(~x & (x - 1n), bits),
  clz: (x) => bits - (x ? BigInt.asUintN(bits, x).toString(2).length : 0),
});

const COMPARISONS = {
  eqz: (x) => x === 0n,
  eq: (x, y) => x === y,
  ne: (x, y) => x !== y,
  lt: (x, y) => x < y,
  le: (x, y) => x <= y,
  gt: (x, y) => x > y,
  ge: (x, y) => x >= y,
};

const known = new Map<string, Instruction | undefined>();

/** Undefined for an unknown name, or for immediates that do not fit it. */
export function instructionOf(text: string): Instruction | undefined {
  if (!known.has(text)) known.set(text, parse(text));
  return known.get(text);
}

const define = (operands: Type[], result: Type, run: Instruction['run']): Instruction => ({ operands, result, run });
const fit = (immediates: number[], count: number, low: number, bound: number) =>
  immediates.length === count && immediates.every((each) => Number.isInteger(each) && each >= low && each < bound);

function parse(text: string): Instruction | undefined {
  const [name, ...rest] = text.split(' ');
  const [prefix, operation = ''] = name.split('.');
  if (prefix !== 'v128' && !SHAPE.test(prefix)) return undefined;
  const shape = prefix === 'v128' ? BYTES : new Shape(prefix);
  // As in `extend_low_i16x8_u`: a sign, the shape of the operand and which of its lanes are used qualify the operation.
  const parts = operation.split('_');
  const source = parts.find((part) => SHAPE.test(part));
  const op = parts.filter((part) => part !== source && !['s', 'u', 'low', 'high', 'zero'].includes(part)).join('_');
  const unsigned = parts.includes('u');
  if (rest.length > 0) return withImmediates(shape, op, unsigned, rest.map(Number));
  if (source) return conversion(shape, op, unsigned, new Shape(source), parts.includes('high'));
  return acrossLanes(shape, op, unsigned) ?? byLane(shape, op, unsigned);
}

function withImmediates(shape: Shape, op: string, unsigned: boolean, immediates: number[]): Instruction | undefined {
  const scalar = new Shape(shape.scalar);
  const [lane] = immediates;
  if (op === 'const' && fit(immediates, 16, -128, 256)) return define([], 'v128', () => Uint8Array.from(immediates));
  if (op === 'shuffle' && fit(immediates, 16, 0, 32))
    return define(['v128', 'v128'], 'v128', (x, y) => Uint8Array.from(immediates, (k) => (k < 16 ? x[k] : y[k - 16])));
  if (!fit(immediates, 1, 0, shape.count)) return undefined;
  if (op === 'extract_lane')
    return define(['v128'], shape.scalar, (x) => scalar.pack([shape.lanes(x, unsigned)[lane]]));
  if (op === 'replace_lane')
    return define(['v128', shape.scalar], 'v128', (x, y) => shape.pack(shape.lanes(x).with(lane, y as Lane)));
  return undefined;
}

function conversion(
  shape: Shape,
  op: string,
  unsigned: boolean,
  source: Shape,
  high: boolean,
): Instruction | undefined {
  const read = (x: WasmValue) => source.lanes(x, unsigned).slice(high ? shape.count : 0);
  const saturate = (lane: Lane) => shape.saturate(lane, unsigned);
  const products = (x: WasmValue, y: WasmValue) => read(x).map((lane, k) => lane * read(y)[k]);
  const pairSums = (lanes: Lane[]) => lanes.flatMap((lane, k) => (k % 2 ? [] : lane + lanes[k + 1]));
  const lanesOf = {
    extend: read,
    wrap: read,
    convert: read,
    promote: read,
    demote: read,
    trunc_sat: (x) => read(x).map(saturate),
    narrow: (x, y) => [...source.lanes(x), ...source.lanes(y)].map(saturate),
    extmul: products,
    extadd_pairwise: (x) => pairSums(read(x)),
    dot: (x, y) => pairSums(products(x, y)),
  }[op];
  return lanesOf && define(Array(lanesOf.length).fill(source.type), shape.type, (x, y) => shape.pack(lanesOf(x, y)));
}

function acrossLanes(shape: Shape, op: string, unsigned: boolean): Instruction | undefined {
  const { type, scalar, bits, count } = shape;
  const summary = (of: (lanes: Lane[]) => boolean | number) => define([type], 'i32', (x) => Number(of(shape.lanes(x))));
  const shift = (move: (lane: bigint, by: bigint) => bigint) =>
    define([type, count > 1 ? 'i32' : type], type, (x, by) =>
      shape.pack(shape.lanes(x, unsigned).map((lane) => move(BigInt(lane), BigInt(by) & BigInt(bits - 1)))),
    );
  return {
    splat: define([scalar], type, (x) => shape.pack(Array(count).fill(x))),
    swizzle: define([type, type], type, (x, y) => (y as Uint8Array).map((k) => x[k] ?? 0)),
    any_true: summary((lanes) => lanes.some(Boolean)),
    all_true: summary((lanes) => lanes.every(Boolean)),
    bitmask: summary((lanes) => lanes.reduce((mask: number, lane, k) => mask | (Number(lane < 0) << k), 0)),
    shl: shift((lane, by) => lane << by),
    shr: shift((lane, by) => lane >> by),
  }[op];
}

function byLane(shape: Shape, op: string, unsigned: boolean): Instruction | undefined {
  const compare = COMPARISONS[op];
  const apply = compare ?? lanewise(shape)[op.replace(/_sat$/, '')];
  if (!apply) return undefined;
  const isVector = shape.count > 1;
  const result = !compare ? shape : new Shape(isVector ? `i${shape.bits}x${shape.count}` : 'i32');
  const finish = (lane) => {
    if (compare) return lane ? (isVector ? -1 : 1) : 0;
    return op.endsWith('_sat') ? shape.saturate(lane, unsigned) : lane;
  };
  return define(Array(apply.length).fill(shape.type), result.type, (...operands) => {
    const rows = operands.map((operand) => shape.lanes(operand, unsigned));
    return result.pack(rows[0].map((_, k) => finish(apply(...rows.map((row) => row[k])))));
  });
}

/** A load, a store or an atomic. */
export interface MemoryInstruction {
  readonly kind: 'load' | 'store' | 'atomic';
  readonly type: Type;
  /** Those after the index. */
  readonly operands: readonly Type[];
  readonly byteLength: number;
  /** `memory` is the bytes that it reads or writes. */
  run(memory: Uint8Array, ...operands: WasmValue[]): WasmValue | undefined;
}

function atomicOf(text: string): MemoryInstruction | undefined {
  const [, bits = 32, name = 'load'] = /^i32\.atomic\.(?:load|rmw)(8|16)?(?:\.([a-z]+))?(?:_u)?$/.exec(text) ?? [
    0,
    0,
    '',
  ];
  const op = { xchg: 'exchange', cmpxchg: 'compareExchange' }[name] ?? name;
  if (!(op in Atomics)) return undefined;
  const array = { 8: Uint8Array, 16: Uint16Array, 32: Int32Array }[bits];
  const run = ({ buffer, byteOffset }, ...operands) => Atomics[op](new array(buffer, byteOffset, 1), 0, ...operands);
  const operands = Array(Atomics[op].length - 2).fill('i32');
  return { kind: 'atomic', type: 'i32', operands, byteLength: array.BYTES_PER_ELEMENT, run };
}

export function accessOf(text: string): MemoryInstruction | undefined {
  const match =
    /^(v128|[if]32|[if]64)\.(load|store)(8|16|32|64)?(?:x(\d))?(?:_(s|u|splat|zero|lane))?(?: (\d+))?$/.exec(text);
  if (!match) return atomicOf(text);
  const [, type, kind, bits = type.slice(1), count, variant, lane] = match;
  const byteLength = (Number(bits) / 8) * Number(count ?? 1);
  const at = Number(lane ?? 0) * byteLength;
  if ((variant === 'lane') !== (lane !== undefined) || at >= 16) return undefined;
  /** Views bytes as lanes of a letter and width. */
  const vectorOf = (letter: string, width: number) => new Shape(`${letter}${width}x${128 / width}`);
  const load = (memory: Uint8Array, into: WasmValue) => {
    const vector = variant === 'lane' ? (into as Uint8Array).slice() : new Uint8Array(16);
    vector.set(memory, at);
    if (variant === 'splat') return vector.map((_, k) => memory[k % byteLength]);
    if (type === 'v128' && !count) return vector;
    const lanes = vectorOf(count ? 'i' : type[0], Number(bits)).lanes(vector, variant === 'u');
    return (count ? vectorOf('i', 2 * Number(bits)) : new Shape(type)).pack(lanes);
  };
  const store = (memory: Uint8Array, value: WasmValue) => {
    const vector = type === 'v128' ? value : vectorOf(type[0], Number(type.slice(1))).pack([value as Lane]);
    memory.set((vector as Uint8Array).subarray(at, at + byteLength));
    return undefined;
  };
  const operands = kind === 'store' || variant === 'lane' ? [type] : [];
  return { kind, type, operands, byteLength, run: kind === 'load' ? load : store } as MemoryInstruction;
}
