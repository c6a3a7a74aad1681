/** The host's notes are about what the user wrote, and not about an algorithm's own steps. */
import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { host } from '../support/policies.ts';
import { notesOf } from '../support/trace.ts';

const { groupReduce, histogramByEdges, permutationIterator, scatterReduce } = impel;
const N = 20_000;
const policy = host.with({ threads: 1 });
const narrow = Int32Array.from({ length: N }, (_, i) => (i * 7) % 50);
const wide = narrow.map((key) => key << 20);
const edges = Int32Array.of(0, 5, 20, 50);
const bins = (count) => new Int32Array(count);

test.each(
  Object.entries({
    'a few bins': (p) => scatterReduce(p, wide, narrow, bins(50)),
    'a search among edges': (p) => histogramByEdges(p, narrow, bins(3), edges),
    'groups in bins': (p, out) => groupReduce(p, narrow, narrow, ...out),
    'hashed groups': (p, out) => groupReduce(p, wide, narrow, ...out),
    'groups in order': (p, out) => groupReduce(p, wide.toSorted(), narrow, ...out),
    'a sample': (p) => impel.kthSmallest(p, wide, 5000),
    'the ends of a quantile': (p) => impel.quantiles(p, wide, Float64Array.of(0.5), bins(1)),
  }),
)('there is no note for %s', async (_, run) => {
  using keys = host.vector('i32', 50);
  using totals = host.vector('i32', 50);
  expect(await notesOf(policy, (p) => run(p, [keys, totals]))).toEqual([]);
});

test("the user's own gathers and long outputs still get one", async () => {
  using table = host.vector('i32', narrow);
  const gathered = permutationIterator(table, narrow);
  expect(await notesOf(policy, (p) => histogramByEdges(p, gathered, bins(3), edges))).toEqual([
    expect.stringMatching(/gather/),
  ]);
  expect(await notesOf(policy, (p) => scatterReduce(p, wide, narrow, bins(N)))).toEqual([
    expect.stringMatching(/whole copy of an output/),
  ]);
});
