/** Filters that read other pixels of an RGBA image. */
import { capture, countingIterator, forEach, tabulate } from '@impeljs/core';
import { image } from './image.ts';
import { defineProgram, exact, type Program } from './program.ts';

export const FILTERS: readonly Program[] = [
  defineProgram({
    name: 'blur',
    about: 'A 3 by 3 box blur',
    data: image,
    javascript({ rgba, width, height }) {
      const out = new Uint8ClampedArray(rgba.length);
      for (let y = 0; y < height; y++)
        for (let x = 0; x < width; x++) {
          let r = 0,
            g = 0,
            b = 0,
            a = 0;
          for (let dy = -1; dy <= 1; dy++)
            for (let dx = -1; dx <= 1; dx++) {
              const j =
                (Math.min(height - 1, Math.max(0, y + dy)) * width + Math.min(width - 1, Math.max(0, x + dx))) * 4;
              r += rgba[j];
              g += rgba[j + 1];
              b += rgba[j + 2];
              a += rgba[j + 3];
            }
          const o = (y * width + x) * 4;
          out[o] = r / 9;
          out[o + 1] = g / 9;
          out[o + 2] = b / 9;
          out[o + 3] = a / 9;
        }
      return out;
    },
    async impel(policy, { rgba, width, height }) {
      const out = new Uint8ClampedArray(rgba.length);
      await forEach(
        policy,
        countingIterator().take(width * height),
        capture({ rgba, out, width, height }, ({ rgba, out, width, height }) => (p) => {
          const x = p % width,
            y = Math.floor(p / width);
          let r = 0,
            g = 0,
            b = 0,
            a = 0;
          for (let dy = -1; dy <= 1; dy++)
            for (let dx = -1; dx <= 1; dx++) {
              const j =
                (Math.min(height - 1, Math.max(0, y + dy)) * width + Math.min(width - 1, Math.max(0, x + dx))) * 4;
              r += rgba[j];
              g += rgba[j + 1];
              b += rgba[j + 2];
              a += rgba[j + 3];
            }
          const o = p * 4;
          out[o] = r / 9;
          out[o + 1] = g / 9;
          out[o + 2] = b / 9;
          out[o + 3] = a / 9;
        }),
      );
      return out;
    },
    agree: exact,
  }),
  defineProgram({
    name: 'sobel',
    about: 'Sobel edge detection',
    data: image,
    javascript({ rgba, width, height }) {
      const [gray, out] = [new Uint8ClampedArray(width * height), new Uint8ClampedArray(width * height)];
      for (let p = 0; p < gray.length; p++) gray[p] = (rgba[4 * p] + rgba[4 * p + 1] + rgba[4 * p + 2]) / 3;
      for (let y = 1; y < height - 1; y++)
        for (let x = 1; x < width - 1; x++) {
          const p = y * width + x,
            up = p - width,
            down = p + width;
          const gx = gray[up + 1] + 2 * gray[p + 1] + gray[down + 1] - gray[up - 1] - 2 * gray[p - 1] - gray[down - 1];
          const gy = gray[down - 1] + 2 * gray[down] + gray[down + 1] - gray[up - 1] - 2 * gray[up] - gray[up + 1];
          out[p] = Math.sqrt(gx * gx + gy * gy);
        }
      return out;
    },
    async impel(policy, { rgba, width, height }) {
      const [gray, out] = [new Uint8ClampedArray(width * height), new Uint8ClampedArray(width * height)];
      await tabulate(
        policy,
        gray,
        capture(
          { rgba },
          ({ rgba }) =>
            (p) =>
              (rgba[4 * p] + rgba[4 * p + 1] + rgba[4 * p + 2]) / 3,
        ),
      );
      await tabulate(
        policy,
        out,
        capture({ gray, width, height }, ({ gray, width, height }) => (p) => {
          const x = p % width,
            y = Math.floor(p / width);
          if (x === 0 || y === 0 || x === width - 1 || y === height - 1) return 0;
          const up = p - width,
            down = p + width;
          const gx = gray[up + 1] + 2 * gray[p + 1] + gray[down + 1] - gray[up - 1] - 2 * gray[p - 1] - gray[down - 1];
          const gy = gray[down - 1] + 2 * gray[down] + gray[down + 1] - gray[up - 1] - 2 * gray[up] - gray[up + 1];
          return Math.sqrt(gx * gx + gy * gy);
        }),
      );
      return out;
    },
    agree: exact,
  }),
  defineProgram({
    name: 'sharpen',
    about: 'A sharpening filter',
    data: image,
    javascript({ rgba, width, height }) {
      const out = new Uint8ClampedArray(rgba.length);
      for (let y = 0; y < height; y++)
        for (let x = 0; x < width; x++) {
          const o = (y * width + x) * 4;
          const left = (y * width + Math.max(x - 1, 0)) * 4,
            right = (y * width + Math.min(x + 1, width - 1)) * 4;
          const up = (Math.max(y - 1, 0) * width + x) * 4,
            down = (Math.min(y + 1, height - 1) * width + x) * 4;
          for (let c = 0; c < 3; c++)
            out[o + c] = 5 * rgba[o + c] - rgba[left + c] - rgba[right + c] - rgba[up + c] - rgba[down + c];
          out[o + 3] = rgba[o + 3];
        }
      return out;
    },
    async impel(policy, { rgba, width, height }) {
      const out = new Uint8ClampedArray(rgba.length);
      await forEach(
        policy,
        countingIterator().take(width * height),
        capture({ rgba, out, width, height }, ({ rgba, out, width, height }) => (p) => {
          const x = p % width,
            y = Math.floor(p / width);
          const o = (y * width + x) * 4;
          const left = (y * width + Math.max(x - 1, 0)) * 4,
            right = (y * width + Math.min(x + 1, width - 1)) * 4;
          const up = (Math.max(y - 1, 0) * width + x) * 4,
            down = (Math.min(y + 1, height - 1) * width + x) * 4;
          for (let c = 0; c < 3; c++)
            out[o + c] = 5 * rgba[o + c] - rgba[left + c] - rgba[right + c] - rgba[up + c] - rgba[down + c];
          out[o + 3] = rgba[o + 3];
        }),
      );
      return out;
    },
    agree: exact,
  }),
  defineProgram({
    name: 'downscale',
    about: 'An image at half its size',
    data: image,
    javascript({ rgba, width, height }) {
      const [w, h] = [width / 2, height / 2];
      const out = new Uint8ClampedArray(w * h * 4);
      for (let y = 0; y < h; y++)
        for (let x = 0; x < w; x++) {
          const top = (2 * y * width + 2 * x) * 4,
            bottom = top + width * 4;
          for (let c = 0; c < 4; c++)
            out[(y * w + x) * 4 + c] =
              (rgba[top + c] + rgba[top + 4 + c] + rgba[bottom + c] + rgba[bottom + 4 + c]) / 4;
        }
      return out;
    },
    async impel(policy, { rgba, width, height }) {
      const [w, h] = [width / 2, height / 2];
      const out = new Uint8ClampedArray(w * h * 4);
      await forEach(
        policy,
        countingIterator().take(w * h),
        capture({ rgba, out, width, w }, ({ rgba, out, width, w }) => (p) => {
          const x = p % w,
            y = Math.floor(p / w);
          const top = (2 * y * width + 2 * x) * 4,
            bottom = top + width * 4;
          for (let c = 0; c < 4; c++)
            out[p * 4 + c] = (rgba[top + c] + rgba[top + 4 + c] + rgba[bottom + c] + rgba[bottom + 4 + c]) / 4;
        }),
      );
      return out;
    },
    agree: exact,
  }),
  defineProgram({
    name: 'mirror',
    about: 'An image flipped left to right',
    data: image,
    javascript({ rgba, width, height }) {
      const out = new Uint8ClampedArray(rgba.length);
      for (let y = 0; y < height; y++)
        for (let x = 0; x < width; x++) {
          const from = (y * width + (width - 1 - x)) * 4,
            to = (y * width + x) * 4;
          for (let c = 0; c < 4; c++) out[to + c] = rgba[from + c];
        }
      return out;
    },
    async impel(policy, { rgba, width, height }) {
      const out = new Uint8ClampedArray(rgba.length);
      await forEach(
        policy,
        countingIterator().take(width * height),
        capture({ rgba, out, width }, ({ rgba, out, width }) => (p) => {
          const x = p % width,
            y = Math.floor(p / width);
          const from = (y * width + (width - 1 - x)) * 4;
          for (let c = 0; c < 4; c++) out[p * 4 + c] = rgba[from + c];
        }),
      );
      return out;
    },
    agree: exact,
  }),
];
