// Random functors must give what JavaScript gives. An element is left out if it meets a documented difference, such as
// an integer past 2^53, which JavaScript notes as it runs the `watched` spelling of the functor.
import { capture, FunctorError, transform } from '@impeljs/core';
import { deadCodeElimination, rewriteFragment, SETTINGS, scheduling } from '@impeljs/core/backend';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { device, host } from '../support/policies.ts';
import { inTier } from '../support/tiers.ts';
import { expectElements, mapFields, stored, times } from '../support/values.ts';
import { arrayFunctor } from './fuzz/arrays.ts';
import { bigintFunctor } from './fuzz/bigints.ts';
import { blame } from './fuzz/blame.ts';
import { numberFunctor } from './fuzz/numbers.ts';
import { objectFunctor } from './fuzz/objects.ts';
import { viewFunctor } from './fuzz/views.ts';

const { IMPEL_FUZZ = '1', IMPEL_FUZZ_SEED = '0' } = process.env;
const BATCH = 50;
/** A device compiles more slowly, so it runs every nth functor. */
const DEVICE_EVERY = 8;

/** Each kind has a generator and a number of batches. */
const KINDS = {
  'integers and f64': [(seed) => numberFunctor(seed, 'none'), 3],
  'f32 under workingFloat f64': [(seed) => numberFunctor(seed, 'f64'), 1],
  f32: [(seed) => numberFunctor(seed, 'auto'), 2],
  objects: [objectFunctor, 2],
  'local arrays': [arrayFunctor, 1],
  views: [viewFunctor, 1],
  bigints: [bigintFunctor, 2],
};

/** JavaScript's results, with undefined for the elements that are left out, and what it leaves in the vectors. */
function inJavaScript({ watched, elements, outputType, vectors = {}, isComparable }, values) {
  let counts = true;
  const watch = (...args) => {
    counts &&= isComparable(...args);
    return args.at(-1);
  };
  const arrays = mapFields(vectors, (vector) => structuredClone(vector.elements));
  const f = new Function('watch', `return ${watched}`)(watch)({ ...values, ...arrays });
  const results = elements.map((element) => {
    counts = true;
    const answer = stored(outputType, f(element));
    return counts ? answer : undefined;
  });
  return { results, arrays };
}

/** Gives the share of the elements that were compared. */
async function check(functor, base) {
  const { source, type, elements, outputType, captures, workingFloat, normalize = (value) => value } = functor;
  const policy = base.with({ workingFloat });
  let compared = 0;
  for (const values of captures) {
    const [input, out] = [policy.vector(type, elements), policy.malloc(outputType, elements.length)];
    const vectors = mapFields(functor.vectors ?? {}, (vector) => policy.vector(vector.type, vector.elements));
    await transform(policy, input, out, capture({ ...values, ...vectors }, source));
    const { results, arrays } = inJavaScript(functor, values);
    const actual = Array.from(await out.toArray(), (value, i) => (results[i] === undefined ? undefined : value));
    expectElements(actual.map(normalize), results.map(normalize), `${policy.info.backend} element`);
    for (const name in vectors)
      expectElements(await vectors[name].toArray(), arrays[name], `${policy.info.backend} ${name}`);
    for (const vector of [input, out, ...Object.values(vectors)]) vector.dispose();
    compared += results.filter((result) => result !== undefined).length;
  }
  return compared / captures.length / elements.length;
}

/** As `check`, with an error that names the stage of the compiler which is at fault. */
async function checkOrBlame(seed, functor, policy) {
  try {
    return await check(functor, policy);
  } catch (error) {
    if (error instanceof FunctorError && functor.mayRefuse?.test(error.message)) return 0;
    const stage = await blame(policy, (interpreted) => check(functor, interpreted));
    throw new Error(`Seed ${seed}, broken by ${stage}: ${error.message}\n${functor.source}`, { cause: error });
  }
}

for (const [kind, [generate, batches]] of Object.entries(KINDS)) {
  for (let batch = 0; batch < batches * Number(IMPEL_FUZZ); batch++) {
    const first = Number(IMPEL_FUZZ_SEED) + batch * BATCH;
    test(`random functors of ${kind}, ${first} to ${first + BATCH - 1}`, async () => {
      let compared = 0;
      for (let seed = first; seed < first + BATCH; seed++) {
        const functor = generate(seed);
        compared += await checkOrBlame(seed, functor, host);
        await inTier('baseline', () => checkOrBlame(seed, functor, host));
        if (seed % DEVICE_EVERY === 0) await checkOrBlame(seed, functor, device);
      }
      expect(compared / BATCH).toBeGreaterThan(0.25);
    });
  }
}

describe('a failure names the stage at fault', () => {
  /** Each addend makes a program that has not been compiled before. */
  const adding = (addend, inJs = addend) => ({
    source: `() => (x) => x + ${addend}`,
    watched: `() => (x) => x + ${inJs}`,
    type: 'i32',
    outputType: 'i32',
    elements: times(37, (i) => i * i),
    captures: [{}],
  });

  const storeNothing = (fragment) =>
    rewriteFragment(fragment, { statement: (b, each, copier) => each.kind === 'store' || copier.copy(b, each) });

  function patch(object, method, wrap) {
    const replacement = wrap(object[method].bind(object));
    const spy = vi.spyOn(object, method).mockImplementation(replacement);
    onTestFinished(() => spy.mockRestore());
  }

  test('the front end', async () => {
    await expect(checkOrBlame(0, adding(9001, 1), host)).rejects.toThrow('broken by the front end');
  });

  test('a pass', async () => {
    patch(deadCodeElimination, 'run', (run) => (fragment) => storeNothing(run(fragment)));
    await expect(checkOrBlame(0, adding(9002), host)).rejects.toThrow('broken by the pass "dead-code elimination"');
  });

  test("a backend's pass", async () => {
    patch(scheduling, 'run', (run) => (fragment) => run(storeNothing(fragment)));
    await expect(checkOrBlame(0, adding(9004), device)).rejects.toThrow('broken by the pass "scheduling"');
  });

  test('the emitter', async () => {
    patch(host[SETTINGS].engine.backend, 'compile', () => () => ({ run: () => [], dispose() {} }));
    await expect(checkOrBlame(0, adding(9003), host)).rejects.toThrow('broken by the emitter');
  });

  // The interpreter must agree with JavaScript at every stage, or it would blame a sound one.
  test.each(Object.keys(KINDS))('and never a sound stage, for %s', async (kind) => {
    for (let seed = 0; seed < Number(IMPEL_FUZZ); seed++) {
      const functor = KINDS[kind][0](seed);
      if ((await checkOrBlame(seed, functor, host)) === 0) continue;
      for (const target of [host, device])
        expect(await blame(target, (policy) => check(functor, policy)), `seed ${seed}`).toBe('the emitter');
    }
  });
});
