// Finds the stage of the compiler that broke a functor, by interpreting its IR as each stage leaves it.
import { Engine, observePasses, SCALARS, SETTINGS } from '@impeljs/core/backend';
import { inHeap, interpret } from '../../support/ir/interpret.ts';
import { host } from '../../support/policies.ts';

const backendOf = (policy) => policy[SETTINGS].engine.backend;

/** An element's fragment takes its position. A wasm routine takes (from, to, p, q), and has its own loop. */
function runStage(fragment, { columns, scalars, length }) {
  const call = columns.map(
    ({ array, type, ...column }) =>
      array ?? backendOf(host).view(type, column, column.byteLength / SCALARS[type].bytes),
  );
  if (fragment.params.length > 1) {
    const memory = inHeap({ call, scalars });
    interpret(fragment, [0, length, 0, 0], memory);
    for (const [slot, array] of call.entries()) array.set(memory.call[slot]);
    return;
  }
  // A device may add a column of claims for each column that elements update.
  const claims = call.map(() => new Int32Array(Math.max(...call.map((array) => array.length))));
  for (let i = 0; i < length; i++) interpret(fragment, [i], { call: [...call, ...claims], scalars });
}

/**
 * Runs `check` on a policy that compiles each element-wise program as `target` does, and then interprets stage number
 * `stage` of it, in host memory. Gives the name of that stage, if there is one, and whether the check passed.
 */
async function tryStage(target, stage: number, check) {
  const passes = [];
  let name: string | undefined;
  const compile = (primitive, usage) => {
    if (primitive.kind !== 'forEach') return backendOf(host).compile(primitive, usage);
    backendOf(target).compile(primitive, usage).dispose();
    const stages = [{ name: 'the front end', after: passes[0].before }, ...passes.splice(0)];
    name ??= stages[stage]?.name;
    const { after } = stages[stage] ?? stages[0];
    const run = (job) => {
      runStage(after, job);
      return [];
    };
    return { run, dispose() {} };
  };
  // Recycled memory may still hold the right results from the stage before.
  const allocate = (byteLength) => {
    const region = backendOf(host).allocate(byteLength);
    backendOf(host).clear(region);
    return region;
  };
  const engine = new Engine(
    Object.create(backendOf(host), { compile: { value: compile }, allocate: { value: allocate } }),
  );
  const policy = new host.constructor({ ...host[SETTINGS], engine });
  const observer = observePasses((pass, before, after) => passes.push({ name: `the pass "${pass}"`, before, after }));
  try {
    await check(policy);
    return { name, passed: true };
  } catch {
    return { name: name ?? 'the compiler, which threw', passed: false };
  } finally {
    observePasses(observer);
  }
}

/** `check` takes a policy, and throws on a wrong result. It has failed on `target`. */
export async function blame(target, check): Promise<string> {
  for (let stage = 0; ; stage++) {
    const { name, passed } = await tryStage(target, stage, check);
    if (!name || !passed) return name ?? 'the emitter';
  }
}
