/** Native Thrust, through a small C++ program that times each job itself. */
import { spawn, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import type { Entry, Numbers } from '../job.ts';
import { ORDERED } from '../jobs/ordered.ts';
import { SORTS } from '../jobs/sorting.ts';
import { STREAMING } from '../jobs/streaming.ts';
import { NAMES } from '../names.ts';
import type { Peer } from './peer.ts';

const PORTED = [...STREAMING, ...ORDERED, ...SORTS];

/** Impel reorders float sums too. Without `errno`, loops that call `sqrt` or `exp` can use SIMD. */
const OPTIMIZATIONS = '-O3 -march=native -fassociative-math -fno-signed-zeros -fno-trapping-math -fno-math-errno';
/** Where Impel finds a key in a comparator, Thrust is also given the key, so that it can use its radix sort. */
const VARIANTS: Record<string, string[]> = {
  'sort by magnitude': ['comparator', 'key'],
  'sort structs': ['comparator', 'key', 'positions'],
};

export async function thrust(): Promise<Peer> {
  const folder = mkdtempSync(join(tmpdir(), 'impel-thrust-'));
  const [program, exchange] = [join(folder, 'thrust'), join(folder, 'array')];
  const source = fileURLToPath(new URL('../native/thrust.cpp', import.meta.url));
  const flags = ['-std=c++17', ...OPTIMIZATIONS.split(' '), '-w', '-DTHRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_TBB'];
  const build = spawnSync('g++', [...flags, source, '-o', program, '-ltbb'], { encoding: 'utf8' });
  if (build.status !== 0) {
    rmSync(folder, { recursive: true });
    if (!build.error && !/No such file|cannot find/.test(build.stderr)) throw new Error(build.stderr);
    return { name: 'Thrust', about: 'absent: it needs g++, libthrust-dev and libtbb-dev', contenders: [] };
  }
  const child = spawn(program, { stdio: ['pipe', 'pipe', 'inherit'] });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const version = (await lines.next()).value;
  async function ask(command: string): Promise<number[]> {
    child.stdin.write(`${command}\n`);
    const { done, value } = await lines.next();
    if (done) throw new Error(`The Thrust program ended at: ${command}`);
    return value.split(' ').map(Number);
  }

  const contenders = Object.entries({ cpp: NAMES.thrust, tbb: NAMES.thrustTbb }).map(
    ([system, name]): Peer['contenders'][number] => ({
      name,
      enter(job, data): Record<string, Entry> {
        if (!PORTED.includes(job)) return {};
        // The two systems share the program's arrays, so each starts from fresh ones before it is checked.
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
        const entryFor = (variant: string): Entry => {
          const run = (times: number) => ask(`run ${system} ${times} ${job.name}${variant && `: ${variant}`}`);
          return {
            reset: load,
            run: async () => (await run(1)).slice(1),
            time: async (times) => (await run(times))[0],
            answer,
          };
        };
        return Object.fromEntries((VARIANTS[job.name] ?? ['']).map((variant) => [variant, entryFor(variant)]));
      },
    }),
  );
  const close = () => {
    child.stdin.end();
    rmSync(folder, { recursive: true });
  };
  return { name: 'Thrust', about: `${version}, g++ ${OPTIMIZATIONS}`, contenders, close };
}
