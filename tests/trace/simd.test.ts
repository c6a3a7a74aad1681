/** Common functors stay in SIMD on the host, and updates of an element's own places are not contended anywhere. */
import {
  capture,
  copyIf,
  countIf,
  countingIterator,
  findIf,
  forEach,
  reduce,
  stridedIterator,
  transform,
  transformReduce,
} from '@impeljs/core';
import { expect, test } from 'vitest';
import { host, isHost, onBoth } from '../support/policies.ts';
import { stepsOf } from '../support/trace.ts';

/** From the WebAssembly specification. Each follows the prefix 0xfd, as LEB128. */
const OPCODES = {
  'i32x4.eq': 55,
  'f32x4.lt': 67,
  'i32x4.mul': 181,
  'f32x4.sqrt': 227,
  'f32x4.add': 228,
  'f32x4.mul': 230,
  'f32x4.div': 231,
  'f64x2.add': 240,
  'f64x2.mul': 242,
};

function holds(code, instruction) {
  const opcode = OPCODES[instruction];
  return Buffer.from(code).includes(Uint8Array.of(0xfd, ...(opcode < 128 ? [opcode] : [opcode, 1])));
}

function expectSimd(steps, instruction) {
  expect(steps).toHaveLength(1);
  expect(steps[0].notes.filter((note) => /scalar code|gather/i.test(note))).toEqual([]);
  expect(holds(steps[0].code, instruction), instruction).toBe(true);
}

const N = 48;
const map = (f) => (p, v, out) => transform(p, v, out, f);

function escapeTime(c) {
  let [z, n] = [c, 0];
  for (; n < 20 && z < 4; n++) z = z * z + c;
  return n;
}

function horner(x) {
  let sum = 0;
  for (let k = 0; k < 40; k++) sum = sum * x + 0.5;
  return sum;
}

test.each([
  [
    'a * x + b',
    'f32',
    'f32x4.mul',
    map(
      capture(
        { a: 2.5, b: 1 },
        ({ a, b }) =>
          (x) =>
            a * x + b,
      ),
    ),
  ],
  ['x * x + 1', 'f64', 'f64x2.mul', map((x) => x * x + 1)],
  ['an integer hash', 'i32', 'i32x4.mul', map((x) => Math.imul(x ^ (x >>> 15), 0x2c1b3c6d))],
  ['a square root', 'f32', 'f32x4.sqrt', map((x) => Math.sqrt(Math.abs(x)))],
  ['a sigmoid', 'f32', 'f32x4.div', map((x) => 1 / (1 + Math.exp(-x)))],
  ['a conditional', 'f32', 'f32x4.mul', map((x) => (x < 0 ? 0.1 * x : x))],
  ['countIf', 'f32', 'f32x4.lt', (p, v) => countIf(p, v, (x) => x < 0.5)],
  ['copyIf', 'i32', 'i32x4.eq', (p, v, out) => copyIf(p, v, out, (x) => (x & 3) === 1)],
  ['findIf', 'f32', 'f32x4.mul', (p, v) => findIf(p, v, (x) => x * x > 2)],
  ['a sum', 'f32', 'f32x4.add', (p, v) => reduce(p, v)],
  ['a sum', 'f64', 'f64x2.add', (p, v) => reduce(p, v)],
  ['a sum of squares', 'f32', 'f32x4.mul', (p, v) => transformReduce(p, v, (x) => x * x)],
  ['a counted loop', 'f32', 'f32x4.mul', map(horner)],
  ['a loop that ends by the data', 'f32', 'f32x4.mul', map(escapeTime)],
])('%s on %s stays in SIMD', async (_, type, instruction, run) => {
  using v = host.vector(type, N);
  using out = host.vector(type, N);
  expectSimd(await stepsOf(host, (p) => run(p, v, out)), instruction);
});

test('the search for an instruction can fail', async () => {
  using v = host.vector('f32', N);
  const [{ code }] = await stepsOf(host, (p) => transform(p, v, v, (x) => x + 1));
  expect(Object.keys(OPCODES).filter((name) => name.startsWith('f') && holds(code, name))).toEqual(['f32x4.add']);
});

const COLS = 3;
const OWN_PLACES = {
  'a[i] += x':
    ({ a, x }) =>
    (i) => {
      a[i] += x;
    },
  'a[3 * i + 1] += x':
    ({ a, x }) =>
    (i) => {
      a[3 * i + 1] += x;
    },
  'a[i * cols + j] += x':
    ({ a, x, cols }) =>
    (i) => {
      for (let j = 0; j < cols; j++) a[i * cols + j] += x;
    },
  'two interleaved fields':
    ({ a, x }) =>
    (i) => {
      a[3 * i + 2] += x;
      a[3 * i] += a[3 * i + 2] * x;
    },
};

const CONTENTION = /contend|contention|same place|atomic/i;

