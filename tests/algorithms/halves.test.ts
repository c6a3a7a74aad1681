// Float16Array. Where the engine has none, a Uint16Array with its tag stands in, which is all that Impel looks at.
import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { failure, onBoth } from '../support/policies.ts';
import { expectElements, order, times } from '../support/values.ts';

const Native = globalThis.Float16Array;

function valueOfBits(bits) {
  const [exponent, fraction] = [(bits >> 10) & 31, bits & 1023];
  const size = exponent ? (1024 + fraction) * 2 ** (exponent - 25) : fraction * 2 ** -24;
  return (bits >> 15 ? -1 : 1) * (exponent < 31 ? size : fraction ? NaN : Infinity);
}

/** The bits of the nearest half, by bisection. Past the greatest one, 65,536 stands for infinity. */
function bitsOfValue(x) {
  if (Number.isNaN(x)) return 0x7e00;
  const size = Math.abs(x);
  let low = 0;
  for (let step = 0x4000; step > 0; step >>= 1) if (low + step < 0x7c00 && valueOfBits(low + step) <= size) low += step;
  const middle = (valueOfBits(low) + Math.min(valueOfBits(low + 1), 65_536)) / 2;
  return low + Number(size > middle || (size === middle && low % 2 === 1)) + (x < 0 || Object.is(x, -0) ? 0x8000 : 0);
}

class StandIn extends Uint16Array {
  get [Symbol.toStringTag]() {
    return 'Float16Array';
  }
}

const halves = (values) => (Native ? Native.from(values) : StandIn.from(values, bitsOfValue));
const read = (array) => (Native ? [...array] : Array.from(array, valueOfBits));
const rounded = (values) => read(halves(values));
const zeros = (n) => new (Native ?? StandIn)(n);

const ALL = times(65_536, valueOfBits);
/** Each tie between two halves, and its neighbours at a relative distance. */
const aroundTies = (distance) =>
  times(0x7c00, (bits) => ((bits % 3 ? 1 : -1) * (ALL[bits] + Math.min(ALL[bits + 1], 65_536))) / 2).flatMap((tie) => [
    tie * (1 - distance),
    tie,
    tie * (1 + distance),
  ]);
const EDGES = [0, -0, NaN, Infinity, -Infinity, 1e300, -1e300, 3.4028235e38, 1e-40, -1e-40, -1e-310, 65_504, 1e5];

onBoth('Float16Array', (policy) => {
  test('every value is read as f32', async () => {
    const all = new (Native ?? StandIn)(Uint16Array.from(ALL.keys()).buffer);
    const copy = await impel.toArray(policy, all);
    expect(copy).toBeInstanceOf(Float32Array);
    expectElements(copy, ALL);
    const vector = policy.vector(all.subarray(15_001, 15_010));
    expect(vector.type).toBe('f32');
    expectElements(await vector.toArray(), ALL.slice(15_001, 15_010));
  });

  test('stores round once, to the nearest and ties to even', async () => {
    for (const values of [
      Float32Array.from([...aroundTies(2 ** -23), ...EDGES]),
      Float64Array.from([...aroundTies(2 ** -52), ...aroundTies(2 ** -21), ...EDGES]),
      Int32Array.of(2049, 2051, -65_519, 65_520, 2 ** 31 - 1),
    ]) {
      const out = zeros(values.length);
      await impel.copy(policy, values, out);
      expectElements(read(out), rounded(values));
    }
  });

  test('a value that was computed in f64 is not rounded to f32 first', async () => {
    // As an f32 this is a tie, which would round down to 1.
    const x = 1 + 2 ** -11 + 2 ** -40;
    const out = zeros(11);
    const at = (i) => out.subarray(i, i + 1);
    const [one, zero] = [Float64Array.of(x), Int32Array.of(0)];
    await impel.fill(policy, at(0), x);
    await impel.transform(policy, Float64Array.of(x / 2), at(1), (y) => y * 2);
    await impel.inclusiveScan(policy, one, at(2));
    await impel.sequence(policy, at(3), { init: x });
    await impel.reduceInto(policy, Float64Array.of(1, x - 1), at(4));
    await impel.scatterReduce(policy, one, zero, at(5));
    await impel.groupReduce(policy, zero, one, new Int32Array(1), at(6));
    await impel.segmentedReduce(policy, one, Int32Array.of(0, 1), at(7));
    await impel.histogram(policy, zero, at(8), 0, 1, { weights: one });
    await impel.quantiles(policy, one, Float64Array.of(0.5), at(9));
    await impel.topK(policy, one, 1, at(10));
    expectElements(read(out), Array(11).fill(1 + 2 ** -10));
  });

  test('it is sorted, compacted and transformed in place, and its neighbours stay', async () => {
    const values = times(4099, (i) => ALL[Math.imul(i, 40_503) & 0xffff]);
    const whole = halves([7, ...values, 7]);
    const array = whole.subarray(1, -1);
    await impel.sort(policy, array);
    values.sort(order);
    expectElements(read(whole), [7, ...values, 7]);
    await impel.transform(policy, array, array, (x) => x * 3);
    const tripled = rounded(values.map((x) => x * 3));
    expectElements(read(whole), [7, ...tripled, 7]);
    const kept = tripled.filter((x) => x > 1);
    const out = zeros(4099);
    expect(await impel.copyIf(policy, array, out, (x) => x > 1)).toBe(kept.length);
    expectElements(read(out), [...kept, ...Array(4099 - kept.length).fill(0)]);
  });

  test('a captured one loses no update', async () => {
    const sums = zeros(3);
    const add = impel.capture({ sums }, (c) => (i) => {
      c.sums[i % 3] += 0.5;
    });
    await impel.forEach(policy, impel.countingIterator().take(3000), add);
    expectElements(read(sums), [500, 500, 500]);
  });

  test('a detached one is refused', async () => {
    const array = zeros(4);
    structuredClone(array.buffer, { transfer: [array.buffer] });
    expect((await failure(policy, () => impel.toArray(policy, array))).message).toMatch(/detached/);
  });
});
