import { capture, copy, forEach, reduce, sort, transform } from '@impeljs/core';
import { expect, test } from 'vitest';
import { device } from '../support/policies.ts';
import { notesOf } from '../support/trace.ts';

const map = (f) => (p, v) => transform(p, v, v, f);
const modulo = (k) =>
  map(
    capture(
      { k },
      ({ k }) =>
        (x) =>
          x % k,
    ),
  );
const count = (p, bins) => {
  using keys = p.vector('i32', [0, 1]);
  return forEach(
    p,
    keys,
    capture(
      { bins },
      ({ bins }) =>
        (k) =>
          void bins[k]++,
    ),
  );
};

/** The type of the vector, the call, and a pattern for each of its notes. */
const CASES = {
  'f32 Math functions': ['f32', map((x) => Math.sin(x) + Math.exp(x))],
  'a sort of f64, which only looks at bits': ['f64', sort],
  'f64 data': ['f64', map((x) => x * 3), /software f64.*the data is f64.*f32/],
  'an f64 total': ['f32', (p, v) => reduce(p, v, { accumulator: 'f64' }), /software f64.*accumulator: 'f32'/],
  'a fraction of an integer': ['i32', map((x) => x * 0.3), /software f64.*fraction/],
  'a captured integer': ['i32', modulo(3)],
  'a captured fraction, in the same program': ['i32', modulo(3.5), /software f64/],
  '64-bit data': ['i64', map((x) => x * 3n), /no 64-bit integers.*the data is 64-bit/],
  'an exact sum': ['i32', reduce, /no 64-bit integers.*accumulator: 'i32'/],
  'a wrapping sum': ['i32', (p, v) => reduce(p, v, { accumulator: 'i32' })],
  'narrow stores': ['u8', map((x) => x + 1), /store of u8 is a compare-and-swap/],
  'atomic updates': ['u32', count, /contended, and run as atomics/],
  'checked updates': ['f64', count, /software f64/, /contended.*collision: WGSL has no 64-bit atomics/],
  'an array that is read': ['f32', (p, v) => copy(p, new Float32Array(4), v), /4 f32.*copy of it to the device\./],
  'an array that is written': ['f32', (p, v) => copy(p, v, new Float32Array(4)), /copy of it back.*round trip/],
  'an array that is sorted': ['f32', (p) => sort(p, new Float32Array(4)), /to the device and back/],
};

test.each(Object.entries(CASES))('the notes of a device for %s', async (_, [type, run, ...patterns]) => {
  using v = device.vector(type, 4);
  expect(await notesOf(device, (p) => run(p, v))).toEqual(patterns.map((pattern) => expect.stringMatching(pattern)));
});
