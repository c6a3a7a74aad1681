// Objects inside functors behave as JavaScript's do, or the functor is refused.
import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { failure, onBoth } from '../support/policies.ts';
import { expectElements, times } from '../support/values.ts';

const { capture, random } = impel;
const n = 37;
const ROW = { key: 'i32', n: 'i32', size: { w: 'i32', h: 'i32' } };
const makeRows = () => times(4 * n, (i) => ({ key: (i * 7) & 3, n: i, size: { w: i + 1, h: -1 - i } }));

/** Element i has the four rows from `at` on to itself. */
const WITH_ROWS = {
  'an element that a loop found': `let h = i, slot; do slot = rows[at + (h++ & 3)]; while (slot.key !== 2); slot.n = -1; return h;`,
  'an element that a loop carries': `let best = rows[at]; for (let j = 1; j < 4; j++) if (rows[at + j].key > best.key) best = rows[at + j]; best.size.w *= 2; return best.n;`,
  'an element that a helper returns': `const find = (key) => { for (let j = 0; j < 3; j++) if (rows[at + j].key === key) return rows[at + j]; return rows[at + 3]; }; return ++find(i & 3).n;`,
  'two names for one element': `const from = rows[at + (i & 3)], to = rows[at]; from.n -= 3; to.n += 3; return from.n + rows[at].n;`,
  'a field written under another name': `const { size } = rows[at]; rows[at + (i & 1)].size.h = 5; return size.h;`,
  'a swap': `const a = rows[at], b = rows[at + (i & 3)]; rows[at] = b; rows[at + (i & 3)] = a; a.n = 1000; return b.n;`,
  'an insertion sort': `for (let j = 1; j < 4; j++) { const row = rows[at + j]; let k = j; for (; k > 0 && rows[at + k - 1].key > row.key; k--) rows[at + k] = rows[at + k - 1]; rows[at + k] = row; } return 0;`,
  'an element that was replaced': `const old = rows[at], same = rows[at + (i & 1)]; rows[at] = { ...old, n: 7 }; old.n++; return same.n;`,
  'a part that was replaced': `const row = rows[at], { size } = row; row.size = { h: size.w, w: size.h }; size.w = 9; return row.size.w + size.w;`,
};

class Lens {
  #zoom = 3;
  offset = 4;
  get scale() {
    return this.#zoom;
  }
  get unused() {
    throw new Error('No functor mentions it');
  }
  apply(x) {
    return this.shift(x * this.scale);
  }
  shift(x) {
    return x + this.offset;
  }
}

const PLAIN = {
  'a tuple is read as it is walked': (x) => {
    const a = [x, 1, 2];
    a.forEach((v, i) => {
      if (i < 2) a[1 + (i & 1)] += v;
    });
    const b = a.map((v, i) => (a[2] = v + i));
    [a[1], a[0]] = a;
    return a.reduce((sum, v) => sum + v + a[2]++, b[2]);
  },
  'a field that both sides add': (x) => {
    const o = {};
    if (x & 1) o.v = 1;
    else o.v = x;
    return o.v;
  },
  'a field that only the other side adds': (x) => {
    const a = [x];
    if (x & 1) {
      a[1] = 5;
      return a.length;
    }
    return a.length + ('1' in a);
  },
  'getters and methods of an instance': capture(new Lens(), ({ scale = 1, missing = 2 }) => {
    return (x) => x * scale + missing;
  }),
  'methods that call each other': capture({ lens: new Lens() }, ({ lens }) => {
    return (x) => lens.apply(x) + (lens?.scale ?? 1) + ('shift' in lens);
  }),
  'inherited fields': capture(Object.create({ scale: 5 }), ({ scale = 1 }) => {
    return (x) => x * scale;
  }),
  'scratch space in the factory': capture({ count: 3 }, ({ count }) => {
    const pair = [0, 0];
    return (x) => {
      for (let k = 0; k < 2; k++) pair[k] = x + k;
      while (count > 0) pair[0] += count--;
      return pair[0] * pair[1];
    };
  }),
  'a default for a parameter that is not passed': (x, a = 2, b) => x * a + (b === undefined ? 1 : b),
};

