// The running job, as the kernels see it.
import {
  COLUMN_BYTES,
  COLUMN_COUNT,
  COLUMNS,
  MODE,
  ROUTINES,
  TILE_MARGIN,
  TILE_STRIDE,
  WORKSPACE,
  WORKSPACE_BYTES,
} from './layout';

/** Each thread has its own instance, and so its own globals. */
let thread: i32 = 0;

export function becomeThread(index: i32): void {
  thread = index;
}

export function threadIndex(): i32 {
  return thread;
}

export function field(at: usize): i32 {
  return load<i32>(at);
}

export function hasMode(bits: i32): bool {
  return (field(MODE) & bits) !== 0;
}

export function workspace(): usize {
  return load<usize>(WORKSPACE) + <usize>thread * load<usize>(WORKSPACE_BYTES);
}

/** Calls the code that was generated for the job's functors and iterators. */
export function routine(index: i32, from: i32, to: i32, p: usize, q: usize): void {
  call_indirect<void>(field(ROUTINES) + index, from, to, p, q);
}

/** Column k of the tile that starts at `base`. */
export function tileColumn(base: usize, k: i32): usize {
  return base + <usize>(TILE_MARGIN + k * TILE_STRIDE);
}

export function columnSize(k: i32): i32 {
  return load<i32>(COLUMNS + k * COLUMN_BYTES);
}

export function columnKind(k: i32): i32 {
  return load<i32>(COLUMNS + k * COLUMN_BYTES, 4);
}

/** The address of element `index` of a column's source (side 0) or destination (side 1). */
export function columnAt(k: i32, side: i32, index: i32): usize {
  return load<usize>(COLUMNS + k * COLUMN_BYTES + side * 4, 8) + <usize>(index * columnSize(k));
}

/** Copies one element of a tile to or from a record, which has eight bytes for each column. */
export function exchange(tile: usize, index: i32, record: usize, saves: bool): void {
  for (let k = 0; k < field(COLUMN_COUNT); k++) {
    const element = tileColumn(tile, k) + <usize>(index * columnSize(k));
    const slot = record + <usize>(k * 8);
    copyBytes(saves ? slot : element, saves ? element : slot, columnSize(k));
  }
}

/** On shared memory `memory.copy` goes a word at a time, so this is faster. The ranges must not overlap. */
export function copyBytes(to: usize, from: usize, count: usize): void {
  let at: usize = 0;
  for (; at + 64 <= count; at += 64) {
    const source = from + at;
    const target = to + at;
    v128.store(target, v128.load(source));
    v128.store(target, v128.load(source, 16), 16);
    v128.store(target, v128.load(source, 32), 32);
    v128.store(target, v128.load(source, 48), 48);
  }
  for (; at + 4 <= count; at += 4) store<u32>(to + at, load<u32>(from + at));
  for (; at < count; at++) store<u8>(to + at, load<u8>(from + at));
}

/** Clears `count` bytes, rounded up to 16. */
export function clearBytes(to: usize, count: usize): void {
  for (let at: usize = 0; at < count; at += 16) v128.store(to + at, i32x4.splat(0));
}
