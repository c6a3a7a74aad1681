/** Random control flow around barriers and block memory, against JavaScript generators that stand for threads. */
import { capture, distribute, FunctorError, launch } from '@impeljs/core';
import { expect, test } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { generator, times } from '../support/values.ts';

const THREADS = 4;
const KERNELS = 12 * Number(process.env.IMPEL_FUZZ ?? 1);

/** A kernel's body. It writes `wait(…)` around what a thread may have to wait in. */
function randomKernel(random) {
  const pick = (options) => options[Math.floor(random() * options.length)];
  // Without an index to check nothing can fail, which gives different shaders.
  const isChecked = random() < 0.7;
  const cell = (index) => (isChecked ? `data[${index}]` : `fixed[(${index}) & 3]`);
  let names = 0;
  const condition = ({ counter }) =>
    pick([
      'stop',
      '!stop',
      `${counter} === limit`,
      `${counter} === 1`,
      `${cell(counter)} > 1`,
      `${cell('block')} === ${counter}`,
      'u % 3 === 1',
      ...(random() < 0.4 ? [`me === ${counter}`, 'x % 3 === 0'] : []),
    ]);
  const list = (scope, depth) => times(1 + Math.floor(random() * 3), () => statement(scope, depth)).join(' ');
  function statement(scope, depth) {
    const name = `n${names++}`;
    const simple = [
      () => `x = (x * 3 + ${names}) & 1023;`,
      () => `u = (u + ${cell(scope.counter)} + 1) & 255;`,
      () => `if (${condition(scope)}) ${pick(scope.exits)};`,
      () => `if (${condition(scope)}) { u ^= 5; ${pick(scope.exits)}; }`,
      () => `{ const s = t.shared('i32', ${THREADS}); s[me] += ${names}; x = (x + s[me]) & 1023; }`,
      () => pick(['wait(t.sync());', 'x = (x + wait(t.shuffleXor(x, 1))) & 1023;', 'x ^= 1;']),
    ];
    const loop = () => {
      const bound = pick(['2', 'limit', cell('block'), ...(random() < 0.3 ? ['me'] : [])]);
      const exits = [...scope.exits, `break ${name}`, `continue ${name}`];
      const body = list({ counter: `${name}k`, exits }, depth - 1);
      return `${name}: for (let ${name}k = 0; ${name}k < ${bound}; ${name}k++) { ${body} }`;
    };
    const nested = [
      loop,
      loop,
      () => `if (${condition(scope)}) { ${list(scope, depth - 1)} } else { ${list(scope, depth - 1)} }`,
      () => {
        const arm = () => list({ ...scope, exits: [...scope.exits, 'break'] }, depth - 1);
        return `switch (${pick(['limit', cell('block')])}) { case 1: ${arm()} case 2: ${arm()} break; default: x ^= 9; }`;
      },
      () =>
        `{ const ${name} = wait(helper() { ${list({ ...scope, exits: ['return 1', 'return 2'] }, depth - 1)} return 3; }()); u += ${name}; }`,
    ];
    return pick(depth > 0 && random() < 0.6 ? nested : simple)();
  }
  const top = { counter: 'block', exits: ['return 0'] };
  const fixed = "const fixed = t.shared('i32', 5); fixed[me] = (me * 3 + 2) & 3; wait(t.sync());";
  return `const [me, block] = [t.rank('thread', 'block'), t.rank('block')]; let [x, u] = [me + 1, block];
    ${isChecked ? '' : fixed}
    wait(helper() { ${list(top, 3)} x += wait(t.shuffleXor(x, 1)); ${list(top, 1)} return 0; }());
    wait(t.sync());
    if (t.rank() < out.length) out[t.rank()] = x * 1024 + u;`;
}

/** Runs each block's threads by turns, from one barrier to the next. */
function simulate(body, env) {
  const code = body.replaceAll('wait(', '(yield* ').replaceAll('helper()', 'function* ()');
  const kernel = new Function('{ data, out, stop, limit }', `return function* (t) { ${code} }`)(env);
  for (const block of [0, 1]) {
    const [lanes, fixed] = [[], new Int32Array(5)];
    const threads = times(THREADS, (me) =>
      kernel({
        rank: (unit) => (unit === 'thread' ? me : unit === 'block' ? block : block * THREADS + me),
        // Only `fixed` is read across threads.
        shared: (_, length) => (length === THREADS ? new Int32Array(length) : fixed),
        *sync() {
          yield;
        },
        *shuffleXor(value, mask) {
          lanes[me] = value;
          yield;
          const other = lanes[me ^ mask];
          yield;
          return other;
        },
      }),
    );
    while (threads.map((thread) => thread.next().done).includes(false));
  }
  return env.out;
}

onBoth('random kernels', (policy) => {
  test(
    'agree with JavaScript, unless they are refused for a barrier that only some threads reach',
    async () => {
      const random = generator(12);
      for (let accepted = 0; accepted < KERNELS; ) {
        const body = randomKernel(random);
        const source = body.replaceAll('wait(', '(').replaceAll('helper()', 'function ()');
        try {
          for (const [stop, limit] of [
            [false, 2],
            [true, 1],
            [false, 3],
          ]) {
            const env = { data: Int32Array.of(2, 1, 3, 0), out: new Int32Array(2 * THREADS), stop, limit };
            const kernel = capture(env, `({ data, out, stop, limit }) => (t) => { ${source} }`);
            await launch(policy, distribute(2 * THREADS, THREADS), kernel);
            expect(env.out).toEqual(simulate(body, { ...env, out: new Int32Array(2 * THREADS) }));
          }
          accepted++;
        } catch (error) {
          if (!(error instanceof FunctorError && /reach a barrier/.test(error.message)))
            throw new Error(source, { cause: error });
        }
      }
    },
    3000 * KERNELS,
  );
});
