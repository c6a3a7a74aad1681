import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Runs a program to its end, and gives its output. It fails unless the program exits by itself with status 0. */
export function run(command, args, options = {}) {
  return new Promise((resolve, reject) => {
    const child = spawn(command, args, { cwd: ROOT, timeout: 200_000, stdio: ['ignore', 'pipe', 'pipe'], ...options });
    const output = { stdout: '', stderr: '' };
    for (const stream of ['stdout', 'stderr'])
      child[stream].on('data', (chunk) => {
        output[stream] += chunk;
      });
    child.on('error', reject);
    child.on('close', (status, signal) => {
      if (status === 0) resolve(output.stdout);
      else
        reject(
          new Error(
            `${command} ended with ${status ?? signal}\n${output.stdout.slice(-3000)}\n${output.stderr.slice(-3000)}`,
          ),
        );
    });
  });
}

const PRELUDE = `
import assert from 'node:assert/strict';
import * as impel from '@impeljs/core';
import { host } from '@impeljs/backend-wasm';
import { createDevice, DeviceLostError } from '@impeljs/backend-webgpu';
const collect = async () => { for (let k = 0; k < 4; k++) { gc(); await new Promise((wake) => setTimeout(wake, 10)); } };
`;

/** Runs a script in a fresh Node, with the packages imported and `collect()` to force garbage collection. */
export const runScript = (script, flags = []) =>
  run(process.execPath, ['--expose-gc', ...flags, '--input-type=module', '-e', PRELUDE + script]);
