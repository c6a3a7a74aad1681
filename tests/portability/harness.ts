// As much of vitest as the algorithm suite uses, for runtimes that vitest does not run in.
import {
  ASYMMETRIC_MATCHERS_OBJECT,
  GLOBAL_EXPECT,
  JestAsymmetricMatchers,
  JestChaiExpect,
  JestExtend,
  setState,
} from '@vitest/expect';
import * as chai from 'chai';

for (const plugin of [JestExtend, JestChaiExpect, JestAsymmetricMatchers]) chai.use(plugin);
export const expect = Object.assign(chai.expect, globalThis[ASYMMETRIC_MATCHERS_OBJECT]);
globalThis[GLOBAL_EXPECT] = expect;
setState({ assertionCalls: 0 }, expect);

const steps = [];
let group = '';
let deviceGroups = 0;

/** With `IMPEL_DEVICE_SHARE = [k, n]`, a run has the k-th of every n groups of device tests, and all other tests. */
export function describe(name, declare) {
  const [share, shares] = globalThis.IMPEL_DEVICE_SHARE ?? [0, 1];
  if (name.endsWith(' on device') && deviceGroups++ % shares !== share) return;
  group = `${name}: `;
  declare();
  group = '';
}
export const test = (name, run) => steps.push({ name: group + name, run });
test.each = (cases) => (name, run) => {
  for (const row of cases) {
    const values = Array.isArray(row) ? row : [row];
    test(name.replace(/%[sdi]/, values[0]), () => run(...values));
  }
};
export const beforeAll = (run) => test('set-up', run);
export const afterAll = (run) => test('clean-up', run);

/** `announce` is told of each test before it starts, so that a run that never ends can say where it stopped. */
export async function runAll(announce) {
  const failures = [];
  for (const { name, run } of steps) {
    await announce?.({ running: name, failures });
    try {
      await run();
    } catch (error) {
      failures.push(`${name}: ${error.message.slice(0, 900)} ${String(error.actual ?? '').slice(0, 400)}`);
    }
  }
  return { failures, count: steps.length };
}
