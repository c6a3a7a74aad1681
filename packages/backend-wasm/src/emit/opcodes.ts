/** WebAssembly's instructions, by their names in the text format. Each string lists consecutive opcodes; `-` skips one. */

const INTEGER_TESTS = 'eq ne lt_s lt_u gt_s gt_u le_s le_u ge_s ge_u';
const FLOAT_TESTS = 'eq ne lt gt le ge';
const INTEGER_ARITHMETIC = 'clz ctz popcnt add sub mul div_s div_u rem_s rem_u and or xor shl shr_s shr_u rotl rotr';
const FLOAT_ARITHMETIC = 'abs neg ceil floor trunc nearest sqrt add sub mul div min max copysign';
const FLOAT_LANE_ARITHMETIC = 'abs neg - sqrt add sub mul div min max pmin pmax';
const extensions = (from: string) =>
  ['low_%_s', 'high_%_s', 'low_%_u', 'high_%_u'].map((name) => `extend_${name.replace('%', from)}`).join(' ');
const conversions = (op: string, ...types: string[]) =>
  types.map((type) => `${op}_${type}_s ${op}_${type}_u`).join(' ');
const readModifyWrite = (op: string) => `atomic.rmw.${op} - atomic.rmw8.${op}_u atomic.rmw16.${op}_u - - -`;

type Run = readonly [first: number, prefix: string, names: string];

const CORE: readonly Run[] = [
  [0x00, '', 'unreachable nop block loop if else - - - - - end br br_if - return call call_indirect'],
  [0x1a, '', 'drop select - - - - local.get local.set local.tee'],
  [0x28, '', 'i32.load i64.load f32.load f64.load i32.load8_s i32.load8_u i32.load16_s i32.load16_u'],
  [0x36, '', 'i32.store i64.store f32.store f64.store i32.store8 i32.store16'],
  [0x41, '', 'i32.const i64.const f32.const f64.const'],
  [0x45, 'i32', `eqz ${INTEGER_TESTS}`],
  [0x50, 'i64', `eqz ${INTEGER_TESTS}`],
  [0x5b, 'f32', FLOAT_TESTS],
  [0x61, 'f64', FLOAT_TESTS],
  [0x67, 'i32', INTEGER_ARITHMETIC],
  [0x79, 'i64', INTEGER_ARITHMETIC],
  [0x8b, 'f32', FLOAT_ARITHMETIC],
  [0x99, 'f64', FLOAT_ARITHMETIC],
  [0xa7, '', 'i32.wrap_i64 - - - - i64.extend_i32_s i64.extend_i32_u'],
  [0xb2, 'f32', `${conversions('convert', 'i32', 'i64')} demote_f64`],
  [0xb7, 'f64', `${conversions('convert', 'i32', 'i64')} promote_f32`],
  [0xbc, '', 'i32.reinterpret_f32 i64.reinterpret_f64 f32.reinterpret_i32 f64.reinterpret_i64'],
  [0xc0, 'i32', 'extend8_s extend16_s'],
];

const SATURATING: readonly Run[] = [
  [0x00, 'i32', conversions('trunc_sat', 'f32', 'f64')],
  [0x04, 'i64', conversions('trunc_sat', 'f32', 'f64')],
];

const ATOMIC: readonly Run[] = [
  [0x10, 'i32', 'atomic.load - atomic.load8_u atomic.load16_u'],
  [0x1e, 'i32', ['add', 'sub', 'and', 'or', 'xor', 'xchg', 'cmpxchg'].map(readModifyWrite).join(' ')],
];

