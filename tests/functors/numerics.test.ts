import { capture, complex, random, tabulate, transform } from '@impeljs/core';
import { expect, test } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { expectElements, generator, times } from '../support/values.ts';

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

  const check = (type, name, tolerance) =>
    test(`complex.${name} in ${type}`, async () => {
      const [a, b] = [POINTS, POINTS.toReversed()].map((points) => policy.vector({ re: type, im: type }, points));
      const [x, y] = [await a.toArray(), await b.toArray()];
      const isReal = typeof complex[name](1, 1) === 'number';
      const out = policy.vector(a.type, a.length);
      await transform(policy, a, b, isReal ? out.field('re') : out, complex[name]);
      const expected = x.map((z, i) => complex.add(complex[name](z, y[i]), 0));
      expect((await out.toArray()).filter((z, i) => !near(z, expected[i], tolerance))).toEqual([]);
    });
  for (const name of Object.keys(complex)) check('f32', name, 1e-5);
  for (const name of ['mul', 'div', 'sqrt', 'exp']) check('f64', name, 1e-14);
});
