/** Fits the buffers of a job into the few storage bindings that a shader may have. */
import type { Address, Region } from '@impeljs/core/backend';
import { alignUp, COPY_DST, COPY_SRC, checkUsage, type Memory, pack } from './buffers.ts';
import type { Queue } from './queue.ts';

export function copyWords(queue: Queue, from: Address, to: Address, byteLength: number): void {
  const [source, target] = [from.memory, to.memory] as Memory[];
  if (byteLength === 0) return;
  checkUsage(source, COPY_SRC);
  checkUsage(target, COPY_DST);
  queue.record([source, target], byteLength, ({ encoder }) =>
    encoder.copyBufferToBuffer(source.buffer, from.byteOffset, target.buffer, to.byteOffset, byteLength),
  );
}

/** Allocates regions of the given sizes in as few buffers as the device allows. */
export function allocateTogether(queue: Queue, sizes: readonly number[], owned: Memory[]): Region[] {
  const { totals, places } = pack(sizes, queue.pool.limit);
  const first = owned.length;
  for (const total of totals) owned.push(queue.pool.acquire(total));
  return places.map(({ bin, offset }, k) => ({ memory: owned[first + bin], byteOffset: offset, byteLength: sizes[k] }));
}

/**
 * The parts of buffers that must move into shared ones, if the columns lie in more than `available`. Those are the
 * smallest, or the lightest by the columns' `weights` if that fits.
 */
export function spansToPack(
  limit: number,
  columns: readonly (Region | undefined)[],
  available: number,
  weights?: readonly number[],
): Region[] {
  const memories = new Set(columns.flatMap((column) => column?.memory ?? []));
  if (memories.size <= available) return [];
  const spans = [...memories]
    .map((memory) => {
      const inside = columns.filter((column): column is Region => column?.memory === memory);
      const start = Math.min(...inside.map(({ byteOffset }) => byteOffset - (byteOffset % 8)));
      const end = alignUp(Math.max(...inside.map(({ byteOffset, byteLength }) => byteOffset + byteLength)), 4);
      const weight = weights?.reduce((sum, each, slot) => (columns[slot]?.memory === memory ? sum + each : sum), 0);
      return { memory, byteOffset: start, byteLength: end - start, weight: weight ?? end - start };
    })
    .sort((a, b) => a.weight - b.weight);
  const sizes = spans.map(({ byteLength }) => byteLength);
  const count =
    1 + sizes.findIndex((_, k) => pack(sizes.slice(0, k + 1), limit).totals.length + sizes.length - k - 1 <= available);
  if (count > 0) return spans.slice(0, count);
  if (weights) return spansToPack(limit, columns, available);
  const total = sizes.reduce((sum, size) => sum + size);
  throw new RangeError(
    `The call's sequences take ${total} bytes, which do not fit this device's ${available} bindings of ${limit} bytes`,
  );
}

/**
 * Moves the columns that lie in `spans` into shared buffers. `written` tells which columns change. If it moves any, it
 * gives a function that copies the changed ones back.
 */
export function packSpans(
  queue: Queue,
  columns: (Region | undefined)[],
  written: readonly boolean[],
  spans: readonly Region[],
  owned: Memory[],
): (() => void) | undefined {
  if (spans.length === 0) return undefined;
  const sizes = spans.map(({ byteLength }) => byteLength);
  const moves = allocateTogether(queue, sizes, owned).map((copy, k) => {
    const span = spans[k];
    const changes = columns.some((column, slot) => column?.memory === span.memory && written[slot]);
    copyWords(queue, span, copy, span.byteLength);
    columns.forEach((column, slot) => {
      if (column?.memory === span.memory)
        columns[slot] = {
          ...column,
          memory: copy.memory,
          byteOffset: copy.byteOffset + column.byteOffset - span.byteOffset,
        };
    });
    return { span, copy, changes };
  });
  return () => {
    for (const { span, copy, changes } of moves) if (changes) copyWords(queue, copy, span, span.byteLength);
  };
}
