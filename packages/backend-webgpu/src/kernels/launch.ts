/** A user's kernel. A block is one workgroup, laid out in a line so that only its size is limited, not its shape. */
import { type Launch, sharedBytes } from '@impeljs/core/backend';
import type { Kernel } from './kernel.ts';
import { Shader } from './shader.ts';

export function launchKernel(primitive: Launch, columnCount: number): Kernel {
  const {
    body,
    block: [x, y, z],
  } = primitive;
  const shader = new Shader(columnCount);
  const threads = x * y * z;
  shader.define('kernel', body, ['i32', 'i32', 'i32', 'i32', 'i32']);
  shader.main(
    threads,
    `\n  kernel(i32(group), i32(thread), i32(thread % ${x}u), i32(thread / ${x}u % ${y}u), i32(thread / ${x * y}u));`,
  );
  return {
    shader,
    sharedWords: ({ scalars }) => sharedBytes(primitive, scalars).map((bytes) => Math.max(1, Math.ceil(bytes / 4))),
    record: (dispatcher, { length }) => dispatcher.dispatch(length, threads),
  };
}
