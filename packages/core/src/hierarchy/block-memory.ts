/** The memory that the threads of a block share, and the shuffles that go through it. */

import { analyzeDivergence } from '../compiler/analyses/divergence.ts';
import { quote, type SourcePosition } from '../compiler/frontend/diagnostics.ts';
import { indexNumber } from '../compiler/frontend/lowering.ts';
import type { Machine } from '../compiler/frontend/machine.ts';
import { ArrayRef } from '../compiler/frontend/values.ts';
import { Builder } from '../compiler/ir/builder.ts';
import { constant, type Expr, int, temp } from '../compiler/ir/expr.ts';
import { rewrite } from '../compiler/ir/rewrite.ts';
import { allStatements, type Buffer, type Fragment, type Statement } from '../compiler/ir/statement.ts';
import { fromWords, toWords } from '../compiler/ir/words.ts';
import { type Datum, fromRegisters, layoutOf, toRegisters } from '../compiler/numbers/datum.ts';
import type { Num } from '../compiler/numbers/num.ts';
import { eliminateDeadCode } from '../compiler/passes/dead-code.ts';
import { inLockstep } from '../compiler/passes/lockstep.ts';
import type { Layout } from '../elements/layout.ts';
import { SCALARS } from '../elements/scalars.ts';
import { ColumnAccess } from '../sequences/memory.ts';
import { Unsupported } from '../support/errors.ts';

/** A shuffle moves this many words at a time, which bounds the block memory that it takes. */
const EXCHANGE_WORDS = 2;

export class BlockMemory {
  readonly columns: { readonly type: Buffer['type']; readonly length: Expr }[] = [];
  /** A kernel is compiled more than once, and each time must find the same memory. */
  private readonly allocated = new Map<string, Buffer[]>();
  private readonly occurrences = new WeakMap<Machine, Map<string, number>>();
  /** A store to one of these stands for an evaluation of `t.shared`. Its index is the length of the array. */
  private readonly markers = new Set<Buffer>();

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
    for (const buffer of buffers) {
      const marker = { ...buffer };
      this.markers.add(marker);
      m.b.store(marker, length.low(), constant(SCALARS[buffer.type].register, 0));
    }
    return new ArrayRef(
      'the block memory',
      new ColumnAccess(`${m.what}: the block memory`, layout, buffers),
      indexNumber(length.low()),
      false,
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
      barrier(m.b, m.position);
      received.push(...buffers.map((buffer) => m.b.load(buffer, source)));
      barrier(m.b, m.position);
    }
    return fromRegisters(
      layout,
      layout.leaves.map((type) => fromWords(SCALARS[type].register, received)),
    );
  }

  /**
   * Backends clear block memory when a block starts. This clears it again in each iteration of a loop that
   * evaluates `t.shared`. An array cannot outlive its iteration, so no thread still needs the old values there.
   */
  clearInLoops({ params, body: given }: Fragment): Fragment {
    const [body, rank] = [[...given], params[1]];
    const { partial } = analyzeDivergence(body, params.slice(1));
    const clearing = new Set<Statement>();
    let diverges = false;
    // Inner loops come first, and take their own markers.
    for (const loop of allStatements(body).toReversed()) {
      if (loop.kind !== 'loop') continue;
      const [top] = loop.body;
      const markers = this.takeMarkers(loop.body);
      if (markers.length === 0) continue;
      diverges ||= partial.has(top);
      const b = new Builder();
      barrier(b);
      for (const marker of markers) {
        const [length, zero] = marker.inputs;
        b.while(
          [rank],
          ([i]) => i.lt(length),
          ([i]) => {
            b.append([{ ...marker, inputs: [i, zero] }]);
            return [i.add(this.threads)];
          },
        );
      }
      barrier(b);
      for (const statement of b.statements) clearing.add(statement);
      loop.body.unshift(...b.statements);
    }
    this.takeMarkers(body);
    // Clearing takes barriers, so threads that leave such a loop early must stay with the others.
    const together = diverges ? inLockstep(body, clearing, (b, condition) => this.any(b, condition)) : body;
    return eliminateDeadCode({ params, body: together, results: [] });
  }

  private takeMarkers(body: Statement[]): Statement[] {
    const taken: Statement[] = [];
    rewrite(body, (statement) => {
      if (statement.kind !== 'store' || !this.markers.has(statement.buffer)) return undefined;
      taken.push({ ...statement, buffer: { ...statement.buffer } });
      return [];
    });
    return taken;
  }

  /** Whether a condition holds in any thread of the block. */
  private any(b: Builder, condition: Expr): Expr {
    const [flag] = this.buffersFor('vote', ['i32'], constant('f64', 1));
    const set = (op: 'and' | 'or', value: number) =>
      b.effect({ kind: 'atomic', buffer: flag, op }, [int(0), int(value)], [temp('i32')]);
    set('and', 0);
    barrier(b);
    b.if(condition, () => void set('or', 1));
    barrier(b);
    const result = b.load(flag, int(0));
    barrier(b);
    return result.ne(0);
  }

  private buffersFor(key: string, types: Layout['leaves'], length: Expr): Buffer[] {
    const buffers =
      this.allocated.get(key) ??
      types.map((type): Buffer => ({ space: 'shared', type, slot: this.columns.push({ type, length }) - 1 }));
    this.allocated.set(key, buffers);
    return buffers;
  }
}

/** `at` is its place in the source, for the error if only some threads reach it. */
export function barrier(b: Builder, at?: SourcePosition): void {
  b.effect({ kind: 'barrier', at: at && quote(at) }, []);
}
