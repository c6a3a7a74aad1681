/** Queries on columns of a table. */
import {
  capture,
  constantIterator,
  copy,
  copyIf,
  countingIterator,
  discardIterator,
  gather,
  histogram,
  type Policy,
  permutationIterator,
  reduceByKey,
  scatter,
  sort,
  sortByKey,
  transformIterator,
  transformReduce,
  zipIterator,
} from '@impeljs/core';
import { filled, uniform } from '../data.ts';
import { defineProgram, exact, near, type Program, SIZE } from './program.ts';

function lineitem(scale: number) {
  const [n, r] = [SIZE * scale, uniform(1)];
  return {
    quantity: filled(new Float64Array(n), () => 1 + Math.floor(r() * 50)),
    price: filled(new Float64Array(n), () => Math.round(90000 + r() * 1e7) / 100),
    discount: filled(new Float64Array(n), () => Math.floor(r() * 11) / 100),
    tax: filled(new Float64Array(n), () => Math.floor(r() * 9) / 100),
    shipdate: filled(new Int32Array(n), () => 8036 + Math.floor(r() * 2526)),
    flag: filled(new Uint8Array(n), () => r() * 3),
    status: filled(new Uint8Array(n), () => r() * 2),
  };
}

const lineitemVectors = (policy: Policy, d: ReturnType<typeof lineitem>) => ({
  quantity: policy.vector(d.quantity),
  price: policy.vector(d.price),
  discount: policy.vector(d.discount),
  tax: policy.vector(d.tax),
  shipdate: policy.vector(d.shipdate),
  flag: policy.vector(d.flag),
  status: policy.vector(d.status),
});

const groupMean = (name: string, groups: number) =>
  defineProgram({
    name,
    about: `The mean of each of ${groups.toLocaleString('en')} groups`,
    sorts: true,
    data(scale: number) {
      const [n, r] = [SIZE * scale, uniform(3)];
      return {
        groups,
        keys: filled(new Int32Array(n), () => r() * groups),
        values: filled(new Float64Array(n), () => r() * 100),
      };
    },
    javascript({ groups, keys, values }) {
      const [sums, counts] = [new Float64Array(groups), new Int32Array(groups)];
      for (let i = 0; i < keys.length; i++) {
        sums[keys[i]] += values[i];
        counts[keys[i]]++;
      }
      for (let g = 0; g < groups; g++) if (counts[g]) sums[g] /= counts[g];
      return sums;
    },
    setup: (policy, d) => ({ keys: policy.vector(d.keys), values: policy.vector(d.values) }),
    async impel(policy, { groups }, v) {
      const rows = policy.malloc(['i32', 'f64'], v.keys.length);
      const [keys, totals] = [policy.malloc('i32', groups), policy.malloc(['f64', 'i32'], groups)];
      await copy(policy, zipIterator(v.keys, v.values), rows);
      await sortByKey(policy, rows.field(0), rows.field(1));
      const found = await reduceByKey(
        policy,
        rows.field(0),
        zipIterator(rows.field(1), constantIterator(1)),
        keys,
        totals,
      );
      const means = new Float64Array(groups);
      await scatter(
        policy,
        transformIterator(totals.slice(0, found), ([sum, count]) => sum / count),
        keys,
        means,
      );
      for (const vector of [rows, keys, totals]) vector.dispose();
      return means;
    },
    agree: near(1e-10),
  });

