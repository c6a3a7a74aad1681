import { readFileSync } from 'node:fs';

const rules = readFileSync(new URL('../public/_headers', import.meta.url), 'utf8');

/** Local servers listen on loopback only, and send what a static host does: the headers that allow threads. */
export const SERVER = {
  host: '127.0.0.1',
  headers: Object.fromEntries([...rules.matchAll(/^ +([\w-]+): (.+)$/gm)].map(([, name, value]) => [name, value])),
};
