// Prefix sums of one column in SIMD. T is i32, i64, f32 or f64. Empty lanes hold the identity, which for floats is −0.
// Sums nest as in Sklansky's scan: the right half of a span adds the very sum that ended the left half. As rounding is
// monotonic, a running sum of floats then never falls at a positive value, and stays the same at a zero.

function identityLanes<T>(): v128 {
  return isFloat<T>() ? v128.splat<T>(<T>-0.0) : i32x4.splat(0);
}

/** Moves every lane up by one, and brings in the top lane of `below`. */
function shiftUp<T>(lanes: v128, below: v128): v128 {
  return sizeof<T>() === 4 ? v128.shuffle<u32>(below, lanes, 3, 4, 5, 6) : shiftHalf(lanes, below);
}

function shiftHalf(lanes: v128, below: v128): v128 {
  return v128.shuffle<u64>(below, lanes, 1, 2);
}

function topLane<T>(lanes: v128): v128 {
  return sizeof<T>() === 4 ? v128.shuffle<u32>(lanes, lanes, 3, 3, 3, 3) : v128.shuffle<u64>(lanes, lanes, 1, 1);
}

/** Lanes 1 and 3 of four get the lane below. The others get `identity`. */
function leftInPair(lanes: v128, identity: v128): v128 {
  return v128.or(i64x2.shl(lanes, 32), i64x2.shr_u(identity, 32));
}

/** The upper half gets the last lane of the lower half, and the lower half gets `identity`. */
function leftHalf<T>(lanes: v128, identity: v128): v128 {
  return shiftHalf(sizeof<T>() === 4 ? v128.shuffle<u32>(lanes, lanes, 1, 1, 1, 1) : lanes, identity);
}

function withinVector<T>(values: v128, identity: v128): v128 {
  // Integers do not round, so they take the tree with the fewest instructions.
  if (sizeof<T>() === 4 && !isFloat<T>()) {
    const sums = v128.add<T>(shiftUp<T>(values, identity), values);
    return v128.add<T>(shiftHalf(sums, identity), sums);
  }
  const pairs = sizeof<T>() === 4 ? v128.add<T>(leftInPair(values, identity), values) : values;
  return v128.add<T>(leftHalf<T>(pairs, identity), pairs);
}

/**
 * Stores `carry` plus each prefix sum, and gives `carry` plus the total. An exclusive sum stores each one place later.
 * The carry is added last, so a float has the same bits as when another pass adds it.
 */
export function prefixSums<T>(from: usize, to: usize, count: i32, carry: T, exclusive: bool): T {
  const identity = identityLanes<T>();
  const offset = v128.splat<T>(carry);
  const bytes = <usize>count * sizeof<T>();
  let running = identity;
  let previous = offset;
  let at: usize = 0;
  for (; at + 32 <= bytes; at += 32) {
    const a = withinVector<T>(v128.load(from + at), identity);
    const b = v128.add<T>(topLane<T>(a), withinVector<T>(v128.load(from + at, 16), identity));
    const first = v128.add<T>(offset, v128.add<T>(running, a));
    const second = v128.add<T>(offset, v128.add<T>(running, b));
    running = v128.add<T>(running, topLane<T>(b));
    v128.store(to + at, exclusive ? shiftUp<T>(first, previous) : first);
    v128.store(to + at, exclusive ? shiftUp<T>(second, first) : second, 16);
    previous = second;
  }
  let sum = v128.extract_lane<T>(running, 0);
  for (; at < bytes; at += sizeof<T>()) {
    const next = <T>(sum + load<T>(from + at));
    store<T>(to + at, <T>(carry + (exclusive ? sum : next)));
    sum = next;
  }
  return <T>(carry + sum);
}

