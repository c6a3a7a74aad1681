/** A workgroup counts the first bins in its own memory, so that a few crowded bins do not hold up the whole device. */
import { buildFragment, type Histogram, temp } from '@impeljs/core/backend';
import { dispatchItems, forItems } from './for-each.ts';
import { type Kernel, THREADS } from './kernel.ts';
import { Shader } from './shader.ts';

const LOCAL_BINS = 1024;

export function histogramKernel({ bin, columns: [counts] }: Histogram, columnCount: number): Kernel {
  const shader = new Shader(columnCount);
  const add = buildFragment(['i32', 'u32'], (b, operands) => {
    b.effect({ kind: 'atomic', buffer: counts, op: 'add' }, operands, [temp('u32')]);
    return [];
  });
  shader.define('bin_of', bin, ['i32']);
  shader.define('add_to_bin', add, ['i32', 'u32']);
  shader.add(`var<workgroup> tally: array<atomic<u32>, ${LOCAL_BINS}>;`);
  shader.main(
    THREADS,
    /* wgsl */ `${forItems(`let bin = u32(bin_of(i32(i)));
    if (bin >= params.capacity) { continue; }
    if (bin < ${LOCAL_BINS}u) { atomicAdd(&tally[bin], 1u); } else { add_to_bin(i32(bin), 1u); }`)}
  workgroupBarrier();
  for (var bin = thread; bin < min(params.capacity, ${LOCAL_BINS}u); bin += ${THREADS}u) {
    let count = atomicLoad(&tally[bin]);
    if (count > 0u) { add_to_bin(i32(bin), count); }
  }`,
  );
  return { shader, record: (dispatcher, { length }) => dispatchItems(dispatcher, length) };
}
