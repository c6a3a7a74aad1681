/** Sums for each distinct key. */
import { groupReduce } from '@impeljs/core';
import { filled, uniform, words } from '../data.ts';
import { defineJob, type Job } from '../job.ts';
import { radixSort } from '../sorts.ts';

type Columns = { keys: Uint32Array; x: Float64Array; ids: Uint32Array; sums: Float64Array };

/** The outputs have room for just the keys that can occur, so each rival knows how large a table it needs. */
function columns(n: number, groups: number, idOf: (group: number) => number): Columns {
  const x = filled(new Float64Array(n), uniform(2));
  return { keys: words(n, 1, groups).map(idOf), x, ids: new Uint32Array(groups), sums: new Float64Array(groups) };
}

/** Distinct ids from 1 to 2^30, in no pattern that suits a hash. */
function scattered(group: number): number {
  const spread = Math.imul(group, 0x2c1b3c6d) & (2 ** 30 - 1);
  return (spread ^ (spread >>> 13)) + 1;
}

function inBins({ keys, x, ids, sums }: Columns): number {
  const [totals, seen] = [new Float64Array(ids.length), new Uint8Array(ids.length)];
  for (let i = 0; i < keys.length; i++) {
    totals[keys[i]] += x[i];
    seen[keys[i]] = 1;
  }
  let count = 0;
  for (let key = 0; key < seen.length; key++) {
    if (!seen[key]) continue;
    ids[count] = key;
    sums[count++] = totals[key];
  }
  return count;
}

/** Linear probing, with 0 for an empty slot. A small table is sparse, so that few keys collide. */
function inHashTable({ keys, x, ids, sums }: Columns): number {
  const shift = Math.clz32(Math.max(2 * ids.length, Math.min(16 * ids.length, 16384)) - 1);
  const mask = -1 >>> shift;
  const [held, totals] = [new Uint32Array(mask + 1), new Float64Array(mask + 1)];
  const [found, slots] = [new Int32Array(ids.length), new Int32Array(ids.length)];
  let count = 0;
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i];
    let at = Math.imul(key, 0x9e3779b1) >>> shift;
    for (; held[at] !== key; at = (at + 1) & mask) {
      if (held[at] !== 0) continue;
      held[at] = found[count] = key;
      slots[count++] = at;
      break;
    }
    totals[at] += x[i];
  }
  radixSort(found.subarray(0, count), slots.subarray(0, count));
  ids.set(found);
  for (let k = 0; k < count; k++) sums[k] = totals[slots[k]];
  return count;
}

const grouping = (name: string, data: (n: number) => Columns, javascript: Job<Columns>['javascript']) =>
  defineJob({
    name,
    data,
    outputs: ['ids', 'sums'],
    tolerance: 1e-9,
    impel: (policy, { keys, x, ids, sums }) => groupReduce(policy, keys, x, ids, sums),
    javascript,
  });

export const GROUPS: readonly Job[] = [
  grouping('groupReduce, narrow keys', (n) => columns(n, 1000, (group) => group), { bins: inBins }),
  grouping('groupReduce, few ids', (n) => columns(n, 100, scattered), { 'hash table': inHashTable }),
  grouping('groupReduce, many ids', (n) => columns(n, n / 8, scattered), { 'hash table': inHashTable }),
];
