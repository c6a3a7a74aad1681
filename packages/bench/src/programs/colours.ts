/** Filters that change each pixel of an RGBA image by itself. */
import {
  capture,
  countingIterator,
  forEach,
  histogram,
  inclusiveScan,
  stridedIterator,
  transform,
} from '@impeljs/core';
import { filled, uniform } from '../data.ts';
import { image } from './image.ts';
import { defineProgram, exact, type Program } from './program.ts';

export const COLOURS: readonly Program[] = [
  defineProgram({
    name: 'grayscale',
    about: 'An image in shades of grey',
    data: image,
    javascript({ rgba }) {
      const out = new Uint8ClampedArray(rgba.length);
      for (let i = 0; i < rgba.length; i += 4) {
        out[i] = out[i + 1] = out[i + 2] = 0.299 * rgba[i] + 0.587 * rgba[i + 1] + 0.114 * rgba[i + 2];
        out[i + 3] = rgba[i + 3];
      }
      return out;
    },
    async impel(policy, { rgba }) {
      const out = new Uint8ClampedArray(rgba.length);
      await forEach(
        policy,
        countingIterator(0, { step: 4 }).take(rgba.length / 4),
        capture({ rgba, out }, ({ rgba, out }) => (i) => {
          out[i] = out[i + 1] = out[i + 2] = 0.299 * rgba[i] + 0.587 * rgba[i + 1] + 0.114 * rgba[i + 2];
          out[i + 3] = rgba[i + 3];
        }),
      );
      return out;
    },
    agree: exact,
  }),
  defineProgram({
    name: 'sepia',
    about: 'A sepia tone',
    data: image,
    javascript({ rgba }) {
      const out = new Uint8ClampedArray(rgba.length);
      for (let i = 0; i < rgba.length; i += 4) {
        const r = rgba[i],
          g = rgba[i + 1],
          b = rgba[i + 2];
        out[i] = 0.393 * r + 0.769 * g + 0.189 * b;
        out[i + 1] = 0.349 * r + 0.686 * g + 0.168 * b;
        out[i + 2] = 0.272 * r + 0.534 * g + 0.131 * b;
        out[i + 3] = rgba[i + 3];
      }
      return out;
    },
    async impel(policy, { rgba }) {
      const out = new Uint8ClampedArray(rgba.length);
      await forEach(
        policy,
        countingIterator().take(rgba.length / 4),
        capture({ rgba, out }, ({ rgba, out }) => (p) => {
          const i = p * 4;
          const r = rgba[i],
            g = rgba[i + 1],
            b = rgba[i + 2];
          out[i] = 0.393 * r + 0.769 * g + 0.189 * b;
          out[i + 1] = 0.349 * r + 0.686 * g + 0.168 * b;
          out[i + 2] = 0.272 * r + 0.534 * g + 0.131 * b;
          out[i + 3] = rgba[i + 3];
        }),
      );
      return out;
    },
    agree: exact,
  }),
  defineProgram({
    name: 'contrast',
    about: 'Brightness and contrast',
    data: (scale: number) => ({ ...image(scale), gain: 1.3, brightness: 12 }),
    javascript({ rgba, gain, brightness }) {
      const out = new Uint8ClampedArray(rgba.length);
      for (let i = 0; i < rgba.length; i += 4) {
        out[i] = (rgba[i] - 128) * gain + 128 + brightness;
        out[i + 1] = (rgba[i + 1] - 128) * gain + 128 + brightness;
        out[i + 2] = (rgba[i + 2] - 128) * gain + 128 + brightness;
        out[i + 3] = rgba[i + 3];
      }
      return out;
    },
    async impel(policy, { rgba, gain, brightness }) {
      const out = new Uint8ClampedArray(rgba.length);
      await transform(
        policy,
        rgba,
        countingIterator(),
        out,
        capture(
          { gain, brightness },
          ({ gain, brightness }) =>
            (v, i) =>
              i % 4 === 3 ? v : (v - 128) * gain + 128 + brightness,
        ),
      );
      return out;
    },
    agree: exact,
  }),
  defineProgram({
    name: 'alphaBlend',
    about: 'One image over another',
    data(scale: number) {
      const [{ rgba }, r] = [image(scale), uniform(20)];
      return { back: rgba, front: filled(new Uint8ClampedArray(rgba.length), () => r() * 255) };
    },
    javascript({ back, front }) {
      const out = new Uint8ClampedArray(back.length);
      for (let i = 0; i < back.length; i += 4) {
        const alpha = front[i + 3] / 255;
        for (let c = 0; c < 3; c++) out[i + c] = front[i + c] * alpha + back[i + c] * (1 - alpha);
        out[i + 3] = 255;
      }
      return out;
    },
    async impel(policy, { back, front }) {
      const out = new Uint8ClampedArray(back.length);
      await forEach(
        policy,
        countingIterator(0, { step: 4 }).take(back.length / 4),
        capture({ back, front, out }, ({ back, front, out }) => (i) => {
          const alpha = front[i + 3] / 255;
          for (let c = 0; c < 3; c++) out[i + c] = front[i + c] * alpha + back[i + c] * (1 - alpha);
          out[i + 3] = 255;
        }),
      );
      return out;
    },
    agree: exact,
  }),
  defineProgram({
    name: 'equalise',
    about: 'Histogram equalisation, by the green channel',
    data: image,
    javascript({ rgba }) {
      const [counts, table, out] = [
        new Uint32Array(256),
        new Uint8ClampedArray(256),
        new Uint8ClampedArray(rgba.length),
      ];
      const pixels = rgba.length / 4;
      for (let i = 1; i < rgba.length; i += 4) counts[rgba[i]]++;
      for (let v = 0, sum = 0; v < 256; v++) {
        sum += counts[v];
        table[v] = (255 * sum) / pixels;
      }
      for (let i = 0; i < rgba.length; i += 4) {
        out[i] = table[rgba[i]];
        out[i + 1] = table[rgba[i + 1]];
        out[i + 2] = table[rgba[i + 2]];
        out[i + 3] = rgba[i + 3];
      }
      return out;
    },
    async impel(policy, { rgba }) {
      const [counts, table, out] = [
        new Uint32Array(256),
        new Uint8ClampedArray(256),
        new Uint8ClampedArray(rgba.length),
      ];
      const pixels = rgba.length / 4;
      await histogram(policy, stridedIterator(rgba.subarray(1), 4), counts, 0, 256);
      await inclusiveScan(policy, counts, counts);
      await transform(
        policy,
        counts,
        table,
        capture(
          { pixels },
          ({ pixels }) =>
            (sum) =>
              (255 * sum) / pixels,
        ),
      );
      await transform(
        policy,
        rgba,
        countingIterator(),
        out,
        capture(
          { table },
          ({ table }) =>
            (v, i) =>
              i % 4 === 3 ? v : table[v],
        ),
      );
      return out;
    },
    agree: exact,
  }),
];