const engine = random.minstdRand(3);
const REFUSED = [
  ['(x) => { const a = [x]; if (x > 0) a[1] = x; return a.length; }', /cannot grow or shrink/],
  ['(x) => { const a = []; while (a.length < x) a[a.length] = 1; return 0; }', /cannot grow or shrink/],
  ['(x) => { const o = {}; for (let k = 0; k < x; k++) o.v = (o?.v ?? 0) + 1; return 0; }', /only defined on some/],
  ['(x) => { const o = { x }; if (x) o.y = 1; return "y" in o; }', /only defined on some paths/],
  ['(x) => { const a = {x}, b = {x}; (x ? a : b).y = 1; return "y" in a; }', /changed through another name/],
  [
    '(x) => { const c = [0]; let p = [0], q = [0], r = c; for (let k = 0; k < x; k++) { p[0] = 1; [p, q, r] = [q, r, p]; } return c[0]; }',
    /changed through another name/,
  ],
  [capture({ stats: { count: 0 } }, '({ stats }) => (x) => stats.count++'), /captured `stats`.*counts\[0\]\+\+/s],
  [capture({ a: [{ v: 0 }, { v: 0 }] }, '({ a }) => (x) => ((x ? a[0] : a[1]).seen = 1)'), /has no `seen` to store/],
  [capture({ engine }, '({ engine }) => () => engine.next()'), /engine `engine`.*discard\(i\)/s],
  [capture({ engine, random }, '(c) => () => c.random.normal()(c.engine)'), /discard\(i\)/],
  [capture({}, '() => { let n = 0; return () => n++; }'), /from one element to the next/],
  [capture({ random }, '(c) => { const e = c.random.taus88(1); return () => e.next(); }'), /one element to the next/],
  ["(x) => twiceOf((v) => v + 1, 'label')(x)", /`twiceOf` is outside/],
  ["(x) => { const f = (v) => v + 1; return tw(f, 'f')(x); }", /`tw` is outside/],
  ['(x) => mix({}, { x }).x', /`mix` is outside/],
  ["(x) => cut({ x, y: 1 }, ['y']).x", /`cut` is outside/],
  ['(x) => { get().s[0]++; return x; }', /`get` is outside/],
  ['(x, i) => x * i', /`i` is never passed.*zipIterator\(s, countingIterator\(\)\)/s],
  [impel.notFn('(x, i) => i % 2'), /`i` is never passed/],
  [Math.pow, /never passed/],
];

onBoth('objects in functors', (policy) => {
  for (const [name, body] of Object.entries(WITH_ROWS)) {
    test(name, async () => {
      const source = `({ rows }) => (i) => { const at = 4 * i; ${body} }`;
      const [rows, expected, out] = [policy.vector(ROW, makeRows()), makeRows(), new Int32Array(n)];
      await impel.tabulate(policy, out, capture({ rows }, source));
      expectElements(out, Int32Array.from(times(n, new Function(`return ${source}`)()({ rows: expected }))));
      expectElements(await rows.toArray(), expected);
    });
  }

  for (const [name, f] of Object.entries(PLAIN)) {
    test(name, async () => {
      const out = new Float64Array(n);
      await impel.tabulate(policy, out, f);
      expectElements(
        out,
        times(n, (i) => f(i)),
      );
    });
  }

  for (const [f, message] of REFUSED) {
    test(`refuses: ${message.source}`, async () => {
      const error = await failure(policy, () => impel.transform(policy, Int32Array.of(1), [0], f));
      expect(error).toBeInstanceOf(impel.FunctorError);
      expect(error.message).toMatch(message);
    });
  }

  test('forEach stores fields that change places', async () => {
    const rows = policy.vector(ROW, makeRows());
    await impel.forEach(policy, rows, (e) => {
      const { w, h } = e.size;
      e.size = { h: w, w: h };
    });
    expectElements(
      await rows.toArray(),
      makeRows().map((row) => ({ ...row, size: { w: row.size.h, h: row.size.w } })),
    );
  });

  test('a captured engine that skips ahead is the element’s own', async () => {
    const [out, plain] = [new Float64Array(n), random.minstdRand(3)];
    await impel.tabulate(
      policy,
      out,
      capture({ engine }, '({ engine }) => (i) => { engine.discard(i); return engine.next(); }'),
    );
    expectElements(
      out,
      times(n, () => plain.next()),
    );
  });

  test('an element shows what other threads wrote to its fields before a barrier', async () => {
    const out = new Int32Array(8);
    const kernel = `({ out }) => (t) => {
      const cells = t.shared({ x: 'i32' }, 8), me = t.rank(), next = cells[(me + 1) & 7];
      for (let round = 0; round < 3; round++) {
        t.sync();
        cells[me].x = next.x + me;
      }
      t.sync();
      out[me] = next.x;
    }`;
    await impel.launch(policy, impel.distribute(8, 8), capture({ out }, kernel));
    expect([...out]).toEqual(times(8, (me) => ((me + 1) & 7) + ((me + 2) & 7) + ((me + 3) & 7)));
  });

  test('an element keeps its value when another thread replaces it', async () => {
    const out = new Int32Array(8);
    const kernel = `({ out }) => (t) => {
      const cells = t.shared({ x: 'i32' }, 8), me = t.rank();
      cells[me] = { x: me };
      t.sync();
      const other = cells[me ^ 1];
      t.sync();
      cells[me] = other;
      t.sync();
      out[me] = 10 * other.x + cells[me].x;
    }`;
    await impel.launch(policy, impel.distribute(8, 8), capture({ out }, kernel));
    expect([...out]).toEqual(times(8, (me) => 11 * (me ^ 1)));
  });
});
