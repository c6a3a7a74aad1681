/** Jobs written as launches over a matrix. */
import { blockDims, capture, gridDims, launch, makeHierarchy, type Thread } from '@impeljs/core';
import { floats } from '../data.ts';
import { defineJob, type Job } from '../job.ts';
import { wordsOf } from '../sorts.ts';

/** As square as a power of two allows. */
function shapeOf({ length }: ArrayLike<number>): { width: number; height: number } {
  const width = 1 << Math.ceil(Math.log2(length) / 2);
  return { width, height: (length / width) | 0 };
}

const data = (n: number) => ({ input: floats(n, 1), out: new Float32Array(n) });

const transpose: Job = defineJob({
  name: 'transpose',
  data,
  outputs: ['out'],
  impel(policy, { input, out }) {
    const { width, height } = shapeOf(input);
    const kernel = capture({ input, out, width, height }, ({ input, out, width, height }) => (t: Thread) => {
      const tile = t.shared('f32', 16 * 17);
      const own = t.index('thread', 'block');
      const block = t.index('block');
      const { x, y } = t.index();
      tile[own.y * 17 + own.x] = input[y * width + x];
      t.sync();
      out[(block.x * 16 + own.y) * height + block.y * 16 + own.x] = tile[own.x * 17 + own.y];
    });
    return launch(policy, makeHierarchy(gridDims(width / 16, height / 16), blockDims(16, 16)), kernel);
  },
  javascript: {
    loop({ input, out }) {
      const { width, height } = shapeOf(input);
      for (let y = 0; y < height; y++) for (let x = 0; x < width; x++) out[x * height + y] = input[y * width + x];
    },
    tiled({ input, out }) {
      const { width, height } = shapeOf(input);
      for (let top = 0; top < height; top += 16) {
        for (let x = 0; x < width; x++) for (let y = top; y < top + 16; y++) out[x * height + y] = input[y * width + x];
      }
    },
    'tiled, unrolled'({ input, out }) {
      const { width, height } = shapeOf(input);
      const [from, to] = [wordsOf(input), wordsOf(out)];
      for (let top = 0; top < height; top += 8) {
        for (let at = top * width, i = top; i < to.length; at++, i += height) {
          to[i] = from[at];
          to[i + 1] = from[at + width];
          to[i + 2] = from[at + 2 * width];
          to[i + 3] = from[at + 3 * width];
          to[i + 4] = from[at + 4 * width];
          to[i + 5] = from[at + 5 * width];
          to[i + 6] = from[at + 6 * width];
          to[i + 7] = from[at + 7 * width];
        }
      }
    },
  },
});

const stencil: Job = defineJob({
  name: 'stencil',
  data,
  outputs: ['out'],
  tolerance: 1e-6,
  impel(policy, { input, out }) {
    const { width, height } = shapeOf(input);
    const kernel = capture({ input, out, width, height }, ({ input, out, width, height }) => (t: Thread) => {
      const { x, y } = t.index();
      if (x === 0 || y === 0 || x >= width - 1 || y >= height - 1) return;
      const i = y * width + x;
      out[i] = 0.25 * (input[i - 1] + input[i + 1] + input[i - width] + input[i + width]);
    });
    return launch(policy, makeHierarchy(gridDims(width / 32, height / 8), blockDims(32, 8)), kernel);
  },
  javascript: {
    loop({ input, out }) {
      const { width, height } = shapeOf(input);
      for (let y = 1; y < height - 1; y++) {
        for (let i = y * width + 1, end = i + width - 2; i < end; i++) {
          out[i] = 0.25 * (input[i - 1] + input[i + 1] + input[i - width] + input[i + width]);
        }
      }
    },
    unrolled({ input, out }) {
      const { width, height } = shapeOf(input);
      for (let y = 1; y < height - 1; y++) {
        let [left, here] = [input[y * width], input[y * width + 1]];
        for (let i = y * width + 1, end = i + width - 2; i < end; i += 2) {
          const right = input[i + 1];
          out[i] = 0.25 * (left + right + input[i - width] + input[i + width]);
          const after = input[i + 2];
          out[i + 1] = 0.25 * (here + after + input[i + 1 - width] + input[i + 1 + width]);
          left = right;
          here = after;
        }
      }
    },
  },
});

export const KERNELS: readonly Job[] = [transpose, stencil];