onBoth('updates', (policy) => {
  async function update(factory) {
    const expected = Float32Array.from({ length: COLS * N }, (_, k) => k);
    using a = policy.vector(expected);
    const functor = capture({ a, x: 0.5, cols: COLS }, factory);
    const steps = await stepsOf(policy, (p) => forEach(p, countingIterator(0).take(N), functor));
    for (let i = 0; i < N; i++) factory({ a: expected, x: 0.5, cols: COLS })(i);
    expect(await a.toArray()).toEqual(expected);
    return steps;
  }

  test.each(Object.entries(OWN_PLACES))('%s is not contended', async (text, factory) => {
    const steps = await update(factory);
    expect(steps[0].notes.join()).not.toMatch(CONTENTION);
    if (!isHost(policy)) expect(steps[0].code).not.toContain('atomicCompareExchange');
    // Stores that leave gaps are quicker in scalar code.
    else if (text === 'a[i] += x') expectSimd(steps, 'f32x4.add');
  });

  test('forEach over strided structs is not contended', async () => {
    const start = Array.from({ length: N }, (_, k) => ({ x: k, v: 2 }));
    using particles = policy.vector({ x: 'f32', v: 'f32' }, start);
    const move = (particle) => {
      particle.x += 0.5 * particle.v;
    };
    const steps = await stepsOf(policy, (p) => forEach(p, stridedIterator(particles, 2), move));
    expect(await particles.toArray()).toEqual(start.map(({ x, v }, k) => ({ x: k % 2 ? x : x + 1, v })));
    expect(steps[0].notes.join()).not.toMatch(CONTENTION);
    if (!isHost(policy)) expect(steps[0].code).not.toContain('atomicCompareExchange');
  });

  test('an update of a shared place is contended', async () => {
    const [{ notes }] = await update(({ a, x }) => (i) => {
      a[i >> 1] += x;
    });
    expect(notes.join()).toMatch(CONTENTION);
  });
});

test.each([
  [
    'a clamped blur',
    Uint8Array,
    `const x = i % w, y = Math.floor(i / w);
    let sum = 0;
    for (let dy = -1; dy <= 1; dy++)
      for (let dx = -1; dx <= 1; dx++)
        sum += a[Math.min(h - 1, Math.max(0, y + dy)) * w + Math.min(w - 1, Math.max(0, x + dx))];
    out[i] = sum / 9;`,
  ],
  [
    'a wrapped Life step',
    Uint8Array,
    `const x = i % w, y = (i - x) / w;
    let n = -a[i];
    for (let dy = -1; dy <= 1; dy++)
      for (let dx = -1; dx <= 1; dx++) n += a[((y + dy + h) % h) * w + ((x + dx + w) % w)];
    out[i] = n === 3 || (n === 2 && a[i] === 1) ? 1 : 0;`,
  ],
  [
    'a dot product for each row',
    Float32Array,
    'let sum = 0; for (let j = 0; j < h; j++) sum += a[i * h + j] * a[j]; out[i] = sum;',
  ],
  ['a channel of flat pixels', Uint8Array, 'out[i] = i % 4 === 3 ? a[i] : 255 - a[i];'],
  [
    'pixels stored on both sides of a test',
    Uint8Array,
    `const p = 4 * i;
    if (a[p] > 0) { out[p] = 255; out[p + 1] = 0; out[p + 2] = 0; out[p + 3] = 255; }
    else { out[p] = a[p]; out[p + 1] = a[p + 1]; out[p + 2] = a[p + 2]; out[p + 3] = 9; }`,
  ],
])('%s needs no gathers or scalar code', async (_, Type, body) => {
  const [w, h] = [40, 8];
  const source = `({ a, out, w, h }) => (i) => { ${body} }`;
  const a = Type.from({ length: w * h * h }, (_, k) => Number(k % 7 < 3));
  const [out, expected] = [new Type(a.length), new Type(a.length)];
  const functor = capture({ a, out, w, h }, source);
  const steps = await stepsOf(host, (p) => forEach(p, countingIterator(0).take(w * h), functor));
  expect(steps.flatMap(({ notes }) => notes).filter((note) => /scalar code|gather/i.test(note))).toEqual([]);
  const visit = new Function(`return ${source}`)()({ a, out: expected, w, h });
  for (let i = 0; i < w * h; i++) visit(i);
  expect(out).toEqual(expected);
});

test('a look-up under a test on data stays in SIMD', async () => {
  const captured = { table: new Float32Array(256), keys: new Uint8Array(N), out: new Float32Array(N) };
  const functor = capture(captured, (c) => (i) => {
    if (c.table[i] > 0.5) c.out[i] = c.table[c.keys[i]];
  });
  const [{ code }] = await stepsOf(host, (p) => forEach(p, countingIterator(0).take(N), functor));
  expect(holds(code, 'f32x4.lt')).toBe(true);
});
