import { host } from '@impeljs/backend-wasm';
import { createDevice } from '@impeljs/backend-webgpu';
import { describe } from 'vitest';

export { host };
/** Only the portability run on Bun, which has no WebGPU, goes without one. */
export const device = globalThis.IMPEL_HOST_ONLY ? undefined : await createDevice();

/** Declares the same tests for each backend. */
export function onBoth(title, declare) {
  describe(`${title} on host`, () => declare(host));
  if (!globalThis.IMPEL_HOST_ONLY) describe(`${title} on device`, () => declare(device));
}

export const isHost = (policy) => policy.info.backend === 'wasm';

/** The error that a call throws or rejects with. On a device it may only come at the next call that waits. */
export async function failure(policy, call) {
  try {
    await call();
    await policy.synchronize();
  } catch (error) {
    return error;
  }
  throw new Error('The call did not fail');
}
