// The start of the heap, where TypeScript describes a job to the kernels. Both languages compile this file.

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
/** Scratch that all threads share. */
export const SHARED = 92;
/** The number of elements in one task. */
export const BLOCK = 96;
export const COLUMN_COUNT = 100;
/** What these mean depends on the primitive. */
export const MODE = 104;
export const OPTION = 108;
export const EXTRA = 112;
/** The position at which the current range of blocks starts. */
export const FIRST = 116;
/** The address of the bounds of a segmented sort, and the number of segments. */
export const BOUNDS = 120;
export const SEGMENT_COUNT = 124;

// Written while a job runs, each on a cache line of its own.
/** One more than the number of the check that failed. */
export const FAILURE = 128;
export const RESULT = 192;
export const WINNERS = 208;
/** The position of the block whose turn it is to take the running count or total. */
export const TURN = 256;
export const RUNNING_COUNT = 260;
/** Where masked-off lanes store. */
export const SINK = 320;

// For the worker threads.
/** Numbers the job's program, and tells where its generated module lies. */
export const PROGRAM = 384;
export const MODULE_ADDRESS = 388;
export const MODULE_BYTES = 392;
export const WORKERS_READY = 396;
export const TASK = 400;
export const TASK_COUNT = 404;
export const ABORTED = 408;
/** Counts the phases. Idle workers sleep on it. */
export const EPOCH = 448;
export const GATE = 512;
export const NEXT_TASK = 576;

/** For each column: its element size, its kind, and two addresses. */
export const COLUMNS = 2048;
export const COLUMN_BYTES = 16;
export const MAX_COLUMNS = 1024;
/** Scalars on their way to JavaScript: results and log entries. */
export const OUTBOX = 20480;
/** The addresses of the call's columns, then its arguments. */
export const FRAME = 32768;
export const FRAME_BYTES = 32768;
/** Byte shuffles that pack the kept lanes of a vector. */
export const PACKING = 65536;
export const HEAP_START = 81920;

/** Kernels and generated routines exchange tiles of at most this many elements. */
export const TILE = 4096;
/** From one column of a tile to the next. The margin holds element −1, and spreads the columns over the cache. */
export const TILE_STRIDE = 33088;
export const TILE_MARGIN = 64;

// How a column is added.
export const KIND_I32 = 0;
export const KIND_U32 = 1;
export const KIND_I64 = 2;
export const KIND_F32 = 3;
export const KIND_F64 = 4;

// Tasks. Those up to SEARCH cover the elements block by block.
export const FOR_EACH = 0;
export const REDUCE = 1;
export const EXTREMES = 2;
export const FIND = 3;
export const SCAN = 4;
export const SELECT = 5;
export const LAUNCH = 6;
export const HISTOGRAM = 7;
export const REDUCE_SEGMENTS = 8;
export const SEARCH = 9;
export const MERGE = 10;
export const SORT_TILE = 11;
export const MERGE_PASS = 12;
export const RADIX_RANGE = 13;
export const RADIX_COUNT = 14;
export const RADIX_SCATTER = 15;
export const RADIX_BUCKET = 16;
export const RADIX_SEGMENTS = 17;

// The bits of MODE.
/** The columns hold addresses, so the kernel needs no routine to read them, or to write them. */
export const READS_DIRECTLY = 1;
export const WRITES_DIRECTLY = 2;
export const ADDS = 4;
export const SEGMENTED = 8;
export const EXCLUSIVE = 16;
export const RUNS = 32;
export const REJECTS = 64;

// The bits of OPTION in a set operation.
export const RULE_UNPAIRED_A = 1;
export const RULE_UNPAIRED_B = 2;
export const RULE_PAIRS = 4;

// The routines of a job. Each takes (from, to, p, q).
export const BODY = 0;
export const FLAGS = 0;
export const COMPARE = 0;
export const EMIT = 1;
export const REJECT = 2;
export const LOAD = 2;
export const FINISH = 3;
export const ACCUMULATE = 4;
export const FOLD = 5;
export const PREFIX = 4;
export const CARRY = 5;

export const SELECT_BLOCK = 16384;
export const RADIX_BINS = 4096;
export const RADIX_BUCKETS = 1024;
export const SEARCH_BLOCK = 256;
/** A merge runs this many pieces side by side, each of MERGE_STEPS elements. */
export const LANES = 32;
export const MERGE_STEPS = 256;
export const MERGE_TILE = 8192;
