/** Prices and timestamps. */
import {
  countingIterator,
  discardIterator,
  histogram,
  inclusiveScan,
  type Policy,
  reduceByKey,
  segmentedReduce,
  transform,
  transformIterator,
  zipIterator,
} from '@impeljs/core';
import { filled, uniform } from '../data.ts';
import { defineProgram, exact, near, type Program, SIZE } from './program.ts';

function series(scale: number) {
  const r = uniform(5);
  let y = 1000;
  return { y: filled(new Float64Array(SIZE * scale), () => (y += r() - 0.5)) };
}

const seriesVector = (policy: Policy, d: ReturnType<typeof series>) => ({ y: policy.vector(d.y) });

function timestamps(scale: number) {
  const r = uniform(33);
  return { times: filled(new Float64Array(SIZE * scale), () => Math.floor(9e11 + r() * 9e11)) };
}

export const TIME_SERIES: readonly Program[] = [
  defineProgram({
    name: 'm4',
    about: 'The lowest and highest point of each pixel column',
    data: series,
    javascript({ y }): { low: Int32Array; high: Int32Array } {
      const [low, high] = [new Int32Array(1000), new Int32Array(1000)];
      for (let b = 0; b < 1000; b++) {
        const from = Math.floor((b * y.length) / 1000),
          to = Math.floor(((b + 1) * y.length) / 1000);
        let min = y[from],
          max = min,
          lo = from,
          hi = from;
        for (let i = from + 1; i < to; i++) {
          if (y[i] < min) {
            min = y[i];
            lo = i;
          }
          if (y[i] > max) {
            max = y[i];
            hi = i;
          }
        }
        low[b] = lo;
        high[b] = hi;
      }
      return { low, high };
    },
    setup: seriesVector,
    async impel(policy, _, { y }) {
      const offsets = Int32Array.from({ length: 1001 }, (_, b) => Math.floor((b * y.length) / 1000));
      const points = transformIterator(zipIterator(y, countingIterator()), ([v, i]) => ({
        min: v,
        lo: i,
        max: v,
        hi: i,
      }));
      const out = policy.malloc({ min: 'f64', lo: 'i32', max: 'f64', hi: 'i32' }, 1000);
      await segmentedReduce(policy, points, offsets, out, {
        op: (a, b) => {
          const l = a.min < b.min || (a.min === b.min && a.lo < b.lo) ? a : b;
          const h = a.max > b.max || (a.max === b.max && a.hi < b.hi) ? a : b;
          return { min: l.min, lo: l.lo, max: h.max, hi: h.hi };
        },
      });
      const result = { low: await out.field('lo').toArray(), high: await out.field('hi').toArray() };
      out.dispose();
      return result;
    },
    agree: exact,
  }),
  defineProgram({
    name: 'rollingMean',
    about: 'The mean of the last 50 values',
    data: series,
    javascript({ y }) {
      const out = new Float64Array(y.length - 49);
      let sum = 0;
      for (let i = 0; i < 49; i++) sum += y[i];
      for (let i = 0; i < out.length; i++) {
        sum += y[i + 49];
        out[i] = sum / 50;
        sum -= y[i];
      }
      return out;
    },
    setup: seriesVector,
    async impel(policy, _, { y }) {
      const sums = policy.vector('f64', y.length + 1);
      await inclusiveScan(policy, y, sums.slice(1));
      const out = new Float64Array(y.length - 49);
      await transform(policy, sums.slice(50), sums, out, (a, b) => (a - b) / 50);
      sums.dispose();
      return out;
    },
    agree: near(1e-8),
  }),
  defineProgram({
    name: 'ema',
    about: 'An exponential moving average',
    data: series,
    javascript({ y }) {
      const out = new Float64Array(y.length);
      let mean = y[0];
      for (let i = 0; i < y.length; i++) out[i] = mean = 0.9 * mean + 0.1 * y[i];
      return out;
    },
    setup: seriesVector,
    async impel(policy, data, { y }) {
      const out = new Float64Array(y.length);
      await inclusiveScan(
        policy,
        transformIterator(y, (v) => [0.9, 0.1 * v]),
        zipIterator(discardIterator(), out),
        {
          init: [1, data.y[0]],
          op: ([a1, b1], [a2, b2]) => [a1 * a2, b1 * a2 + b2],
        },
      );
      return out;
    },
    agree: near(1e-10),
  }),
  defineProgram({
    name: 'candles',
    about: 'Open, high, low, close and volume by the minute',
    data(scale: number) {
      const [{ y }, r] = [series(scale), uniform(28)];
      let time = 1.7e12;
      const times = filled(new Float64Array(y.length), () => (time += Math.floor(r() * 1200)));
      return {
        times,
        prices: y,
        sizes: filled(new Float64Array(y.length), () => 1 + Math.floor(r() * 100)),
        minutes: Math.ceil((time - 1.7e12) / 60000) + 1,
      };
    },
    javascript({ times, prices, sizes, minutes }) {
      const [open, high, low, close, volume] = Array.from({ length: 5 }, () => new Float64Array(minutes));
      let k = -1,
        current = -1;
      for (let i = 0; i < times.length; i++) {
        const minute = Math.floor(times[i] / 60000),
          price = prices[i];
        if (minute !== current) {
          current = minute;
          k++;
          open[k] = high[k] = low[k] = price;
        }
        if (price > high[k]) high[k] = price;
        if (price < low[k]) low[k] = price;
        close[k] = price;
        volume[k] += sizes[i];
      }
      return [open, high, low, close, volume].map((column) => column.subarray(0, k + 1));
    },
    async impel(policy, { times, prices, sizes, minutes }) {
      const [open, high, low, close, volume] = Array.from({ length: 5 }, () => new Float64Array(minutes));
      const n = await reduceByKey(
        policy,
        transformIterator(times, (time) => Math.floor(time / 60000)),
        zipIterator(prices, prices, prices, prices, sizes),
        discardIterator(),
        zipIterator(open, high, low, close, volume),
        { op: (a, b) => [a[0], Math.max(a[1], b[1]), Math.min(a[2], b[2]), b[3], a[4] + b[4]] },
      );
      return [open, high, low, close, volume].map((column) => column.subarray(0, n));
    },
    agree: exact,
  }),
  defineProgram({
    name: 'drawdown',
    about: 'The fall from the highest price so far',
    data: series,
    javascript({ y }) {
      const out = new Float64Array(y.length);
      let peak = -Infinity;
      for (let i = 0; i < y.length; i++) {
        if (y[i] > peak) peak = y[i];
        out[i] = (peak - y[i]) / peak;
      }
      return out;
    },
    setup: seriesVector,
    async impel(policy, _, { y }) {
      const [peaks, out] = [policy.malloc('f64', y.length), new Float64Array(y.length)];
      await inclusiveScan(policy, y, peaks, { op: (a, b) => Math.max(a, b) });
      await transform(policy, peaks, y, out, (peak, price) => (peak - price) / peak);
      peaks.dispose();
      return out;
    },
    agree: exact,
  }),
  defineProgram({
    name: 'punchCard',
    about: 'Events by weekday and hour',
    data: timestamps,
    javascript({ times }) {
      const counts = new Uint32Array(7 * 24);
      for (let i = 0; i < times.length; i++) {
        const day = (Math.floor(times[i] / 86400000) + 4) % 7,
          hour = Math.floor(times[i] / 3600000) % 24;
        counts[day * 24 + hour]++;
      }
      return counts;
    },
    async impel(policy, { times }) {
      const counts = new Uint32Array(7 * 24);
      const slots = transformIterator(times, (time) => {
        const day = (Math.floor(time / 86400000) + 4) % 7,
          hour = Math.floor(time / 3600000) % 24;
        return day * 24 + hour;
      });
      await histogram(policy, slots, counts, 0, 7 * 24);
      return counts;
    },
    agree: exact,
  }),
  // Both follow Howard Hinnant's civil_from_days.
  defineProgram({
    name: 'civilDates',
    about: 'Timestamps to year, month and day',
    data: timestamps,
    javascript({ times }) {
      const [years, months, days] = [
        new Int16Array(times.length),
        new Uint8Array(times.length),
        new Uint8Array(times.length),
      ];
      for (let i = 0; i < times.length; i++) {
        const z = Math.floor(times[i] / 86400000) + 719468,
          era = Math.floor(z / 146097),
          ofEra = z - era * 146097;
        const year = Math.floor(
          (ofEra - Math.floor(ofEra / 1460) + Math.floor(ofEra / 36524) - Math.floor(ofEra / 146096)) / 365,
        );
        const ofYear = ofEra - (365 * year + Math.floor(year / 4) - Math.floor(year / 100));
        const fromMarch = Math.floor((5 * ofYear + 2) / 153),
          month = fromMarch < 10 ? fromMarch + 3 : fromMarch - 9;
        years[i] = year + era * 400 + (month <= 2 ? 1 : 0);
        months[i] = month;
        days[i] = ofYear - Math.floor((153 * fromMarch + 2) / 5) + 1;
      }
      return { years, months, days };
    },
    async impel(policy, { times }) {
      const [years, months, days] = [
        new Int16Array(times.length),
        new Uint8Array(times.length),
        new Uint8Array(times.length),
      ];
      await transform(policy, times, zipIterator(years, months, days), (time) => {
        const z = Math.floor(time / 86400000) + 719468,
          era = Math.floor(z / 146097),
          ofEra = z - era * 146097;
        const year = Math.floor(
          (ofEra - Math.floor(ofEra / 1460) + Math.floor(ofEra / 36524) - Math.floor(ofEra / 146096)) / 365,
        );
        const ofYear = ofEra - (365 * year + Math.floor(year / 4) - Math.floor(year / 100));
        const fromMarch = Math.floor((5 * ofYear + 2) / 153),
          month = fromMarch < 10 ? fromMarch + 3 : fromMarch - 9;
        return [year + era * 400 + (month <= 2 ? 1 : 0), month, ofYear - Math.floor((153 * fromMarch + 2) / 5) + 1];
      });
      return { years, months, days };
    },
    agree: exact,
  }),
];
