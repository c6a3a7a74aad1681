// The steps of a counting pass over u32 keys. A key's order is that of `key ^ flip`.

/** The results of `measure`. */
export let lowest: u32 = 0;
export let highest: u32 = 0;

/** Finds the smallest and the largest key. */
export function measure(keys: usize, count: i32, flip: u32): void {
  const end = keys + count * 4;
  const flips = i32x4.splat(flip);
  let low = i32x4.splat(-1);
  let high = i32x4.splat(0);
  for (; end - keys >= 64; keys += 64) {
    const a = v128.xor(v128.load(keys), flips);
    const b = v128.xor(v128.load(keys, 16), flips);
    const c = v128.xor(v128.load(keys, 32), flips);
    const d = v128.xor(v128.load(keys, 48), flips);
    low = i32x4.min_u(low, i32x4.min_u(i32x4.min_u(a, b), i32x4.min_u(c, d)));
    high = i32x4.max_u(high, i32x4.max_u(i32x4.max_u(a, b), i32x4.max_u(c, d)));
  }
  low = i32x4.min_u(low, i64x2.shl(low, 32));
  high = i32x4.max_u(high, i64x2.shl(high, 32));
  let least = min<u32>(i32x4.extract_lane(low, 1), i32x4.extract_lane(low, 3));
  let most = max<u32>(i32x4.extract_lane(high, 1), i32x4.extract_lane(high, 3));
  for (; keys < end; keys += 4) {
    least = min(least, load<u32>(keys) ^ flip);
    most = max(most, load<u32>(keys) ^ flip);
  }
  lowest = least;
  highest = most;
}

function eightDigits(keys: usize, flip: v128, base: v128, shift: i32): v128 {
  const a = i32x4.shr_u(i32x4.sub(v128.xor(v128.load(keys), flip), base), shift);
  const b = i32x4.shr_u(i32x4.sub(v128.xor(v128.load(keys, 16), flip), base), shift);
  return i16x8.narrow_i32x4_u(a, b);
}

/** Lists each key's digit, `(key - base) >> shift`, as a u16. It writes whole groups of sixteen, and at least one. */
export function listDigits(keys: usize, count: i32, flip: u32, base: u32, shift: i32, digits: usize): void {
  const end = digits + count * 2;
  const flips = i32x4.splat(flip);
  const bases = i32x4.splat(base);
  do {
    v128.store(digits, eightDigits(keys, flips, bases, shift));
    v128.store(digits, eightDigits(keys + 32, flips, bases, shift), 16);
    keys += 64;
    digits += 32;
  } while (digits < end);
}

function increase(counters: usize, digit: usize, step: u32): void {
  const counter = counters + (digit << 2);
  store<u32>(counter, load<u32>(counter) + step);
}

/** Adds `step` to the counter of each digit. */
export function countDigits(digits: usize, count: i32, counters: usize, step: u32): void {
  const end = digits + count * 2;
  for (const last = end - 16; digits <= last; digits += 16) {
    increase(counters, load<u16>(digits), step);
    increase(counters, load<u16>(digits, 2), step);
    increase(counters, load<u16>(digits, 4), step);
    increase(counters, load<u16>(digits, 6), step);
    increase(counters, load<u16>(digits, 8), step);
    increase(counters, load<u16>(digits, 10), step);
    increase(counters, load<u16>(digits, 12), step);
    increase(counters, load<u16>(digits, 14), step);
  }
  for (; digits < end; digits += 2) increase(counters, load<u16>(digits), step);
}

/** Stores a value at the address in a cursor, and moves the cursor on. */
function append<T>(cursors: usize, digit: usize, value: T): void {
  const cursor = cursors + (digit << 2);
  const target = load<usize>(cursor);
  store<usize>(cursor, target + sizeof<T>());
  store<T>(target, value);
}

/** Moves each element to where the cursor of its digit points. */
export function distribute<T>(from: usize, digits: usize, count: i32, cursors: usize): void {
  const end = digits + count * 2;
  for (const last = end - 8; digits <= last; digits += 8, from += 4 * sizeof<T>()) {
    append<T>(cursors, load<u16>(digits), load<T>(from));
    append<T>(cursors, load<u16>(digits, 2), load<T>(from, sizeof<T>()));
    append<T>(cursors, load<u16>(digits, 4), load<T>(from, 2 * sizeof<T>()));
    append<T>(cursors, load<u16>(digits, 6), load<T>(from, 3 * sizeof<T>()));
  }
  for (; digits < end; digits += 2, from += sizeof<T>()) append<T>(cursors, load<u16>(digits), load<T>(from));
}

