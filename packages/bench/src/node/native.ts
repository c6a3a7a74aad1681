/** Runs a C++ program of native/, which times each job itself. harness.h has the commands. */
import { spawn, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import type { Arrays, Entry, Job, Numbers } from '../job.ts';

export interface NativeProgram {
  readonly version: string;
  /** The program knows the job as `title`. */
  entry(job: Job, data: Arrays, system: string, title: string): Entry;
  close(): void;
}

/** Builds and starts a program. Undefined if the compiler or a library is missing. */
export async function startNative(name: string, flags: readonly string[]): Promise<NativeProgram | undefined> {
  const folder = mkdtempSync(join(tmpdir(), `impel-${name}-`));
  const [program, exchange] = [join(folder, name), join(folder, 'array')];
  const source = fileURLToPath(new URL(`../native/${name}.cpp`, import.meta.url));
  const build = spawnSync('g++', ['-std=c++17', '-w', source, '-o', program, ...flags], { encoding: 'utf8' });
  if (build.status !== 0) {
    rmSync(folder, { recursive: true });
    if (!build.error && !/No such file|cannot find/.test(build.stderr)) throw new Error(build.stderr);
    return undefined;
  }
  const child = spawn(program, { stdio: ['pipe', 'pipe', 'inherit'] });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const version = (await lines.next()).value;
  async function ask(command: string): Promise<number[]> {
    child.stdin.write(`${command}\n`);
    const { done, value } = await lines.next();
    if (done) throw new Error(`The ${name} program ended at: ${command}`);
    return value.split(' ').map(Number);
  }

  function entry(job: Job, data: Arrays, system: string, title: string): Entry {
    // Contenders share the program's arrays, so each starts from fresh ones before it is checked.
    async function load(): Promise<void> {
      await ask('clear');
      for (const [key, array] of Object.entries(data)) {
        writeFileSync(exchange, array);
        await ask(`load ${key} ${exchange}`);
      }
    }
    async function answer(value: unknown) {
      const arrays: Record<string, Numbers> = {};
      for (const key of job.outputs) {
        await ask(`save ${key} ${exchange}`);
        arrays[key] = data[key].slice();
        new Uint8Array(arrays[key].buffer).set(readFileSync(exchange));
      }
      return { value, arrays };
    }
    const run = (times: number) => ask(`run ${system} ${times} ${title}`);
    return {
      reset: load,
      run: async () => (await run(1)).slice(1),
      time: async (times) => (await run(times))[0],
      answer,
    };
  }
  const close = () => {
    child.stdin.end();
    rmSync(folder, { recursive: true });
  };
  return { version, entry, close };
}
