import { capture, complex, random, tabulate, transform } from '@impeljs/core';
import { expect, test } from 'vitest';
import { isHost, onBoth } from '../support/policies.ts';
import { expectElements, generator, show, times } from '../support/values.ts';
import { edgeCases } from './complex-edges.ts';

const TEN_THOUSANDTH = {
  minstdRand0: 1043618065,
  minstdRand: 399268537,
  taus88: 3535848941,
  ranlux24Base: 7937952,
  ranlux24: 9901578,
  ranlux48: 88229545517833,
};

for (const [name, expected] of Object.entries(TEN_THOUSANDTH)) {
  test(`the 10,000th number of ${name} is Thrust's`, () => {
    const [stepped, skipped] = [random[name](), random[name]()];
    skipped.discard(9999);
    expect([times(10_000, () => stepped.next()).at(-1), skipped.next()]).toEqual([expected, expected]);
  });
}

test('minstd skips a whole period at once', () => {
  const engine = random.minstdRand(5);
  engine.discard(1e6 * (2 ** 31 - 2));
  expect(engine.next()).toBe(5 * 48271);
});

test('the distributions have the right range and moments', () => {
  const engine = random.ranlux48Base();
  const moments = (draw) => {
    const values = times(40_000, () => draw(engine));
    const mean = values.reduce((a, b) => a + b) / values.length;
    return [mean, Math.sqrt(values.reduce((sum, x) => sum + (x - mean) ** 2, 0) / values.length)].map(
      (x) => Math.round(x * 10) / 10,
    );
  };
  expect(moments(random.normal(3, 2))).toEqual([3, 2]);
  expect(moments(random.uniformReal(-1, 5))).toEqual([2, 1.7]);
  expect(new Set(times(500, () => random.uniformInt(-2, 1)(engine)))).toEqual(new Set([-2, -1, 0, 1]));
  expect(() => random.uniformInt(3, 1)).toThrow(RangeError);
});

const near = (a, b, tolerance) => Math.hypot(a.re - b.re, a.im - b.im) <= tolerance * (1 + Math.hypot(b.re, b.im));
const next = generator(2);
const POINTS = [
  ...times(200, () => ({ re: next() * 4 - 2, im: next() * 3 - 1.5 })),
  { re: -4, im: 0 },
  { re: -4, im: -0 },
  { re: 0.5, im: 0 },
];

test('complex functions agree with their definitions', () => {
  const { add, sub, mul, div, exp, log, sqrt } = complex;
  const i = { re: 0, im: 1 };
  expect([mul({ re: 1, im: 2 }, { re: 3, im: 4 }), sqrt(-4), sqrt({ re: -4, im: -0 }), log(-1)]).toEqual([
    { re: -5, im: 10 },
    { re: 0, im: 2 },
    { re: 0, im: -2 },
    { re: 0, im: Math.PI },
  ]);
  expect(div({ re: 1e300, im: 1e300 }, { re: 1e300, im: 1e300 })).toEqual({ re: 1, im: 0 });
  const definitions = {
    exp: (z) => ({ re: Math.exp(z.re) * Math.cos(z.im), im: Math.exp(z.re) * Math.sin(z.im) }),
    log10: (z) => div(log(z), Math.LN10),
    sqrt: (z) => complex.polar(Math.sqrt(complex.abs(z)), complex.arg(z) / 2),
    proj: (z) => z,
    conj: (z) => div(complex.norm(z), z),
    sinh: (z) => div(sub(exp(z), exp(complex.neg(z))), 2),
    cosh: (z) => div(add(exp(z), exp(complex.neg(z))), 2),
    tanh: (z) => div(complex.sinh(z), complex.cosh(z)),
    sin: (z) => div(complex.sinh(mul(i, z)), i),
    cos: (z) => complex.cosh(mul(i, z)),
    tan: (z) => div(complex.sin(z), complex.cos(z)),
    asinh: (z) => log(add(z, sqrt(add(mul(z, z), 1)))),
    acosh: (z) => log(add(z, mul(sqrt(add(z, 1)), sqrt(sub(z, 1))))),
    atanh: (z) => div(sub(log(add(1, z)), log(sub(1, z))), 2),
    asin: (z) => div(complex.asinh(mul(i, z)), i),
    acos: (z) => sub(Math.PI / 2, complex.asin(z)),
    atan: (z) => div(complex.atanh(mul(i, z)), i),
  };
  const offAxis = POINTS.filter(({ im }) => im !== 0);
  for (const [name, define] of Object.entries(definitions))
    expect(
      offAxis.filter((z) => !near(complex[name](z), define(z), 1e-13)),
      name,
    ).toEqual([]);
  expect(offAxis.filter((z) => !near(complex.pow(z, 3), mul(z, mul(z, z)), 1e-13))).toEqual([]);
});

