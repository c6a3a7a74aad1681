// Each functor runs on both backends, and must give what calling it gives.
import * as impel from '@impeljs/core';
import { afterEach, expect, test, vi } from 'vitest';
import { failure, isHost, onBoth } from '../support/policies.ts';
import { expectElements, stored, times } from '../support/values.ts';

const { capture } = impel;
const INPUTS = times(83, (i) => i * 7 - 200);
const table = Float64Array.of(0.5, 2, -3);
const double = (x) => 2 * x;

const FUNCTORS = {
  'numbers are JavaScript’s': (x) => [
    7 / 2,
    (x >>> 0) - 2 ** 32,
    ((x | 0x7fffffff) + 0x7fffffff) / 2,
    x % 0,
    1 / (x * 0),
    -x,
    x ** 2,
    2 ** (x & 31),
  ],
  'loops and early returns': (x) => {
    let steps = 0;
    for (let n = Math.abs(x) + 1; n !== 1; steps++) {
      if (steps > 40) return [-1];
      n = n % 2 ? 3 * n + 1 : n / 2;
    }
    return [steps];
  },
  'switch falls through': (x) => {
    var total = 0;
    switch (x % 5) {
      case 0:
      case 1:
        return [-1];
      // biome-ignore lint/suspicious/noFallthroughSwitchClause: that is what is tested
      case -2:
        total += 10;
      default:
        total++;
    }
    return [total];
  },
  'destructuring, defaults and spread': (x) => {
    const { a, b: [c, d = 4] = [1], ...rest } = { a: x, e: 5, f: 6 };
    const [first, ...others] = [a, c, d];
    const merged = { ...rest, f: first };
    return [...others, merged.e, merged.f, merged.g?.h ?? 9, Math.max(...others), 'e' in rest];
  },
  'inner functions see and change their scope': (x) => {
    let calls = 0;
    function count(value) {
      calls++;
      return value;
    }
    const twice = (f) => (value) => f(f(value));
    return [twice(twice((value) => count(value) + 1))(x), calls, x > 0 && count(1), calls];
  },
  'objects are references': (x) => {
    const point = { at: [x, 0] };
    const move = (p) => {
      p.at[x & 1] += 5;
    };
    const alias = point.at;
    if (x > 0) move(point);
    return [...alias, alias.map((v, i) => v * i).reduce((a, b) => a + b)];
  },
  'a variable may start out undefined': (x) => {
    let found;
    for (const candidate of [3, 5, 7]) if (x % candidate === 0) found = candidate;
    return [found, found ? 1 : 0];
  },
  bigint: (x) => {
    const big = BigInt(x) * 3037000499n ** 1n * 1000003n;
    return [
      Number(big % 1000n),
      Number(BigInt.asUintN(64, big) >> 60n),
      Number(-big / 7n),
      big > x,
      Number(2n ** BigInt(x & 15)),
    ];
  },
  'tests on numbers': (x) => [
    Number.isNaN(x % (x & 1)),
    Number.isInteger(x / 2),
    Number.isFinite(1 / (x & 1)),
    Number.isSafeInteger(x * 2 ** 46),
    Object.is(x * 0, -0),
    Number.EPSILON,
    typeof x === 'number',
  ],
  'names from WGSL are harmless': (main) => {
    const [$, fn, loop, params, _, f32, v0, é] = [main, 1, 2, 3, 4, 5, 6, 7];
    const struct = { 'a */ b': $, override: fn };
    return [struct['a */ b'] + struct.override + loop + params + _ + f32 + v0 + é];
  },
  'captured values of every kind': capture(
    {
      scale: 2.5,
      cols: 7,
      on: true,
      big: 5n,
      range: { low: -3, high: [4, 9] },
      table,
      double,
      root: Math.sqrt,
      plus: impel.plus,
      inner: capture(
        { k: 3 },
        ({ k }) =>
          (v) =>
            v - k,
      ),
    },
    ({ scale, cols, on, big, range, table, double, root, plus, inner }) =>
      (x) => {
        let sum = 0;
        for (const entry of table) sum += entry;
        return [
          on ? x * scale : 0,
          Math.floor(x / cols),
          x % cols,
          Number(big),
          range.low + range.high[1],
          sum + table.length,
          double(root(x)),
          plus(x, 1),
          inner(x),
        ];
      },
  ),
};

afterEach(() => vi.restoreAllMocks());