export const TABLES: readonly Program[] = [
  defineProgram({
    name: 'tpchQ6',
    about: 'TPC-H query 6: a filtered sum',
    data: lineitem,
    javascript({ shipdate, discount, quantity, price }) {
      let revenue = 0;
      for (let i = 0; i < price.length; i++)
        if (shipdate[i] >= 8766 && shipdate[i] < 9131 && discount[i] >= 0.05 && discount[i] <= 0.07 && quantity[i] < 24)
          revenue += price[i] * discount[i];
      return revenue;
    },
    setup: lineitemVectors,
    async impel(policy, _, v) {
      return transformReduce(
        policy,
        zipIterator(v.shipdate, v.discount, v.quantity, v.price),
        ([date, discount, quantity, price]) =>
          date >= 8766 && date < 9131 && discount >= 0.05 && discount <= 0.07 && quantity < 24 ? price * discount : 0,
      );
    },
    agree: near(1e-10),
  }),
  defineProgram({
    name: 'tpchQ1',
    about: 'TPC-H query 1: six sums for each group',
    sorts: true,
    data: lineitem,
    javascript({ shipdate, flag, status, quantity, price, discount, tax }) {
      const sums = new Float64Array(36);
      for (let i = 0; i < price.length; i++) {
        if (shipdate[i] > 10471) continue;
        const g = (flag[i] * 2 + status[i]) * 6;
        const net = price[i] * (1 - discount[i]);
        sums[g] += quantity[i];
        sums[g + 1] += price[i];
        sums[g + 2] += net;
        sums[g + 3] += net * (1 + tax[i]);
        sums[g + 4] += discount[i];
        sums[g + 5]++;
      }
      return sums;
    },
    setup: lineitemVectors,
    async impel(policy, _, v) {
      const rows = policy.malloc('i32', v.price.length);
      const n = await copyIf(policy, countingIterator().take(rows.length), rows, (date) => date <= 10471, {
        stencil: v.shipdate,
      });
      const [kept, keys] = [rows.slice(0, n), policy.malloc('u8', n)];
      await gather(
        policy,
        kept,
        transformIterator(zipIterator(v.flag, v.status), ([flag, status]) => flag * 2 + status),
        keys,
      );
      await sortByKey(policy, keys, kept);
      const measures = transformIterator(
        zipIterator(v.quantity, v.price, v.discount, v.tax),
        ([quantity, price, discount, tax]) => {
          const net = price * (1 - discount);
          return [quantity, price, net, net * (1 + tax), discount, 1];
        },
      );
      const sums = policy.malloc(['f64', 'f64', 'f64', 'f64', 'f64', 'f64'], 6);
      await reduceByKey(policy, keys, permutationIterator(measures, kept), discardIterator(), sums);
      const result = Float64Array.from((await sums.toArray()).flat());
      for (const vector of [rows, keys, sums]) vector.dispose();
      return result;
    },
    agree: near(1e-10),
  }),
  defineProgram({
    name: 'crossfilter',
    about: 'Three histograms, each filtered by the other two',
    data(scale: number) {
      const [n, r] = [SIZE * scale, uniform(2)];
      return {
        delay: filled(new Float32Array(n), () => Math.floor(r() * r() * 240 - 60)),
        distance: filled(new Float32Array(n), () => Math.floor(r() * r() * 3200)),
        hour: filled(new Float32Array(n), () => Math.floor(r() * 96) / 4),
        brush: { d0: -20, d1: 60, m0: 200, m1: 1500, h0: 6, h1: 18 },
      };
    },
    javascript({ delay, distance, hour, brush: { d0, d1, m0, m1, h0, h1 } }) {
      const [a, b, c] = [new Uint32Array(24), new Uint32Array(32), new Uint32Array(24)];
      for (let i = 0; i < delay.length; i++) {
        const d = delay[i],
          m = distance[i],
          h = hour[i];
        const inD = d >= d0 && d < d1,
          inM = m >= m0 && m < m1,
          inH = h >= h0 && h < h1;
        if (inM && inH) a[Math.floor((d + 60) / 10)]++;
        if (inD && inH) b[Math.floor(m / 100)]++;
        if (inD && inM) c[Math.floor(h)]++;
      }
      return [a, b, c];
    },
    setup: (policy, d) => ({
      delay: policy.vector(d.delay),
      distance: policy.vector(d.distance),
      hour: policy.vector(d.hour),
    }),
    async impel(policy, { brush }, v) {
      const [a, b, c] = [new Uint32Array(24), new Uint32Array(32), new Uint32Array(24)];
      const rows = zipIterator(v.delay, v.distance, v.hour);
      await histogram(
        policy,
        transformIterator(
          rows,
          capture(
            brush,
            ({ m0, m1, h0, h1 }) =>
              ([d, m, h]) =>
                m >= m0 && m < m1 && h >= h0 && h < h1 ? d : NaN,
          ),
        ),
        a,
        -60,
        180,
      );
      await histogram(
        policy,
        transformIterator(
          rows,
          capture(
            brush,
            ({ d0, d1, h0, h1 }) =>
              ([d, m, h]) =>
                d >= d0 && d < d1 && h >= h0 && h < h1 ? m : NaN,
          ),
        ),
        b,
        0,
        3200,
      );
      await histogram(
        policy,
        transformIterator(
          rows,
          capture(
            brush,
            ({ d0, d1, m0, m1 }) =>
              ([d, m, h]) =>
                d >= d0 && d < d1 && m >= m0 && m < m1 ? h : NaN,
          ),
        ),
        c,
        0,
        24,
      );
      return [a, b, c];
    },
    agree: exact,
  }),
  groupMean('groupMeanSmall', 16),
  groupMean('groupMeanLarge', 200000),
  defineProgram({
    name: 'quantiles',
    about: 'Four quantiles',
    sorts: true,
    data(scale: number) {
      const r = uniform(4);
      return {
        values: filled(new Float64Array(SIZE * scale), () => -100 * Math.log(1 - r())),
        ps: [0.25, 0.5, 0.75, 0.99],
      };
    },
    // Quickselect, as d3.quantile does it.
    javascript({ values, ps }) {
      const a = values.slice();
      let from = 0;
      return Float64Array.from(ps, (p) => {
        const k = Math.floor(p * (a.length - 1));
        for (let low = from, high = a.length - 1; low < high; ) {
          const pivot = a[k];
          let i = low,
            j = high;
          while (i <= j) {
            while (a[i] < pivot) i++;
            while (a[j] > pivot) j--;
            if (i <= j) {
              const t = a[i];
              a[i++] = a[j];
              a[j--] = t;
            }
          }
          if (j < k) low = i;
          if (k < i) high = j;
        }
        from = k;
        return a[k];
      });
    },
    async impel(policy, { values, ps }) {
      const sorted = policy.vector(values);
      await sort(policy, sorted);
      const out = new Float64Array(ps.length);
      await gather(
        policy,
        ps.map((p) => Math.floor(p * (values.length - 1))),
        sorted,
        out,
      );
      sorted.dispose();
      return out;
    },
    agree: exact,
  }),
];
