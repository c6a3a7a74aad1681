// Vectorisation of branches, loops and checks, and the loops that it must leave scalar.
import { argument, type Builder, compiling, type Expr, int, temp } from '@impeljs/core/backend';
import { describe, expect, test } from 'vitest';
import { vectorization } from '../../packages/backend-wasm/src/passes/vectorize/index.ts';
import { interpret } from '../support/ir/interpret.ts';
import { type Body, loopsOf, parallelLoop, randomMemory, vectorized } from '../support/ir/loops.ts';
import { applyPass, column } from '../support/ir/passes.ts';

const [data, other, out] = [column(0), column(1), column(2)];

/** Counts up to `limit`, and gives the last `value`. */
const repeat = (b: Builder, limit: Expr, first: Expr, next: (value: Expr, k: Expr) => Expr) =>
  b.while(
    [int(0), first],
    ([k]) => k.lt(limit),
    ([k, value]) => [k.add(1), next(value, k)],
  )[1];

test.each([0, 1])('a branch on an argument (%i) needs no mask', (value) => {
  const { lanes, count } = vectorized((b, i) => b.if(argument('i32', 0).eq(1), () => b.store(out, i, i)), {
    scalars: [value],
  });
  expect([lanes, count(/^if$/), count(/^set$|any_true|bitselect/)]).toEqual([4, 1, 0]);
});

test('a loop that all lanes leave together needs no mask', () => {
  const { lanes, count } = vectorized((b, i) =>
    b.store(
      out,
      i,
      repeat(b, int(3), b.load(data, i), (x, k) => x.mul(x).add(k)),
    ),
  );
  expect([lanes, count(/^loop$/), count(/^set$|any_true|bitselect/)]).toEqual([8, 1, 0]);
});

test('a choice among loads needs no branch', () => {
  const { lanes, count } = vectorized((b, i) => {
    const [value] = b.choose(
      b.load(data, i).gt(0),
      () => [b.load(other, i)],
      () => [b.load(data, i.add(1))],
    );
    b.store(out, i, value);
  });
  expect([lanes, count(/^(if|block)$/)]).toEqual([4, 0]);
});

test('a conditional store writes inactive lanes back only if no other thread can touch them', () => {
  const body: Body = (b, i) => b.if(b.load(data, i).gt(-8), () => b.store(out, i, i));
  const [own, shared] = [true, false].map((exclusive) => vectorized(body, { exclusive }).count);
  expect([own(/^v128.load$/), own(/^store$/)]).toEqual([2, 0]);
  expect([shared(/^v128.load$/), shared(/^store$/)]).toEqual([1, 4]);
});

const DIVERGENT: Record<string, (b: Builder, i: Expr, x: Expr) => unknown> = {
  'both sides of a branch': (b, i, x) =>
    b.if(
      x.gt(3),
      () => b.store(out, i, x),
      () => b.store(other, i, i),
    ),
  'nested branches, and a statement after them': (b, i, x) => {
    b.if(x.gt(0), () => {
      b.if(x.and(1).eq(0), () => b.store(out, i, i));
      b.store(other, i, x);
    });
    b.store(out, i, b.load(out, i).add(1));
  },
  'early exits with values of several sizes': (b, i, x) => {
    const [word, double, flag] = b.region((exit) => {
      b.if(x.lt(2), () => exit([i, x.to('f64'), x.lt(1)]));
      b.store(other, i, x);
      b.if(x.and(1).eq(0), () => exit([x, i.to('f64'), x.gt(6)]));
      exit([int(7), x.to('f64').neg(), i.gt(50)]);
    });
    b.store(out, i, word);
    b.store(column(3, 'f64'), i, flag.select(double, 0.5));
  },
  'a loop that lanes leave at different moments': (b, i, x) =>
    b.store(
      out,
      i,
      repeat(b, x.and(3), x, (value, k) => value.mul(3).add(k)),
    ),
  'a store in such a loop': (b, i, x) =>
    repeat(b, x.and(3), x, (value, k) => b.store(out, i, b.load(out, i).add(k).add(1)) ?? value),
  'an exit from two loops at once': (b, i, x) => {
    const [found] = b.region((exit) => {
      const inner = (sum: Expr, row: Expr) =>
        repeat(b, i.and(3), sum, (value, k) => b.if(row.add(k).eq(x.and(3)), () => exit([value])) ?? value.add(5));
      exit([repeat(b, int(2), x, inner).neg()]);
    });
    b.store(out, i, found);
  },
  'an atomic in a branch': (b, i, x) =>
    b.if(x.gt(3), () => b.effect({ kind: 'atomic', buffer: out, op: 'add' }, [x.and(3), i], [temp('i32')])),
};