onBoth('the functor language', (policy) => {
  for (const [name, f] of Object.entries(FUNCTORS)) {
    test(name, async () => {
      const type = f(1).map(() => 'f64');
      const out = policy.vector(type, INPUTS.length);
      await impel.transform(policy, Int32Array.from(INPUTS), out, f);
      expectElements(
        await out.toArray(),
        INPUTS.map((x) => stored(type, f(x))),
      );
    });
  }

  test('the ready-made functors do what they do in plain code', async () => {
    const unary = ['negate', 'square', 'identity', 'logicalNot', 'bitNot'];
    const binary = [
      'plus',
      'minus',
      'multiplies',
      'divides',
      'modulus',
      'minimum',
      'maximum',
      'equalTo',
      'notEqualTo',
      'less',
      'lessEqual',
      'greater',
      'greaterEqual',
      'logicalAnd',
      'logicalOr',
      'bitAnd',
      'bitOr',
      'bitXor',
      'project1st',
      'project2nd',
    ];
    const [a, b, out] = [[7, 0, -3, NaN, 2.5, 4], [2, 5, -3, 1, NaN, 0], new Float64Array(6)];
    for (const f of [...binary.map((name) => impel[name]), impel.notFn(impel.less), Math.max, Math.atan2]) {
      await impel.transform(policy, a, b, out, f);
      expectElements(
        out.map(Math.fround),
        a.map((x, i) => Math.fround(f(x, b[i]))),
      );
    }
    for (const f of [...unary.map((name) => impel[name]), Math.sqrt, Number.isNaN, Boolean]) {
      await impel.transform(policy, a, out, f);
      expectElements(
        out,
        a.map((x) => Number(f(x))),
      );
    }
  });

  test('a functor can be a string or a method', async () => {
    const methods = {
      triple(x) {
        return 3 * x;
      },
    };
    expect(await impel.transformReduce(policy, [1, 2], methods.triple)).toBe(9);
    expect(await impel.transformReduce(policy, [1, 2], 'x => x + 1 // one more')).toBe(5);
    expect(await impel.countIf(policy, [1, 2, 3], impel.notFn('(x) => x > 2'))).toBe(2);
  });

  test('the working float is f32 only if something holds f32 and nothing f64', async () => {
    const run = async (input, Out, f) => {
      const out = new Out(1);
      await impel.transform(policy, input, out, f);
      return out[0];
    };
    const lost = (x) => x + 1e-9 - x;
    expect(await run(Float32Array.of(1), Float32Array, lost)).toBe(0);
    expect(await run(Float32Array.of(1), Float64Array, lost)).toBe(lost(1));
    expect(await run(Int32Array.of(1), Int32Array, (x) => (x + 1e-9 - x) * 2e9)).toBe(2);
    expect(
      await run(
        Float32Array.of(1),
        Float32Array,
        capture({ table }, () => (x) => x + 1e-9 - x),
      ),
    ).toBe(Math.fround(lost(1)));
    // Integers stay exact among floats.
    const rows = capture(
      { cols: 3 },
      ({ cols }) =>
        (i) =>
          i - cols * Math.floor(i / cols),
    );
    expect(await run(Int32Array.of(2 ** 30 + 1), Float32Array, rows)).toBe((2 ** 30 + 1) % 3);
  });

  test('fields of captured elements can be assigned', async () => {
    const points = policy.vector({ x: 'f32', hits: 'u8' }, 300);
    await impel.forEachN(
      policy,
      impel.countingIterator(),
      300,
      capture({ points }, ({ points }) => (i) => {
        const point = points[i];
        point.x = i / 2;
        if (i % 3 === 0) points[i].hits++;
      }),
    );
    expectElements(
      await points.toArray(),
      times(300, (i) => ({ x: i / 2, hits: Number(i % 3 === 0) })),
    );
  });

  for (const Integers of [Int8Array, Uint16Array, Int32Array, Uint32Array]) {
    test(`Atomics on ${Integers.name}`, async () => {
      const update =
        ({ cells, tickets }) =>
        (i) => {
          tickets[i] = Atomics.add(cells, 0, 1);
          Atomics.sub(cells, 1, i);
          Atomics.or(cells, 2, 1 << (i % 7));
          Atomics.xor(cells, 3, i * 5);
          Atomics.and(cells, 4, ~(i & 6));
          if (i === 50) Atomics.store(cells, 5, Atomics.exchange(cells, 6, -2));
          for (let seen = Atomics.load(cells, 7); seen < i; ) seen = Atomics.compareExchange(cells, 7, seen, i);
        };
      const [actual, expected] = times(2, () => ({
        cells: Integers.of(0, 0, 0, 0, 127, 0, -9, 0),
        tickets: new Int32Array(120),
      }));
      times(120, update(expected));
      await impel.forEachN(policy, impel.countingIterator(), 120, capture(actual, update));
      actual.tickets.sort();
      expect(actual).toEqual(expected);
    });
  }

  test('Math.random gives each element its own stream, fresh or fixed by the seed', async () => {
    const draw = async (on) => {
      const out = policy.vector(['f64', 'f64'], 20_000);
      await impel.generate(on, out, () => [Math.random(), Math.random()]);
      return out.toArray();
    };
    const [first, second, seeded, again, other] = await Promise.all(
      [policy, policy, ...[1, 1, 2].map((seed) => policy.with({ seed }))].map(draw),
    );
    expect(new Set([first, second, seeded, other].flat(2)).size).toBe(160_000);
    expectElements(again, seeded);
    const cells = new Array(100).fill(0);
    for (const [x, y] of seeded) cells[10 * Math.floor(10 * x) + Math.floor(10 * y)]++;
    expect(cells.reduce((sum, count) => sum + (count - 200) ** 2 / 200, 0)).toBeLessThan(150);
  });

  test('console.log prints values and text', async () => {
    const log = vi.spyOn(console, 'log').mockImplementation(() => {});
    await impel.forEach(policy, policy.vector(Int32Array.of(1, 2)), (x) => {
      if (x > 1) console.log('got */ "x":', x, [x / 4, x > 0], { big: BigInt(x) }, `twice is ${2 * x}`);
    });
    await policy.synchronize();
    expect(log.mock.calls).toEqual([['got */ "x":', 2, [0.5, true], { big: 2n }, 'twice is 4']]);
    log.mockClear();
    await impel.forEachN(policy, impel.countingIterator(), 1500, (i) => console.log(i));
    await policy.synchronize();
    expect(log.mock.calls.length).toBe(isHost(policy) ? 1500 : 1001);
    if (!isHost(policy)) expect(log.mock.lastCall[0]).toMatch(/500 more lines/);
  });

  test('what throws a RangeError in JavaScript does here too', async () => {
    expect(
      await failure(policy, () => impel.transformReduce(policy, BigInt64Array.of(0n), (x) => 1n / x)),
    ).toBeInstanceOf(RangeError);
    expect(await failure(policy, () => impel.transformReduce(policy, [0.5], (x) => BigInt(x)))).toBeInstanceOf(
      RangeError,
    );
  });

  test('new values, lengths and closures compile nothing', async () => {
    const run = (a, n) =>
      impel.transformReduce(
        policy,
        impel.countingIterator().take(n),
        capture(
          { a, b: { on: a > 0 } },
          ({ a, b }) =>
            (i) =>
              b.on ? i % a : a,
        ),
      );
    await run(2, 5);
    const { compilations } = policy.stats();
    expect([await run(3, 4), await run(1.5, 3), await run(-1, 9), await run(2 ** 40, 3)]).toEqual([3, 1.5, -9, 3]);
    expect(policy.stats().compilations).toBe(compilations);
  });

  test('many variables keep their values through many branches and loops', async () => {
    const step = (k) =>
      `let v${k} = x + ${k}; if (x % 7 < ${k % 7}) v${k} += table[(x + ${k}) % 3]; ` +
      (k % 20 ? `else v${k >> 1} ^= ${k};` : `for (let j = 0; j < x % 3; j++) v${k >> 2} = (v${k >> 2} + j) & 1023;`);
    const count = isHost(policy) ? 160 : 40;
    const source = `(x) => { ${times(count, step).join('\n')} return (${times(count, (k) => `v${k} * ${k}`).join(' + ')}) | 0; }`;
    const functor = capture({ table: Int32Array.of(1, 2, 3) }, `({ table }) => ${source}`);
    // A trace takes optimised code at once.
    for (const each of [policy, policy.with({ trace: () => {} })]) {
      const out = new Int32Array(37);
      await impel.tabulate(each, out, functor);
      expect([...out]).toEqual(times(37, new Function('table', `return ${source}`)([1, 2, 3])));
    }
  });

  test('long functors compile', async () => {
    const source = `(x) => { ${times(2000, (k) => `x = x > ${k} ? x - 1 : (x * 3) & 1023;`).join('\n')} switch (x) { ${times(200, (k) => `case ${k}: x += table[${k % 3}]; break;`).join(' ')} } return x; }`;
    const out = new Int32Array(5);
    await impel.tabulate(policy, out, capture({ table: Int32Array.of(1, 2, 3) }, `({ table }) => ${source}`));
    expect([...out]).toEqual(times(5, new Function('table', `return ${source}`)([1, 2, 3])));
  });
});
