/**
 * WebGPU refused the work, or there is no adapter. The message holds the reason.
 *
 * @example
 * const policy = await createDevice().catch((error) => {
 *   if (error instanceof DeviceError) return host;
 *   throw error;
 * });
 * await policy.synchronize();
 */
export class DeviceError extends Error {
  override readonly name: string = 'DeviceError';
}

/**
 * The device was lost, destroyed or disposed, and its vectors with it. `createDevice()` gives a new one.
 *
 * @example
 * const policy = await createDevice();
 * policy.dispose();
 * await reduce(policy, [1]).catch((error) => error instanceof DeviceLostError); // → true
 */
export class DeviceLostError extends DeviceError {
  override readonly name = 'DeviceLostError';
}
