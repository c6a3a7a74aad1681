/** Sound samples. */
import { capture, tabulate, zipIterator } from '@impeljs/core';
import { filled, uniform } from '../data.ts';
import { defineProgram, exact, near, type Program, SIZE } from './program.ts';

function samples(scale: number) {
  const r = uniform(21);
  return { signal: filled(new Float32Array(SIZE * scale), (i) => 0.6 * Math.sin(i / 23) + 0.4 * (r() - 0.5)) };
}

export const AUDIO: readonly Program[] = [
  defineProgram({
    name: 'stereoToMono',
    about: '16-bit stereo to mono, with gain and clipping',
    data(scale: number) {
      const r = uniform(22);
      return {
        stereo: filled(new Int16Array(2 * SIZE * scale), (i) => 20000 * Math.sin(i / 90) + 16000 * (r() - 0.5)),
        gain: 1.4,
      };
    },
    javascript({ stereo, gain }) {
      const out = new Int16Array(stereo.length / 2);
      for (let i = 0; i < out.length; i++)
        out[i] = Math.max(-32768, Math.min(32767, Math.round(((stereo[2 * i] + stereo[2 * i + 1]) / 2) * gain)));
      return out;
    },
    async impel(policy, { stereo, gain }) {
      const out = new Int16Array(stereo.length / 2);
      await tabulate(
        policy,
        out,
        capture(
          { stereo, gain },
          ({ stereo, gain }) =>
            (i) =>
              Math.max(-32768, Math.min(32767, Math.round(((stereo[2 * i] + stereo[2 * i + 1]) / 2) * gain))),
        ),
      );
      return out;
    },
    agree: exact,
  }),
  defineProgram({
    name: 'firFilter',
    about: 'A filter of 31 taps',
    data: (scale: number) => ({
      ...samples(scale),
      taps: filled(new Float32Array(31), (k) => (1 - Math.cos((Math.PI * (k + 1)) / 16)) / 32),
    }),
    javascript({ signal, taps }) {
      const out = new Float32Array(signal.length);
      for (let i = 0; i < signal.length; i++) {
        let sum = 0;
        for (let k = 0; k < taps.length; k++) if (i - k >= 0) sum += taps[k] * signal[i - k];
        out[i] = sum;
      }
      return out;
    },
    async impel(policy, { signal, taps }) {
      const out = new Float32Array(signal.length);
      await tabulate(
        policy,
        out,
        capture({ signal, taps }, ({ signal, taps }) => (i) => {
          let sum = 0;
          for (let k = 0; k < taps.length; k++) if (i - k >= 0) sum += taps[k] * signal[i - k];
          return sum;
        }),
      );
      return out;
    },
    agree: near(0, 1e-5),
  }),
  defineProgram({
    name: 'levels',
    about: 'The RMS and peak of each window',
    data: (scale: number) => ({ ...samples(scale), size: 512 }),
    javascript({ signal, size }) {
      const [rms, peaks] = [new Float32Array(signal.length / size), new Float32Array(signal.length / size)];
      for (let w = 0; w < rms.length; w++) {
        let sum = 0,
          peak = 0;
        for (let j = 0; j < size; j++) {
          const v = signal[w * size + j];
          sum += v * v;
          peak = Math.max(peak, Math.abs(v));
        }
        rms[w] = Math.sqrt(sum / size);
        peaks[w] = peak;
      }
      return { rms, peaks };
    },
    async impel(policy, { signal, size }) {
      const [rms, peaks] = [new Float32Array(signal.length / size), new Float32Array(signal.length / size)];
      await tabulate(
        policy,
        zipIterator(rms, peaks),
        capture({ signal, size }, ({ signal, size }) => (w) => {
          let sum = 0,
            peak = 0;
          for (let j = 0; j < size; j++) {
            const v = signal[w * size + j];
            sum += v * v;
            peak = Math.max(peak, Math.abs(v));
          }
          return [Math.sqrt(sum / size), peak];
        }),
      );
      return { rms, peaks };
    },
    agree: near(1e-4),
  }),
];
