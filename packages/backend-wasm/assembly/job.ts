// The running job, as the kernels see it.
import {
  COLUMN_BYTES,
  COLUMN_COUNT,
  COLUMN_KIND,
  COLUMN_SIZE,
  COLUMNS,
  columnSide,
  PARAMETERS,
  ROUTINES,
  recordBytes,
  SHARED_SCRATCH,
  tileOffset,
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

/** Takes a member of the running primitive's parameter enum. */
export function parameter(index: i32): i32 {
  return load<i32>(PARAMETERS + index * 4);
}

export function isSet(index: i32): bool {
  return parameter(index) !== 0;
}

export function sharedScratch(): usize {
  return load<usize>(SHARED_SCRATCH);
}

export function workspaceOf(index: i32): usize {
  return load<usize>(WORKSPACE) + <usize>index * load<usize>(WORKSPACE_BYTES);
}

export function workspace(): usize {
  return workspaceOf(thread);
}

/** Calls code that was generated for the job's functors. The primitive's routine enum says what p and q mean. */
export function routine(index: i32, from: i32, to: i32, p: usize, q: usize): void {
  call_indirect<void>(field(ROUTINES) + index, from, to, p, q);
}

/** Column k of the tile that starts at `base`. */
export function tileColumn(base: usize, k: i32): usize {
  return base + <usize>tileOffset(k);
}

export function columnSize(k: i32): i32 {
  return load<i32>(COLUMNS + k * COLUMN_BYTES, COLUMN_SIZE);
}

export function columnKind(k: i32): i32 {
  return load<i32>(COLUMNS + k * COLUMN_BYTES, COLUMN_KIND);
}

/** The address of element `index` on one side of column k. */
export function columnAt(k: i32, side: i32, index: i32): usize {
  return load<usize>(columnSide(k, side)) + <usize>(index * columnSize(k));
}

function copyRecord(tile: usize, index: i32, record: usize, toRecord: bool): void {
  for (let k = 0; k < field(COLUMN_COUNT); k++) {
    const element = tileColumn(tile, k) + <usize>(index * columnSize(k));
    const slot = record + <usize>recordBytes(k);
    copyBytes(toRecord ? slot : element, toRecord ? element : slot, columnSize(k));
  }
}

export function tileToRecord(tile: usize, index: i32, record: usize): void {
  copyRecord(tile, index, record, true);
}

export function recordToTile(tile: usize, index: i32, record: usize): void {
  copyRecord(tile, index, record, false);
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
