import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';

/** Runs another entry of this package, and gives the JSON that it prints. */
export function inFreshProcess<T>(entry: string, ...args: string[]): T {
  const path = fileURLToPath(new URL(entry, import.meta.url));
  return JSON.parse(execFileSync(process.execPath, [path, ...args], { encoding: 'utf8' }));
}

export const machine = (threads: number): Record<string, string> => ({
  processor: `${cpus()[0]?.model}, ${threads} ${threads === 1 ? 'thread' : 'threads'}`,
  runtime: `Node ${process.versions.node}`,
});