describe.each(['i32', 'u8'] as const)('lanes of %s that take different paths', (type) => {
  test.each(Object.keys(DIVERGENT))('%s', (name) => {
    const { lanes, count } = vectorized((b, i) => DIVERGENT[name](b, i, b.load(column(0, type), i)));
    expect(lanes).toBeGreaterThan(1);
    expect(count(/any_true/)).toBeGreaterThan(0);
  });
});

test.each<[string, (b: Builder, i: Expr, x: Expr) => Expr[]]>([
  [
    'a gather',
    (b, _, x) =>
      b.choose(
        x.to('u32').lt(9),
        () => [b.load(other, x)],
        () => [x],
      ),
  ],
  [
    'a run that no lane needs',
    (b, i, x) =>
      b.choose(
        x.eq(77),
        () => [b.load(other, i.add(2 ** 28))],
        () => [x],
      ),
  ],
  [
    'a shared element that no lane needs',
    (b, _, x) =>
      b.choose(
        x.eq(77),
        () => [b.load(other, int(2 ** 28))],
        () => [x],
      ),
  ],
])('inactive lanes stay within the heap in %s', (_, choose) => {
  const { lanes } = vectorized((b, i) => {
    let [value] = choose(b, i, b.load(data, i));
    for (let k = 1; k < 12; k++) value = value.xor(value.shr(k)).mul(31);
    b.store(out, i, value);
  });
  expect(lanes).toBe(4);
});

describe('a check', () => {
  const limit = () => argument('u32', 0);

  /** Whether the loop fails, for each limit. */
  const failures = (body: Body, run = (fragment) => fragment) =>
    compiling(() => {
      const before = parallelLoop(body);
      const after = applyPass(run, before);
      return Array.from({ length: 18 }, (_, value) => {
        try {
          interpret(after, [0, 8], randomMemory(before, { scalars: [value] }));
          return undefined;
        } catch (error) {
          return String(error);
        }
      });
    });

  test.each<[string, Body]>([
    ['a rising index', (b, i) => b.require(i.mul(2).to('u32').lt(limit()), 'outside')],
    ['a falling index', (b, i) => b.require(int(9).sub(i).to('u32').lt(limit()), 'outside')],
    ['an uneven index', (b, i) => b.require(i.mul(5).and(7).to('u32').lt(limit()), 'outside')],
    ['the active lanes', (b, i) => b.if(i.and(3).eq(1), () => b.require(i.to('u32').lt(limit()), 'outside'))],
    ['no lanes', (b, i) => b.if(i.to('u32').gt(limit()), () => b.require(limit().gt(99), 'outside'))],
  ])('of %s fails just when the scalar loop does', (_, body) => {
    const expected = failures(body);
    expect(new Set(expected)).toEqual(new Set(['RangeError: outside', undefined]));
    expect(failures(body, vectorization({ isSerial: false, note() {} }).run)).toEqual(expected);
  });

  test('of an evenly spaced index takes no vector work', () => {
    const { lanes, count } = vectorized((b, i) => b.require(i.mul(3).to('u32').lt(limit()), 'outside'), {
      scalars: [1000],
    });
    expect([lanes, count(/^require$/), count(/x4|v128/)]).toEqual([4, 1, 0]);
  });
});

test('a serial loop stays scalar', () => {
  const body: Body = (b, i) => b.store(data, i, b.load(data, i.sub(1)).add(1));
  expect(vectorized(body, { isSerial: true })).toMatchObject({ lanes: 1, notes: [] });
});

test('a loop that logs stays scalar, so that its lines come in order', () => {
  expect(vectorized((b) => b.effect({ kind: 'log', format: [['visited']] }, [])).lanes).toBe(1);
});

test('a very large loop stays scalar, with a note', () => {
  const body: Body = (b, i) => {
    let value = i;
    for (let k = 0; k < 10_000; k++) value = value.add(i);
    b.store(out, i, value);
  };
  const { fragment, notes } = vectorized(body, { ranges: [[0, 4]] });
  expect([loopsOf(fragment).length, notes]).toEqual([1, [expect.stringContaining('too large')]]);
});

test.each(['varying', 'uniform'])('a choice of loads around a %s one needs no branch', (kind) => {
  const { count } = vectorized((b, i, from) => {
    const key = b.load(data, i);
    const index = kind === 'varying' ? key : from;
    const entry = () =>
      b.choose(
        index.to('u32').lt(20),
        () => [b.load(other, index)],
        () => [int(7)],
      );
    b.store(out, i, b.choose(key.and(1).eq(0), entry, () => [int(3)])[0]);
  });
  expect(count(/^v128.store$/)).toBe(1);
  expect(count(/^(if|get|set)$/)).toBe(0);
});
