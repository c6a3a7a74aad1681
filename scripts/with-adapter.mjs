// Runs `node <arguments>` with a WebGPU adapter. Where Dawn finds none, it starts SwiftShader, which needs no root.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { brotliDecompressSync } from 'node:zlib';

const root = fileURLToPath(new URL('..', import.meta.url));
const PROBE = "const gpu = (await import('webgpu')).create([]); process.exit((await gpu.requestAdapter()) ? 0 : 1);";

const hasAdapter = (env) =>
  spawnSync(process.execPath, ['--input-type=module', '-e', PROBE], { cwd: root, env }).status === 0;

function unpackSwiftShader() {
  const folder = join(root, 'node_modules/.cache/swiftshader');
  if (existsSync(folder)) return folder;
  const partial = `${folder}-${process.pid}`;
  mkdirSync(partial, { recursive: true });
  const archive = readFileSync(join(root, 'node_modules/@sparticuz/chromium/bin/swiftshader.tar.br'));
  execFileSync('tar', ['-x', '--no-same-owner', '-f', '-', '-C', partial], { input: brotliDecompressSync(archive) });
  if (existsSync(folder)) rmSync(partial, { recursive: true });
  else renameSync(partial, folder);
  return folder;
}

const env = { ...process.env };
if (!hasAdapter(env)) {
  if (process.platform === 'linux' && process.arch === 'x64') {
    const folder = unpackSwiftShader();
    env.VK_ICD_FILENAMES = join(folder, 'vk_swiftshader_icd.json');
    env.LD_LIBRARY_PATH = [folder, env.LD_LIBRARY_PATH].filter(Boolean).join(delimiter);
  }
  if (!hasAdapter(env)) {
    console.error('Dawn found no WebGPU adapter, and SwiftShader did not start (the bundled one is for Linux x64).');
    process.exit(1);
  }
  console.error('Dawn found no GPU, so the device runs on SwiftShader, a software adapter.');
}
process.exit(spawnSync(process.execPath, process.argv.slice(2), { env, stdio: 'inherit' }).status ?? 1);
