// The start of the heap, where TypeScript describes a job to the kernels. What is particular to one primitive is in
// layouts/. Both languages compile these files, so their arithmetic must mean the same in i32 as in JavaScript.

// Set for each job.
export const LENGTH = 64;
export const SECOND_LENGTH = 68;
export const CAPACITY = 72;
/** The table index of the job's first generated routine. */
export const ROUTINES = 76;
export const THREADS = 80;
/** Each thread has WORKSPACE_BYTES of scratch, one after another from WORKSPACE. */
export const WORKSPACE = 84;
export const WORKSPACE_BYTES = 88;
/** The address of the scratch that all threads share. */
export const SHARED_SCRATCH = 92;
/** The number of elements in one task. */
export const GRAIN = 96;
export const COLUMN_COUNT = 100;
/** The position at which task 0 of the current phase starts. */
export const FIRST_POSITION = 104;
/** A bit for each of the TABLES that the job has filled. */
export const FILLED_TABLES = 124;

// Written while a job runs, each on a cache line of its own.
/** One more than the number of the check that failed. */
export const FAILURE = 128;
/** 64 bytes that the primitive's own layout names. */
export const STATE = 192;
/** Which task may take the running count or the carry. See THREADS.md. */
export const TURN = 256;
/** The number of results of the tasks that have had their turn. */
export const RUNNING_COUNT = 260;
/** Where masked-off lanes store. */
export const SINK = 320;

// For the worker threads. See THREADS.md.
/** Numbers the job's program, and tells where its generated module lies. */
export const PROGRAM = 384;
export const MODULE_ADDRESS = 388;
export const MODULE_BYTES = 392;
export const WORKERS_READY = 396;
export const TASK_KIND = 400;
export const TASK_COUNT = 404;
export const ABORTED = 408;
/** Set once the workers have slowed the phase down. They take no more of its tasks. */
export const DISMISSED = 412;
/** Counts the phases. Idle workers sleep on it. */
export const EPOCH = 448;
export const GATE = 512;
export const NEXT_TASK = 576;

/** One word for each member of the primitive's parameter enum, in order. */
export const PARAMETERS = 640;
/** The table of the columns that a kernel reads or writes by itself. */
export const COLUMNS = 2048;
export const MAX_COLUMNS = 1024;
/** Scalars on their way to JavaScript: results and log entries. */
export const OUTBOX = 20480;
/** The addresses of the call's columns, then its arguments. */
export const FRAME = 32768;
export const FRAME_BYTES = 32768;
/** Byte shuffles that pack the kept lanes of a vector. */
export const PACKING = 65536;
/** The tables that routines fill for functions of one byte. */
export const TABLES = 81920;
export const TABLE_BYTES = 2048;
export const MAX_TABLES = 8;
export const HEAP_START = 98304;

// An entry of the column table. It ends with two addresses: a source and a target, or a sort's ping-pong buffers.
export const COLUMN_SIZE = 0;
export const COLUMN_KIND = 4;
export const COLUMN_ADDRESSES = 8;
export const COLUMN_BYTES = 16;

// The sides of a column, which choose between those addresses.
export const SOURCE = 0;
export const TARGET = 1;
export const HOME = 0;
export const SPARE = 1;

/** Where the table holds the address of one side of column k. */
export function columnSide(k: i32, side: i32): i32 {
  return COLUMNS + k * COLUMN_BYTES + COLUMN_ADDRESSES + side * 4;
}

/** How the elements of a column are added. */
export enum ColumnKind {
  I32,
  U32,
  I64,
  F32,
  F64,
}

/** Kernels and generated routines exchange tiles of at most this many elements. */
export const TILE = 4096;
/** From one column of a tile to the next. The margin holds element −1, and spreads the columns over the cache. */
const TILE_STRIDE = 33088;
const TILE_MARGIN = 64;

/** Where column k starts in a tile, which is also the size of a tile of k columns. */
export function tileOffset(k: i32): i32 {
  return TILE_MARGIN + k * TILE_STRIDE;
}

/** A tile's worth of positions or lane masks, with room for the vector stores that overshoot. */
export const LIST_BYTES = TILE * 4 + 128;

/** A record holds one value, in eight bytes for each column. This is also where column k starts in one. */
export function recordBytes(k: i32): i32 {
  return k * 8;
}

/** What the tasks of a phase do. Those up to `Search` each cover GRAIN elements. */
export enum TaskKind {
  ForEach,
  Reduce,
  Extremes,
  Find,
  Scan,
  OperatorScan,
  Select,
  Count,
  Launch,
  ScatterReduce,
  HashReduce,
  ReduceSegments,
  ReduceRuns,
  Search,
  Merge,
  SortTile,
  MergePass,
  CountingCount,
  CountingScatter,
  CountingFinish,
  RadixSurvey,
  RadixRange,
  RadixCount,
  RadixScatter,
  RadixBucket,
  RadixSegments,
}
