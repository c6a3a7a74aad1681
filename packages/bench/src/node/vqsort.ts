/** Highway's vqsort, as the native ceiling. It takes the widest vectors that the processor has, and is not stable. */
import type { Entry } from '../job.ts';
import { NAMES } from '../names.ts';
import { startNative } from './native.ts';
import type { Peer } from './peer.ts';

/** It has no sort of bytes, and takes no comparator. */
const SUPPORTED = /^(sort (i16|u32|f32|f64)|sort pairs|argsort)\b/;

export async function vqsort(): Promise<Peer> {
  const name = NAMES.vqsort;
  const program = await startNative('vqsort', ['-O3', '-lhwy_contrib', '-lhwy']);
  if (!program) return { name, about: 'absent: it needs g++ and libhwy-dev', contenders: [] };
  const enter: Peer['contenders'][number]['enter'] = (job, data): Record<string, Entry> =>
    SUPPORTED.test(job.name) ? { '': program.entry(job, data, 'cpp', job.name) } : {};
  return { name, about: `Highway ${program.version}`, contenders: [{ name, enter }], close: program.close };
}
