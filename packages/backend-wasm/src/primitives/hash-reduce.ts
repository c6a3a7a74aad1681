/**
 * A batch is hashed in SIMD. One loop without branches looks at each row's first slot, so that the cache misses overlap,
 * and another adds the rows that were there. In one loop, each load could wait for the address of the store before it.
 * Only the other rows probe, in lines that are by then in the cache.
 */
import {
  type Builder,
  bool,
  constant,
  type Expr,
  evaluateAtCall,
  type HashReduce,
  int,
  isFloat,
  isWide,
  type Job,
  type RegisterType,
  temp,
} from '@impeljs/core/backend';
import { TaskKind, TILE, tileOffset } from '../../assembly/layout.ts';
import * as layout from '../../assembly/layouts/hash-reduce.ts';
import { HashReduceRoutine, LEAST_BITS, MAX_PROBES, Spare, Table } from '../../assembly/layouts/hash-reduce.ts';
import { wasmType } from '../emit/scalar.ts';
import { HeapArray } from '../heap-array.ts';
import { HEAP } from '../passes/addressing.ts';
import { times } from '../passes/vectorize/simd.ts';
import { accumulate, each, once, repeat } from '../routine.ts';
import { BinRecord } from './folds/records.ts';
import type { KernelPlan } from './plan.ts';
import { MAX_PARTS, MIN_PART, sharingOfParts } from './table-parts.ts';
import { Tile, typesOf } from './tiles.ts';

/** Each part's records are sorted in the end, which only pays if it has this many rows for each group. */
const MIN_LOAD = 64;
/** Up to this many slots stay in the cache, so a table may be sparser than it must, and keys collide less. */
const CACHED_SLOTS = 16384;

const bitsOf = (scalar: Expr) =>
  isFloat(scalar.type) ? scalar.bits() : scalar.to(isWide(scalar.type) ? 'u64' : 'u32');
const fromBits = (bits: Expr, type: RegisterType) =>
  isFloat(type) ? bits.bits() : type === 'bool' ? bits.ne(0) : bits.to(type);

/**
 * A slot whose key starts with 0 is empty, so keys are stored with these bits of their first field flipped. That makes
 * the one value that can have no slot a rare one. Its rows are left to the sort.
 */
const FLIP = 0x5bd1e9955bd1e995n;
const flipped = ([first, ...rest]: readonly Expr[]) => [
  first.xor(isWide(first.type) ? FLIP : Number(FLIP >> 32n)),
  ...rest,
];

/** Only the high bits choose a slot, and the last product makes those depend on all the others. */
function hashOf(key: readonly Expr[]): Expr {
  const words = key.flatMap((bits) => (isWide(bits.type) ? [bits.to('u32'), bits.shr(32).to('u32')] : bits));
  const stir = (hash: Expr, word: Expr) => {
    const product = hash.xor(word).mul(0x7feb352d);
    return product.xor(product.shr(15));
  };
  return words.reduce(stir, constant('u32', 0)).mul(0x846ca68b);
}

/** A slot has a record, and then a label: the flipped bits of its key. */
class Slot {
  readonly bytes: number;
  private readonly offsets: number[];

  constructor(
    readonly record: BinRecord,
    readonly types: readonly RegisterType[],
  ) {
    let end = record.bytes;
    this.offsets = types.map((type) => {
      const offset = end;
      end += isWide(type) ? 8 : 4;
      return offset;
    });
    this.bytes = end + (end % 8);
  }

  load(b: Builder, address: Expr): Expr[] {
    return this.types.map((type, k) => b.effect(this.access('load', k), [address], [temp(type)]));
  }

  store(b: Builder, address: Expr, label: readonly Expr[]): void {
    for (const [k, bits] of label.entries()) b.effect(this.access('store', k), [address, bits]);
  }

  private access(kind: 'load' | 'store', k: number) {
    return { kind, buffer: HEAP, instruction: `${wasmType(this.types[k])}.${kind}`, offset: this.offsets[k] };
  }
}

const areSame = (x: readonly Expr[], y: readonly Expr[]) =>
  x.reduce((all, bits, k) => all.and(bits.eq(y[k])), bool(true));

/** A routine that visits the rows of a batch in order. It may overshoot by three. */
const inFours = (visit: (b: Builder, p: Expr, row: Expr) => void) =>
  once((b, { from, to, p }) => repeat(b, from, to, 4, (row) => times(4, (k) => visit(b, p, row.add(k, true)))));

