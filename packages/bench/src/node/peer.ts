import { readFileSync } from 'node:fs';
import type { Contender } from '../job.ts';

/** Another library in the benchmark. */
export interface Peer {
  readonly name: string;
  /** Its version, or why it is absent. */
  readonly about: string;
  readonly contenders: readonly Contender[];
  close?(): void;
}

/** Not every package exports its package.json. */
export function versionOf(name: string): string {
  const entry = import.meta.resolve(name);
  return JSON.parse(
    readFileSync(new URL(`${entry.slice(0, entry.lastIndexOf(`/${name}/`))}/${name}/package.json`), 'utf8'),
  ).version;
}
