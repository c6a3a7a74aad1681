/** The memory that the threads of a block share, and the shuffles that go through it. */
import type { Layout } from '../elements/layout.ts';
import { SCALARS } from '../elements/scalars.ts';
import { Unsupported } from '../errors.ts';
import type { Machine } from '../functor/machine.ts';
import { ArrayRef } from '../functor/values.ts';
import { constant, type Expr } from '../ir/expr.ts';
import type { Buffer } from '../ir/statement.ts';
import { fromWords, toWords } from '../ir/words.ts';
import { indexNumber } from '../runtime/lowering.ts';
import { ColumnAccess } from '../sequences/memory.ts';
import { type Datum, fromRegisters, layoutOf, toRegisters } from '../values/datum.ts';
import type { Num } from '../values/num.ts';

/** A shuffle moves this many words at a time, which bounds the block memory that it takes. */
const EXCHANGE_WORDS = 2;

export class BlockMemory {
  readonly columns: { readonly type: Buffer['type']; readonly length: Expr }[] = [];
  /** A kernel is compiled more than once, and each time must find the same memory. */
  private readonly allocated = new Map<string, Buffer[]>();
  private readonly occurrences = new WeakMap<Machine, Map<string, number>>();

  constructor(private readonly threads: number) {}

  allocate(m: Machine, layout: Layout, length: Num): ArrayRef {
    if (length.f64().newest > 0) {
      throw new Unsupported(
        'the length of block memory must be known before the kernel starts',
        'Use literals, captured numbers or extents.',
      );
    }
    const site = [...m.callers, m.position].map((at) => `${at?.source.id}:${at?.node.start}`).join() + layout.key;
    const seen = this.occurrences.get(m) ?? new Map<string, number>();
    const occurrence = seen.get(site) ?? 0;
    this.occurrences.set(m, seen.set(site, occurrence + 1));
    m.journal.push({ undo: () => seen.set(site, occurrence) });
    length.wantInteger();
    const buffers = this.buffersFor(`${site}#${occurrence}`, layout.leaves, length.f64());
    return new ArrayRef(
      'the block memory',
      new ColumnAccess(`${m.what}: the block memory`, layout, buffers),
      indexNumber(length.low()),
    );
  }

  /** Gives each thread the value of the thread at `source`. */
  exchange(m: Machine, value: Datum, rank: Expr, source: Expr): Datum {
    const layout = layoutOf(value);
    const words = toRegisters(m.what, layout, value).flatMap(toWords);
    const received: Expr[] = [];
    while (words.length > 0) {
      const batch = words.splice(0, EXCHANGE_WORDS);
      const buffers = batch.map((_, k) => this.buffersFor(`exchange${k}`, ['u32'], constant('f64', this.threads))[0]);
      for (const [k, word] of batch.entries()) m.b.store(buffers[k], rank, word);
      barrier(m);
      received.push(...buffers.map((buffer) => m.b.load(buffer, source)));
      barrier(m);
    }
    return fromRegisters(
      layout,
      layout.leaves.map((type) => fromWords(SCALARS[type].register, received)),
    );
  }

  private buffersFor(key: string, types: Layout['leaves'], length: Expr): Buffer[] {
    const buffers =
      this.allocated.get(key) ??
      types.map((type): Buffer => ({ space: 'shared', type, slot: this.columns.push({ type, length }) - 1 }));
    this.allocated.set(key, buffers);
    return buffers;
  }
}

export function barrier(m: Machine): void {
  m.b.effect({ kind: 'barrier', at: m.position }, []);
}