function areEightEqual(digits: usize): bool {
  return i16x8.all_true(i16x8.eq(v128.load(digits), v128.load16_splat(digits)));
}

/** Guesses whether digits come in long runs, as those of nearly sorted keys do. One at a time, each would wait for the last. */
export function comeInRuns(digits: usize, count: i32): bool {
  return count >= 128 && (areEightEqual(digits) || areEightEqual(digits + 240));
}

/** As `countDigits` with a step of one, for digits that come in runs. */
export function countRuns(digits: usize, count: i32, counters: usize): void {
  for (; count >= 8; count -= 8, digits += 16) {
    if (areEightEqual(digits)) increase(counters, load<u16>(digits), 8);
    else for (let k = 0; k < 16; k += 2) increase(counters, load<u16>(digits + k), 1);
  }
  countDigits(digits, count, counters, 1);
}

/** As `distribute`, for elements of at least two bytes whose digits come in runs. */
export function distributeRuns<T>(from: usize, digits: usize, count: i32, cursors: usize): void {
  for (; count >= 8; count -= 8, digits += 16, from += 8 * sizeof<T>()) {
    if (areEightEqual(digits)) {
      const cursor = cursors + ((<usize>load<u16>(digits)) << 2);
      const target = load<usize>(cursor);
      store<usize>(cursor, target + 8 * sizeof<T>());
      for (let at: usize = 0; at < 8 * sizeof<T>(); at += 16) v128.store(target + at, v128.load(from + at));
    } else for (let k = 0; k < 8; k++) append<T>(cursors, load<u16>(digits + k * 2), load<T>(from + k * sizeof<T>()));
  }
  distribute<T>(from, digits, count, cursors);
}

/** Adds one to a key's counter, and gives what it held. */
function takeRank<T>(key: T, flip: u32, table: usize): u32 {
  const counter = table + ((<u32>key ^ flip) << 2);
  const rank = load<u32>(counter);
  store<u32>(counter, rank + 1);
  return rank;
}

/** Counts keys whole. `table` is where the counter of word zero would be. */
export function countKeys<T>(keys: usize, count: i32, flip: u32, table: usize): void {
  const end = keys + count * sizeof<T>();
  for (const last = end - 4 * sizeof<T>(); keys <= last; keys += 4 * sizeof<T>()) {
    takeRank<T>(load<T>(keys), flip, table);
    takeRank<T>(load<T>(keys, sizeof<T>()), flip, table);
    takeRank<T>(load<T>(keys, 2 * sizeof<T>()), flip, table);
    takeRank<T>(load<T>(keys, 3 * sizeof<T>()), flip, table);
  }
  for (; keys < end; keys += sizeof<T>()) takeRank<T>(load<T>(keys), flip, table);
}

/** As `countKeys`, and lists what each key's counter held. */
export function rankKeys<T>(keys: usize, count: i32, flip: u32, table: usize, ranks: usize): void {
  const end = ranks + count * 4;
  for (const last = end - 16; ranks <= last; ranks += 16, keys += 4 * sizeof<T>()) {
    store<u32>(ranks, takeRank<T>(load<T>(keys), flip, table));
    store<u32>(ranks, takeRank<T>(load<T>(keys, sizeof<T>()), flip, table), 4);
    store<u32>(ranks, takeRank<T>(load<T>(keys, 2 * sizeof<T>()), flip, table), 8);
    store<u32>(ranks, takeRank<T>(load<T>(keys, 3 * sizeof<T>()), flip, table), 12);
  }
  for (; ranks < end; ranks += 4, keys += sizeof<T>()) store<u32>(ranks, takeRank<T>(load<T>(keys), flip, table));
}

/** Stores each key's position, counted from `first`, at its rank in `to`. */
export function placePositions<T>(keys: usize, count: i32, flip: u32, table: usize, first: i32, to: usize): void {
  const end = first + count;
  for (; first + 4 <= end; first += 4, keys += 4 * sizeof<T>()) {
    const a = takeRank<T>(load<T>(keys), flip, table);
    const b = takeRank<T>(load<T>(keys, sizeof<T>()), flip, table);
    const c = takeRank<T>(load<T>(keys, 2 * sizeof<T>()), flip, table);
    const d = takeRank<T>(load<T>(keys, 3 * sizeof<T>()), flip, table);
    store<i32>(to + a * 4, first);
    store<i32>(to + b * 4, first + 1);
    store<i32>(to + c * 4, first + 2);
    store<i32>(to + d * 4, first + 3);
  }
  for (; first < end; first++, keys += sizeof<T>()) store<i32>(to + takeRank<T>(load<T>(keys), flip, table) * 4, first);
}