/** Each part must be right by itself. C leaves the sign of a zero open in some cases, and that of a part beside NaN. */
function expectEdges(cases, results, keepsSignOfZero = true) {
  const wrong = cases.filter(({ a, b, expected }, i) => {
    const isSignOpen = Number.isNaN(expected.re) || Number.isNaN(expected.im);
    const hasZeroSign = keepsSignOfZero && a === b && Number.isFinite(a.im) && !Number.isNaN(a.re);
    return !['re', 'im'].every((part) => {
      const [given, wanted] = [results[i][part], expected[part]].map((x) => (isSignOpen ? Math.abs(x) : x));
      if (!Number.isFinite(wanted) || (wanted === 0 && hasZeroSign)) return Object.is(given, wanted);
      return Math.abs(given - wanted) <= 1e-5 * Math.abs(wanted);
    });
  });
  expect(cases.length).toBeGreaterThan(0);
  expect(wrong.map((each) => show({ ...each, given: results[cases.indexOf(each)] }))).toEqual([]);
}

for (const name of Object.keys(complex)) {
  test(`complex.${name} at infinities and extremes`, () => {
    const cases = edgeCases(name, 'f64');
    const results = cases.map(({ a, b }) => complex[name](a, b));
    expectEdges(
      cases,
      results.map((z) => (typeof z === 'number' ? { re: z, im: 0 } : z)),
    );
  });
}

onBoth('random and complex in functors', (policy) => {
  for (const name of ['minstdRand0', 'minstdRand', 'taus88']) {
    test(`${name} and the distributions give what they give in plain code`, async () => {
      const draws =
        ({ random, create, shared, roll }) =>
        (i) => {
          const engine = create(i);
          engine.discard(i % 3 ? i : 0);
          shared.discard(i);
          return [
            engine.next(),
            create().next(),
            random.uniformReal(-1, i)(engine),
            roll(shared),
            engine.max,
            Math.round(1e9 * random.normal(0, 2)(engine)),
          ];
        };
      const values = () => ({ random, create: random[name], shared: random[name](7), roll: random.uniformInt(1, 1e6) });
      const out = policy.vector(
        times(6, () => 'f64'),
        150,
      );
      await tabulate(policy, out, capture(values(), draws));
      expectElements(
        await out.toArray(),
        times(150, (i) => draws(values())(i)),
      );
    });
  }

  test('an f32 draw stays below its upper bound', async () => {
    const out = new Float32Array(1);
    // This seed's first number is the engine's largest.
    await tabulate(
      policy,
      out,
      capture(
        { random },
        ({ random }) =>
          () =>
            random.uniformReal()(random.minstdRand0(739806647)),
      ),
    );
    expect(random.minstdRand0(739806647).next()).toBe(2 ** 31 - 2);
    expect(out[0]).toBe(1 - 2 ** -24);
  });

  async function apply(name, type, left, right) {
    const [a, b, out] = [left, right, left.length].map((contents) => policy.vector({ re: type, im: type }, contents));
    const isReal = typeof complex[name](1, 1) === 'number';
    await transform(policy, a, b, isReal ? out.field('re') : out, complex[name]);
    return Promise.all([a, b, out].map((vector) => vector.toArray()));
  }

  function check(type, name, tolerance) {
    test(`complex.${name} in ${type}`, async () => {
      const [x, y, out] = await apply(name, type, POINTS, POINTS.toReversed());
      const expected = x.map((z, i) => complex.add(complex[name](z, y[i]), 0));
      expect(out.filter((z, i) => !near(z, expected[i], tolerance))).toEqual([]);
    });
    test(`complex.${name} in ${type}, at infinities and extremes`, async () => {
      const cases = edgeCases(name, type);
      const [, , out] = await apply(
        name,
        type,
        cases.map(({ a }) => a),
        cases.map(({ b }) => b),
      );
      expectEdges(cases, out, isHost(policy) || type === 'f64');
    });
  }
  for (const name of Object.keys(complex)) check('f32', name, 1e-5);
  // A device takes long to compile its software f64.
  for (const name of isHost(policy) ? Object.keys(complex) : ['mul', 'div', 'sqrt', 'exp']) check('f64', name, 1e-14);

  test('complex products of integers stay exact beside f32', async () => {
    const out = new Float32Array(1);
    const lastDigits = capture(
      { complex },
      ({ complex }) =>
        (k) =>
          complex.mul({ re: k, im: 1 }, k).re % 1000,
    );
    await transform(policy, Int32Array.of(100_003), out, lastDigits);
    expect(out[0]).toBe(100_003 ** 2 % 1000);
  });
});
