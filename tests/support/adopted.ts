import { createDevice } from '@impeljs/backend-webgpu';

/** A policy on a GPUDevice of its own, which compiles `rewrite(code)` in place of each shader. */
export async function rewritingDevice(rewrite) {
  const owner = await createDevice();
  const { gpuDevice } = owner;
  const { createShaderModule } = gpuDevice;
  gpuDevice.createShaderModule = ({ code }) => createShaderModule.call(gpuDevice, { code: rewrite(code) });
  return { policy: await createDevice({ device: gpuDevice }), dispose: () => owner.dispose() };
}