function routinesFor({ test, key, load, combine, columns }: HashReduce, slot: Slot, slotsOffset: number) {
  const { record } = slot;
  const [keyTypes, types] = [typesOf(key), ['i32' as const, ...slot.types, ...typesOf(load)]];
  const tileOf = (p: Expr) => new Tile(types, p.add(Table.Tile));
  const listOf = (p: Expr) => new HeapArray('i32', p.add(Table.List));
  const get = (b: Builder, p: Expr, word: Table) => new HeapArray('i32', p).load(b, int(word / 4));
  const set = (b: Builder, p: Expr, word: Table, value: Expr) => new HeapArray('i32', p).store(b, int(word / 4), value);
  const slotAt = (p: Expr, index: Expr) => p.add(slotsOffset).add(index.to('i32').mul(slot.bytes));
  const spareAt = (p: Expr, spare: Spare) => p.add(slotsOffset - spare * slot.bytes);
  /** A row of the tile. */
  const rowAt = (b: Builder, p: Expr, row: Expr) => {
    const [first, ...rest] = tileOf(p).load(b, row);
    return { first, label: rest.slice(0, keyTypes.length), value: rest.slice(keyTypes.length) };
  };
  const emit = (b: Builder, position: Expr, label: readonly Expr[], value: readonly Expr[]) => {
    const scalars = [...flipped(label).map((bits, k) => fromBits(bits, keyTypes[k])), ...value];
    for (const [k, column] of columns.entries()) b.store(column, position, scalars[k]);
  };
  return {
    [HashReduceRoutine.Hash]: each((b, { i, offset, p, q: shift }) => {
      const read = () => {
        const bits = b.inline(key, [i]).map(bitsOf);
        const label = flipped(bits);
        const first = label[0].eq(0).select(spareAt(p, Spare.Missed), slotAt(p, hashOf(bits).shr(shift)));
        return [first, ...label, ...b.inline(load, [i])];
      };
      // These zeros match the label of the spare slot.
      const absent = () => [spareAt(p, Spare.Absent), ...types.slice(1).map((type) => int(0).to(type))];
      tileOf(p).store(b, offset, b.choose(b.inline(test, [i])[0], read, absent));
    }),
    [HashReduceRoutine.Find]: inFours((b, p, row) => {
      const { first, label } = rowAt(b, p, row);
      const missed = spareAt(p, Spare.Missed);
      const place = slot.load(b, first).reduce((at, bits, k) => bits.eq(label[k]).select(at, missed), first);
      listOf(p).store(b, row, place);
    }),
    [HashReduceRoutine.Add]: inFours((b, p, row) => {
      const place = listOf(p).load(b, row);
      const add = () => record.add(b, place, record.of(rowAt(b, p, row).value));
      // An operator that loops, checks or writes must only see rows of one group.
      if (combine.body.length === 0) add();
      else b.if(place.sub(p).ge(slotsOffset), add);
    }),
    [HashReduceRoutine.Insert]: once((b, { from, to, p }) => {
      const reach = get(b, p, Table.Probes).mul(slot.bytes);
      const start = [get(b, p, Table.Filled), get(b, p, Table.Next)];
      const [filled, next] = accumulate(b, from, to, 1, start, (k, [count, position]) => {
        const { first, label, value } = rowAt(b, p, listOf(p).load(b, k));
        const end = first.add(label[0].eq(0).select(0, reach));
        const [address] = b.while(
          [first],
          ([at]) => {
            const held = slot.load(b, at);
            return held[0].eq(0).or(areSame(label, held)).or(at.eq(end)).not();
          },
          ([at]) => [at.add(slot.bytes)],
        );
        const spill = () => {
          emit(b, position, label, value);
          return [count, position.add(1, true)];
        };
        const enter = () => {
          const isNew = slot.load(b, address)[0].eq(0);
          slot.store(b, address, label);
          record.add(b, address, record.of(value));
          return [count.add(isNew.to('i32')), position];
        };
        return b.choose(address.eq(end), spill, enter);
      });
      set(b, p, Table.Filled, filled);
      set(b, p, Table.Next, next);
    }),
    [HashReduceRoutine.Flush]: once((b, { p }) => {
      const first = get(b, p, Table.Next);
      const end = first.add(get(b, p, Table.Filled));
      // An empty slot is stored too, and the next overwrites it.
      b.while(
        [first, slotAt(p, int(0))],
        ([position]) => position.lt(end),
        ([position, address]) => {
          const label = slot.load(b, address);
          emit(b, position, label, record.contents(record.load(b, address)).slice(1));
          return [position.add(label[0].ne(0).to('i32'), true), address.add(slot.bytes)];
        },
      );
      set(b, p, Table.Next, end);
    }),
  };
}

const bitsFor = (slots: number) => Math.max(LEAST_BITS, Math.ceil(Math.log2(slots)));

export function planHashReduce(primitive: HashReduce): KernelPlan<HashReduceRoutine> {
  const keyBits = primitive.key.results.map((scalar) => bitsOf(scalar).type as RegisterType);
  const slot = new Slot(new BinRecord(primitive), keyBits);
  const slotsOffset =
    Table.Tile + tileOffset(1 + primitive.columns.length) + 64 * Math.ceil((Spare.Absent * slot.bytes) / 64);
  function tablesFor({ length, scalars }: Job) {
    const groups = Number(evaluateAtCall(primitive.groups, scalars));
    const parts = Math.max(1, Math.min(MAX_PARTS, Math.floor(length / Math.max(MIN_PART, MIN_LOAD * groups))));
    const partLength = TILE * Math.ceil(length / parts / TILE);
    const firstBits = bitsFor(Math.max(2 * groups, Math.min(16 * groups, CACHED_SLOTS, partLength)));
    return { partLength, firstBits, mostBits: Math.max(firstBits, bitsFor(partLength / 2)) };
  }
  return {
    task: TaskKind.HashReduce,
    cost: 4 * primitive.columns.length,
    columns: primitive.columns.map((target) => ({ type: target.type, target })),
    routines: routinesFor(primitive, slot, slotsOffset),
    needs(job, available) {
      const { partLength, mostBits } = tablesFor(job);
      const { parts, threads, grain } = sharingOfParts(job.length, partLength, available);
      const workspace = slotsOffset + (2 ** mostBits + MAX_PROBES) * slot.bytes;
      return { grain, workspace, shared: 4 * parts, threads };
    },
    start(runtime, job) {
      const { partLength, firstBits, mostBits } = tablesFor(job);
      runtime.setWord(layout.PART_LENGTH, partLength);
      runtime.setWord(layout.SLOT_BYTES, slot.bytes);
      runtime.setWord(layout.SLOTS_OFFSET, slotsOffset);
      runtime.setWord(layout.FIRST_BITS, firstBits);
      runtime.setWord(layout.MOST_BITS, mostBits);
    },
    finish: ({ kernels }) => [kernels.finishHashReduce()],
  };
}
