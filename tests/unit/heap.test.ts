import { OutOfMemoryError } from '@impeljs/core';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { HEAP_START } from '../../packages/backend-wasm/assembly/layout.ts';
import { Heap } from '../../packages/backend-wasm/src/heap.ts';
import { KEPT_BYTES, Scratch } from '../../packages/backend-wasm/src/scratch.ts';

const MIB = 2 ** 20;

describe('the heap', () => {
  test('gives every allocation whole cache lines, even an empty one', () => {
    const heap = new Heap();
    expect([0, 1, 64, 65, 1].map((bytes) => heap.allocate(bytes) - HEAP_START)).toEqual([0, 64, 128, 192, 320]);
    expect(heap.liveBytes).toBe(384);
  });

  test('splits a free range, and skips one that is too small', () => {
    const heap = new Heap();
    const [hole, last] = [heap.allocate(320), heap.allocate(64)];
    heap.free(hole, 320);
    expect(heap.allocate(384)).toBe(last + 64);
    expect([heap.allocate(128), heap.allocate(192)]).toEqual([hole, hole + 128]);
  });

  test.each(['012', '021', '102', '120', '201', '210'])('coalesces neighbours freed in the order %s', (order) => {
    const heap = new Heap();
    const addresses = Array.from({ length: 4 }, () => heap.allocate(128));
    for (const k of order) heap.free(addresses[Number(k)], 128);
    expect(heap.allocate(384)).toBe(addresses[0]);
  });

  test('keeps old views working when it grows', () => {
    const heap = new Heap();
    const address = heap.allocate(4);
    const view = heap.view('u32', address, 1);
    heap.array('u32')[address / 4] = 7;
    const end = heap.allocate(8 * MIB) + 8 * MIB;
    expect(view[0]).toBe(7);
    view[0] = 9;
    expect(heap.array('u32')[address / 4]).toBe(9);
    // Vector loads read past the end of the last column.
    expect(heap.array('u32').byteLength).toBeGreaterThanOrEqual(end + 64);
    expect([view.buffer, heap.data.buffer, new ArrayBuffer(4)].map((each) => heap.owns(each))).toEqual([
      true,
      true,
      false,
    ]);
  });

  test('refuses what cannot fit, and stays as it was', () => {
    const heap = new Heap();
    const [hole, last] = [heap.allocate(64), heap.allocate(64)];
    heap.free(hole, 64);
    for (const bytes of [2 ** 32, 2 ** 40]) expect(() => heap.allocate(bytes)).toThrow(OutOfMemoryError);
    expect(heap.liveBytes).toBe(64);
    expect([heap.allocate(64), heap.allocate(64)]).toEqual([hole, last + 64]);
  });

  test('never overlaps live allocations, and is whole again once they are freed', () => {
    const heap = new Heap();
    const step = fc.record({ bytes: fc.nat(5000), victim: fc.option(fc.nat(), { freq: 2 }) });
    const property = fc.property(fc.array(step, { minLength: 40, maxLength: 100 }), (steps) => {
      const live: [address: number, bytes: number][] = [];
      for (const { bytes, victim } of steps) {
        if (victim !== null && live.length > 0) heap.free(...live.splice(victim % live.length, 1)[0]);
        const address = heap.allocate(bytes);
        expect(live.filter(([other, size]) => address < other + size && other < address + bytes)).toEqual([]);
        live.push([address, bytes]);
      }
      for (const allocation of live) heap.free(...allocation);
      expect(heap.liveBytes).toBe(0);
      expect(heap.allocate(MIB)).toBe(HEAP_START);
      heap.free(HEAP_START, MIB);
    });
    fc.assert(property, { seed: 1, numRuns: 30 });
  });
});

test('scratch borrows from the heap only what its arena cannot hold, and gives it back', () => {
  const heap = new Heap();
  const scratch = new Scratch(heap);
  const first = scratch.take(10);
  expect([scratch.take(10), heap.liveBytes]).toEqual([first + 64, KEPT_BYTES]);
  expect([scratch.take(KEPT_BYTES), heap.liveBytes]).toEqual([first + KEPT_BYTES, 2 * KEPT_BYTES]);
  scratch.releaseAll();
  expect([scratch.take(10), heap.liveBytes]).toEqual([first, KEPT_BYTES]);
});
