/** A user's kernel. A block is one workgroup, laid out in a line so that only its size is limited, not its shape. */
import { type Launch, SCALARS } from '@impeljs/core/backend';
import { Shader } from '../wgsl/shader.ts';
import type { Kernel } from './kernel.ts';

export function launchKernel(
  { body, block: [x, y, z], sharedTypes, sharedLengths }: Launch,
  columnCount: number,
): Kernel {
  const shader = new Shader(columnCount);
  const threads = x * y * z;
  shader.define('kernel', body, ['i32', 'i32', 'i32', 'i32', 'i32']);
  shader.main(
    threads,
    `\n  kernel(i32(group), i32(thread), i32(thread % ${x}u), i32(thread / ${x}u % ${y}u), i32(thread / ${x * y}u));`,
  );
  return {
    shader,
    sharedWords: (job) =>
      sharedLengths(job).map((length, slot) => Math.max(1, Math.ceil((length * SCALARS[sharedTypes[slot]].bytes) / 4))),
    launch: (launcher, { length }) => launcher.dispatch(length, threads),
  };
}