/** As `prefixSums`, for u8 or u16, which wrap. */
export function narrowPrefixSums<T>(from: usize, to: usize, count: i32, carry: T, exclusive: bool): T {
  const bytes = <usize>count * sizeof<T>();
  const zero = i32x4.splat(0);
  // Swizzles that copy the last lane of the lower half to the upper half, and the last lane of all to every lane.
  const middle = v128.or(i64x2(-1, 0), i16x8.splat(sizeof<T>() === 1 ? 0x0707 : 0x0706));
  const last = i16x8.splat(sizeof<T>() === 1 ? 0x0f0f : 0x0f0e);
  let running = v128.splat<T>(carry);
  let at: usize = 0;
  for (; at + 16 <= bytes; at += 16) {
    const values = v128.load(from + at);
    let sums = sizeof<T>() === 1 ? v128.add<T>(values, i64x2.shl(values, 8)) : values;
    sums = v128.add<T>(sums, i64x2.shl(sums, 16));
    sums = v128.add<T>(sums, i64x2.shl(sums, 32));
    sums = v128.add<T>(sums, i8x16.swizzle(sums, middle));
    v128.store(to + at, v128.sub<T>(v128.add<T>(running, sums), exclusive ? values : zero));
    running = v128.add<T>(running, i8x16.swizzle(sums, last));
  }
  for (carry = v128.extract_lane<T>(running, 0); at < bytes; at += sizeof<T>()) {
    const next = <T>(carry + load<T>(from + at));
    store<T>(to + at, exclusive ? carry : next);
    carry = next;
  }
  return carry;
}

/** Sums that restart at each lane mask that is set. Gives the last total. */
export function segmentedSums<T>(from: usize, to: usize, count: i32, heads: usize, exclusive: bool): T {
  const identity = identityLanes<T>();
  const bytes = <usize>count * sizeof<T>();
  let running = identity;
  let at: usize = 0;
  // Two vectors are summed apart from the running total, so that only one addition in a step waits for it.
  for (; at + 32 <= bytes; at += 32) {
    const headsA = headsAt<T>(heads, at);
    const headsB = headsAt<T>(heads, at + 16);
    const seenA = headsSoFar<T>(headsA);
    const seenB = headsSoFar<T>(headsB);
    const a = withinSegments<T>(v128.load(from + at), headsA, identity);
    const b = addUnless<T>(
      seenB,
      topLane<T>(a),
      withinSegments<T>(v128.load(from + at, 16), headsB, identity),
      identity,
    );
    const second = addUnless<T>(v128.or(topLane<T>(seenA), seenB), running, b, identity);
    const first = addUnless<T>(seenA, running, a, identity);
    v128.store(to + at, exclusive ? v128.andnot(shiftUp<T>(first, running), headsA) : first);
    v128.store(to + at, exclusive ? v128.andnot(shiftUp<T>(second, first), headsB) : second, 16);
    running = topLane<T>(second);
  }
  let sum = v128.extract_lane<T>(running, 0);
  for (; at < bytes; at += sizeof<T>()) {
    const isHead = load<i32>(heads + (at / sizeof<T>()) * 4) !== 0;
    const next = isHead ? load<T>(from + at) : sum + load<T>(from + at);
    store<T>(to + at, exclusive ? (isHead ? <T>0 : sum) : next);
    sum = next;
  }
  return sum;
}

/** The lane masks of the vector at byte `at` of a column. */
function headsAt<T>(heads: usize, at: usize): v128 {
  return sizeof<T>() === 4 ? v128.load(heads + at) : v128.load32x2_s(heads + (at >> 1));
}

function headsInPair<T>(heads: v128): v128 {
  return sizeof<T>() === 4 ? v128.or(heads, i64x2.shl(heads, 32)) : heads;
}

/** Sets each lane from the first head on. */
function headsSoFar<T>(heads: v128): v128 {
  const pairs = headsInPair<T>(heads);
  return v128.or(pairs, sizeof<T>() === 4 ? v128.shuffle<u32>(pairs, pairs, 0, 1, 1, 1) : lowLane(pairs));
}

function lowLane(lanes: v128): v128 {
  return v128.shuffle<u64>(lanes, lanes, 0, 0);
}

function withinSegments<T>(values: v128, heads: v128, identity: v128): v128 {
  const pairs = sizeof<T>() === 4 ? addUnless<T>(heads, leftInPair(values, identity), values, identity) : values;
  return addUnless<T>(headsInPair<T>(heads), leftHalf<T>(pairs, identity), pairs, identity);
}

function addUnless<T>(hasHead: v128, earlier: v128, sums: v128, identity: v128): v128 {
  const kept = v128.andnot(earlier, hasHead);
  return v128.add<T>(isFloat<T>() ? v128.or(kept, v128.and(hasHead, identity)) : kept, sums);
}
