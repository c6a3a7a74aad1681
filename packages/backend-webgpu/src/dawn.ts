/** Loads Dawn, which is WebGPU for Node, and says why if it cannot. */
import { DeviceError } from './errors.ts';

const TRACING =
  'If a build step left it out, as a Next.js standalone build can, add `./node_modules/webgpu/**/*` to `outputFileTracingIncludes`';

function explain(cause: unknown): string {
  const { code, message } = Object(cause) as { code?: unknown; message?: unknown };
  // Node lists the importing modules after the reason.
  const reason = String(message ?? cause).replace(/\nRequire stack:.*/s, '');
  // The second wording is Yarn's.
  if (/find (package|module) ['"]webgpu['"]|tried to access webgpu\b/.test(reason))
    return `In Node, createDevice needs the optional package \`webgpu\`, which was not found. Run \`npm install webgpu\`. ${TRACING}`;
  if (/find module .*\.node\b/.test(reason))
    return `The package \`webgpu\` has no Dawn binary for this platform (${reason}). ${TRACING}`;
  if (code === 'ERR_DLOPEN_FAILED')
    return `The package \`webgpu\` is installed, but the system cannot load its Dawn binary (${reason}). Install any library that this names, or reinstall \`webgpu\``;
  return `The package \`webgpu\` failed to start Dawn (${reason})`;
}

export async function loadDawn(): Promise<GPU> {
  // Bundlers must not follow this import: Dawn is a native addon, and optional. File tracers, which pick the files of
  // a server's deployment, must follow it. They evaluate a variable, and bundlers at most a constant.
  // biome-ignore lint/style/useConst: see above
  let name = 'webgpu';
  try {
    const { create } = await import(/* @vite-ignore */ /* webpackIgnore: true */ name);
    // SwiftShader unrolls that extension's clearing of workgroup memory, which takes seconds to compile. Dawn's own
    // clearing means the same. This can go when SwiftShader uses a loop.
    return create(['disable-dawn-features=use_vulkan_zero_initialize_workgroup_memory_extension']);
  } catch (cause) {
    throw new DeviceError(`${explain(cause)}. Or use the host policy`, { cause });
  }
}
