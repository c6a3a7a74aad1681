// Random functors must give what JavaScript gives: exactly, as they hold only integers, booleans and f64 arithmetic.
import { capture, transform } from '@impeljs/core';
import { test } from 'vitest';
import { device, host } from '../support/policies.ts';
import { expectElements, stored } from '../support/values.ts';
import { OUTPUT_TYPE, randomFunctor } from './generator.ts';

const { IMPEL_FUZZ = '1', IMPEL_FUZZ_SEED = '0' } = process.env;
const BATCH = 50;
/** A device compiles more slowly, so it runs every nth functor. */
const DEVICE_EVERY = 8;

async function check(seed, policies) {
  const { source, watched, type, elements, captures } = randomFunctor(seed);
  let isExact = true;
  const watch = (value) => {
    if (Number.isFinite(value) && Math.abs(value) > Number.MAX_SAFE_INTEGER) isExact = false;
    return value;
  };
  const factory = new Function('watch', `return ${watched}`)(watch);
  for (const values of captures) {
    const results = [];
    for (const policy of policies) {
      const [input, out] = [policy.vector(type, elements), policy.malloc(OUTPUT_TYPE, elements.length)];
      await transform(policy, input, out, capture(values, source));
      results.push(await out.toArray());
      for (const vector of [input, out]) vector.dispose();
    }
    const expected = elements.map((element, i) => {
      isExact = true;
      const answer = stored(OUTPUT_TYPE, factory(values)(element));
      return isExact ? answer : results[0][i];
    });
    for (const [k, result] of results.entries())
      expectElements(result, expected, `${policies[k].info.backend} element`);
  }
}

for (let batch = 0; batch < 6 * Number(IMPEL_FUZZ); batch++) {
  const first = Number(IMPEL_FUZZ_SEED) + batch * BATCH;
  test(`random functors ${first} to ${first + BATCH - 1}`, async () => {
    for (let seed = first; seed < first + BATCH; seed++) {
      await check(seed, seed % DEVICE_EVERY === 0 ? [host, device] : [host]).catch((error) => {
        throw new Error(`Seed ${seed}: ${error.message}\n${randomFunctor(seed).source}`, { cause: error });
      });
    }
  });
}
