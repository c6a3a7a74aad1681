// Moves a column's elements into a new order.

function element<T>(from: usize, position: u32, mask: u32): T {
  return load<T>(from + (position & mask) * sizeof<T>());
}

function gather<T>(from: usize, to: usize, positions: usize, count: i32, mask: u32): void {
  const end = positions + count * 4;
  for (const last = end - 16; positions <= last; positions += 16, to += 4 * sizeof<T>()) {
    store<T>(to, element<T>(from, load<u32>(positions), mask));
    store<T>(to, element<T>(from, load<u32>(positions, 4), mask), sizeof<T>());
    store<T>(to, element<T>(from, load<u32>(positions, 8), mask), 2 * sizeof<T>());
    store<T>(to, element<T>(from, load<u32>(positions, 12), mask), 3 * sizeof<T>());
  }
  for (; positions < end; positions += 4, to += sizeof<T>()) store<T>(to, element<T>(from, load<u32>(positions), mask));
}

/** `to[i] = from[positions[i] & mask]`, for elements of `size` bytes. */
export function gatherColumn(from: usize, to: usize, size: i32, positions: usize, count: i32, mask: u32): void {
  if (size === 4) gather<u32>(from, to, positions, count, mask);
  else if (size === 8) gather<u64>(from, to, positions, count, mask);
  else if (size === 2) gather<u16>(from, to, positions, count, mask);
  else gather<u8>(from, to, positions, count, mask);
}

function scatter<T>(from: usize, to: usize, positions: usize, count: i32): void {
  const end = positions + count * 4;
  for (const last = end - 16; positions <= last; positions += 16, from += 4 * sizeof<T>()) {
    store<T>(to + load<u32>(positions) * sizeof<T>(), load<T>(from));
    store<T>(to + load<u32>(positions, 4) * sizeof<T>(), load<T>(from, sizeof<T>()));
    store<T>(to + load<u32>(positions, 8) * sizeof<T>(), load<T>(from, 2 * sizeof<T>()));
    store<T>(to + load<u32>(positions, 12) * sizeof<T>(), load<T>(from, 3 * sizeof<T>()));
  }
  for (; positions < end; positions += 4, from += sizeof<T>())
    store<T>(to + load<u32>(positions) * sizeof<T>(), load<T>(from));
}

/** `to[positions[i]] = from[i]`, for elements of `size` bytes. */
export function scatterColumn(from: usize, to: usize, size: i32, positions: usize, count: i32): void {
  if (size === 4) scatter<u32>(from, to, positions, count);
  else if (size === 8) scatter<u64>(from, to, positions, count);
  else if (size === 2) scatter<u16>(from, to, positions, count);
  else scatter<u8>(from, to, positions, count);
}
