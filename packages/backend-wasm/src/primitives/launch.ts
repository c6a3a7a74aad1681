import { Builder, int, type Job, type Launch, rewrite, sharedBytes, temp } from '@impeljs/core/backend';
import * as at from '../../assembly/layout.ts';
import { costOf, once } from '../emit/routine.ts';
import { BlockRunner } from './barriers.ts';
import type { Plan } from './plan.ts';
import { HeapArray } from './tiles.ts';

// The routine runs block `from`. Its block memory is at p, with the offset of each array in COLUMNS, and q is its own.
export function planLaunch(primitive: Launch): Plan {
  const { body, block } = primitive;
  const sharedTypes = primitive.shared.map(({ type }) => type);
  const threads = block.reduce((a, b) => a * b);
  let keptBytes = 0;
  const routine = once((b, { from, p, q }) => {
    const arrays = sharedTypes.map(
      (type, slot) => new HeapArray(type, p.add(new HeapArray('i32', int(at.COLUMNS)).load(b, int(slot)))),
    );
    const params = body.params.slice(1).map(({ type }) => temp(type));
    const kernel = new Builder();
    kernel.inline(body, [from, ...params]);
    rewrite(kernel.statements, (statement) => {
      if (!('buffer' in statement) || statement.buffer.space !== 'shared') return undefined;
      const [buffer, index] = arrays[statement.buffer.slot].locate(statement.inputs[0]);
      return [{ ...statement, buffer, inputs: statement.inputs.with(0, index) }];
    });
    const runner = new BlockRunner(b, { params, body: kernel.statements, results: [] }, block, q);
    runner.run();
    keptBytes = runner.bytes;
  });

  /** The last is the size of them all. */
  function offsetsFor(job: Job): number[] {
    const offsets = [0];
    for (const [slot, bytes] of sharedBytes(primitive, job.scalars).entries())
      offsets.push(offsets[slot] + 16 * Math.ceil(bytes / 16));
    return offsets;
  }
  return {
    task: at.LAUNCH,
    cost: costOf(body.body) * threads,
    routines: { [at.BODY]: routine },
    needs: (job) => ({
      block: Math.max(1, Math.min(Math.floor(job.length / 64), Math.floor(4096 / threads))),
      workspace: offsetsFor(job)[sharedTypes.length] + keptBytes,
    }),
    start(runtime, job) {
      const offsets = offsetsFor(job);
      for (const [slot, offset] of offsets.entries()) runtime.setWord(at.COLUMNS + 4 * slot, offset);
      runtime.setWord(at.OPTION, offsets[sharedTypes.length]);
    },
  };
}
