/** Finds WebGPU, and asks for a device with the adapter's own limits. */
import { loadDawn } from './dawn.ts';
import { DeviceError } from './errors.ts';

const RAISED_LIMITS = [
  'maxBufferSize',
  'maxStorageBufferBindingSize',
  'maxStorageBuffersPerShaderStage',
  'maxComputeWorkgroupStorageSize',
  'maxComputeInvocationsPerWorkgroup',
  'maxComputeWorkgroupSizeX',
] as const;

const inNode = () =>
  typeof (globalThis as { process?: { versions?: { node?: string } } }).process?.versions?.node === 'string';

/** Dawn aborts the process if this is collected while a device lives. */
let dawn: Promise<GPU> | undefined;

async function findGpu(): Promise<GPU> {
  const gpu = globalThis.navigator?.gpu;
  if (gpu) return gpu;
  if (!inNode())
    throw new DeviceError(
      'There is no navigator.gpu. WebGPU needs a browser that has it, and https or localhost. Or use the host policy',
    );
  dawn ??= loadDawn();
  return dawn;
}

export async function requestDevice(): Promise<{ device: GPUDevice; about: GPUAdapterInfo }> {
  const adapter = await (await findGpu()).requestAdapter({ powerPreference: 'high-performance' });
  if (!adapter) {
    const advice = inNode()
      ? 'Install a GPU driver, or point VK_ICD_FILENAMES at a software one such as SwiftShader before Node starts'
      : "Check that WebGPU and hardware acceleration are on in the browser's settings";
    throw new DeviceError(`WebGPU found no adapter. ${advice}. Or use the host policy`);
  }
  const requiredLimits = Object.fromEntries(RAISED_LIMITS.map((name) => [name, adapter.limits[name]]));
  return { device: await adapter.requestDevice({ requiredLimits }), about: adapter.info };
}
