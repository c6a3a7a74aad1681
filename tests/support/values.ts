// Seeded values of every element type, and plain JavaScript answers about them.

export const ARRAYS = {
  i8: Int8Array,
  u8: Uint8Array,
  i16: Int16Array,
  u16: Uint16Array,
  i32: Int32Array,
  u32: Uint32Array,
  i64: BigInt64Array,
  u64: BigUint64Array,
  f32: Float32Array,
  f64: Float64Array,
};
export const NUMBER_TYPES = ['i8', 'u8', 'i16', 'u16', 'i32', 'u32', 'f32', 'f64'];
export const NUMERIC_TYPES = [...NUMBER_TYPES, 'i64', 'u64'];
export const GROUP_TYPES = [['i16', 'f32'], { id: 'u8', at: { x: 'f64', on: 'bool' } }, ['u64', 'i32']];
export const ALL_TYPES = [...NUMERIC_TYPES, 'bool', ...GROUP_TYPES];

/** Uniform in [0, 1). */
export function generator(seed) {
  let state = Math.imul(seed, 0x2c9277b5);
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    const a = Math.imul(state ^ (state >>> 15), 0x2c1b3c6d);
    const b = Math.imul(a ^ (a >>> 12), 0x297a2d39);
    return ((b ^ (b >>> 15)) >>> 0) / 2 ** 32;
  };
}

export const times = (n, f) => Array.from({ length: n }, (_, i) => f(i));

export function mapFields(group, f) {
  return Array.isArray(group)
    ? group.map(f)
    : Object.fromEntries(Object.entries(group).map(([key, item]) => [key, f(item, key)]));
}

/** What reads back after `value` is stored as `type`. */
export function stored(type, value) {
  if (typeof type !== 'string') return mapFields(type, (field, key) => stored(field, value[key]));
  if (type === 'bool') return Boolean(value);
  return ARRAYS[type].of(type === 'i64' || type === 'u64' ? BigInt(value) : Number(value))[0];
}

const FLOAT_EDGES = [0, -0, NaN, Infinity, -Infinity, 1e-42, -1e-310];

/** `spread` is a number of distinct small values, or 'any' for all bit patterns and edge values. */
export function randomValue(type, random, spread) {
  if (typeof type !== 'string') return mapFields(type, (field) => randomValue(field, random, spread));
  if (type === 'bool') return random() < 0.5;
  if (spread !== 'any') return stored(type, Math.floor(random() * spread) - (type[0] === 'u' ? 0 : spread >> 1));
  if (type[0] === 'f' && random() < 0.1) return stored(type, FLOAT_EDGES[Math.floor(random() * FLOAT_EDGES.length)]);
  return new ARRAYS[type](Uint32Array.of(random() * 2 ** 32, random() * 2 ** 32).buffer)[0];
}

/** The default order: numeric, NaN last, field by field. */
export function order(a, b) {
  if (typeof a === 'object') return Object.keys(a).reduce((sign, key) => sign || order(a[key], b[key]), 0);
  return a < b ? -1 : a > b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));
}

export const same = (a, b) => (typeof a === 'object' ? Object.keys(a).every((key) => same(a[key], b[key])) : a === b);

const identical = (a, b) =>
  typeof a === 'object' && typeof b === 'object'
    ? Object.keys(b).every((key) => identical(a[key], b[key]))
    : Object.is(a, b);

export const show = (value) =>
  JSON.stringify(value, (_, item) =>
    typeof item === 'bigint' || Object.is(item, -0) || (typeof item === 'number' && !Number.isFinite(item))
      ? `${Object.is(item, -0) ? '-0' : item}`
      : item,
  );

/** As `toEqual`, but quick on long arrays, and it names the first difference. */
export function expectElements(actual, expected, label = 'element') {
  if (actual.length !== expected.length) throw new Error(`${label}: ${actual.length} elements, not ${expected.length}`);
  for (let i = 0; i < expected.length; i++) {
    if (!identical(actual[i], expected[i]))
      throw new Error(`${label} ${i} is ${show(actual[i])}, not ${show(expected[i])}`);
  }
}