const SIMD: readonly Run[] = [
  [0x00, 'v128', 'load load8x8_s load8x8_u load16x4_s load16x4_u load32x2_s load32x2_u'],
  [0x07, 'v128', 'load8_splat load16_splat load32_splat load64_splat store const'],
  [0x0d, '', 'i8x16.shuffle i8x16.swizzle i8x16.splat i16x8.splat i32x4.splat i64x2.splat f32x4.splat f64x2.splat'],
  [0x15, 'i8x16', 'extract_lane_s extract_lane_u replace_lane'],
  [0x18, 'i16x8', 'extract_lane_s extract_lane_u replace_lane'],
  [0x1b, 'i32x4', 'extract_lane replace_lane'],
  [0x1d, 'i64x2', 'extract_lane replace_lane'],
  [0x1f, 'f32x4', 'extract_lane replace_lane'],
  [0x21, 'f64x2', 'extract_lane replace_lane'],
  [0x23, 'i8x16', INTEGER_TESTS],
  [0x2d, 'i16x8', INTEGER_TESTS],
  [0x37, 'i32x4', INTEGER_TESTS],
  [0x41, 'f32x4', FLOAT_TESTS],
  [0x47, 'f64x2', FLOAT_TESTS],
  [0x4d, 'v128', 'not and andnot or xor bitselect any_true load8_lane load16_lane load32_lane load64_lane'],
  [0x58, 'v128', 'store8_lane store16_lane store32_lane store64_lane load32_zero load64_zero'],
  [0x5e, '', 'f32x4.demote_f64x2_zero f64x2.promote_low_f32x4'],
  [0x60, 'i8x16', 'abs neg popcnt all_true bitmask narrow_i16x8_s narrow_i16x8_u'],
  [0x67, 'f32x4', 'ceil floor trunc nearest'],
  [0x6b, 'i8x16', 'shl shr_s shr_u add add_sat_s add_sat_u sub sub_sat_s sub_sat_u - - min_s min_u max_s max_u'],
  [0x74, 'f64x2', 'ceil floor - - - - trunc'],
  [0x80, 'i16x8', `abs neg - all_true bitmask narrow_i32x4_s narrow_i32x4_u ${extensions('i8x16')}`],
  [0x8b, 'i16x8', 'shl shr_s shr_u add add_sat_s add_sat_u sub sub_sat_s sub_sat_u - mul min_s min_u max_s max_u'],
  [0x94, 'f64x2', 'nearest'],
  [0xa0, 'i32x4', `abs neg - all_true bitmask - - ${extensions('i16x8')} shl shr_s shr_u add - - sub - - -`],
  [0xb5, 'i32x4', 'mul min_s min_u max_s max_u dot_i16x8_s'],
  [0xc0, 'i64x2', `abs neg - all_true bitmask - - ${extensions('i32x4')} shl shr_s shr_u add - - sub - - -`],
  [0xd5, 'i64x2', 'mul eq ne lt_s gt_s le_s ge_s'],
  [0xdc, 'i64x2', extensions('i32x4').replaceAll('extend', 'extmul')],
  [0xe0, 'f32x4', FLOAT_LANE_ARITHMETIC],
  [0xec, 'f64x2', FLOAT_LANE_ARITHMETIC],
  [0xf8, 'i32x4', conversions('trunc_sat', 'f32x4')],
  [0xfa, 'f32x4', conversions('convert', 'i32x4')],
  [0xfe, 'f64x2', conversions('convert_low', 'i32x4')],
];

const PREFIXES = { saturating: 0xfc, simd: 0xfd, atomic: 0xfe };

export const VALUE_TYPES = { i32: 0x7f, i64: 0x7e, f32: 0x7d, f64: 0x7c, v128: 0x7b, void: 0x40 };

const RUNS = [...CORE, ...SATURATING, ...SIMD, ...ATOMIC];
const opcodes = new Map<string, readonly number[]>();
let listedRuns = 0;

function listRun(run: Run): void {
  const prefix = CORE.includes(run)
    ? 0
    : PREFIXES[SIMD.includes(run) ? 'simd' : ATOMIC.includes(run) ? 'atomic' : 'saturating'];
  const start = run[1] && `${run[1]}.`;
  const names = run[2].split(' ');
  for (let k = 0, code = run[0]; k < names.length; k++, code++) {
    // After a prefix the opcode is in LEB128.
    opcodes.set(start + names[k], !prefix ? [code] : code < 128 ? [prefix, code] : [prefix, code, 1]);
  }
}

/** The bytes of an instruction, without its immediates. The table is only filled as far as it is needed. */
export function opcodeOf(name: string): readonly number[] {
  let bytes = opcodes.get(name);
  for (; !bytes; bytes = opcodes.get(name)) {
    if (listedRuns === RUNS.length) throw new Error(`Impel bug: wasm has no ${name}`);
    listRun(RUNS[listedRuns++]);
  }
  return bytes;
}
