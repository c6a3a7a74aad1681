/** Bytes of text. */
import { capture, copyIf, count, countIf, countingIterator, forEach, tabulate, transform } from '@impeljs/core';
import { filled, uniform } from '../data.ts';
import { defineProgram, exact, type Program, SIZE } from './program.ts';

export const TEXT: readonly Program[] = [
  defineProgram({
    name: 'lineStarts',
    about: 'Where each line starts',
    data(scale: number) {
      const r = uniform(14);
      return { bytes: filled(new Uint8Array(8 * SIZE * scale), () => (r() < 1 / 80 ? 10 : 32 + r() * 95)) };
    },
    javascript({ bytes }) {
      const starts = [0];
      for (let i = bytes.indexOf(10); i >= 0; i = bytes.indexOf(10, i + 1)) starts.push(i + 1);
      return Uint32Array.from(starts);
    },
    async impel(policy, { bytes }) {
      const starts = new Uint32Array(1 + (await count(policy, bytes, 10)));
      await copyIf(policy, countingIterator(1).take(bytes.length), starts.subarray(1), (byte) => byte === 10, {
        stencil: bytes,
      });
      return starts;
    },
    agree: exact,
  }),
  defineProgram({
    name: 'base64',
    about: 'Base64 encoding',
    data(scale: number) {
      const r = uniform(29);
      const alphabet = new TextEncoder().encode('ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/');
      return { bytes: filled(new Uint8Array(3 * SIZE * scale), () => r() * 256), alphabet };
    },
    javascript({ bytes, alphabet }) {
      const out = new Uint8Array((bytes.length / 3) * 4);
      for (let i = 0, o = 0; i < bytes.length; i += 3, o += 4) {
        const word = (bytes[i] << 16) | (bytes[i + 1] << 8) | bytes[i + 2];
        out[o] = alphabet[word >> 18];
        out[o + 1] = alphabet[(word >> 12) & 63];
        out[o + 2] = alphabet[(word >> 6) & 63];
        out[o + 3] = alphabet[word & 63];
      }
      return out;
    },
    async impel(policy, { bytes, alphabet }) {
      const out = new Uint8Array((bytes.length / 3) * 4);
      await forEach(
        policy,
        countingIterator().take(bytes.length / 3),
        capture({ bytes, alphabet, out }, ({ bytes, alphabet, out }) => (g) => {
          const word = (bytes[3 * g] << 16) | (bytes[3 * g + 1] << 8) | bytes[3 * g + 2];
          out[4 * g] = alphabet[word >> 18];
          out[4 * g + 1] = alphabet[(word >> 12) & 63];
          out[4 * g + 2] = alphabet[(word >> 6) & 63];
          out[4 * g + 3] = alphabet[word & 63];
        }),
      );
      return out;
    },
    agree: exact,
  }),
  defineProgram({
    name: 'hex',
    about: 'Hexadecimal encoding',
    data(scale: number) {
      const r = uniform(30);
      return {
        bytes: filled(new Uint8Array(SIZE * scale), () => r() * 256),
        digits: new TextEncoder().encode('0123456789abcdef'),
      };
    },
    javascript({ bytes, digits }) {
      const out = new Uint8Array(2 * bytes.length);
      for (let i = 0; i < bytes.length; i++) {
        out[2 * i] = digits[bytes[i] >> 4];
        out[2 * i + 1] = digits[bytes[i] & 15];
      }
      return out;
    },
    async impel(policy, { bytes, digits }) {
      const out = new Uint8Array(2 * bytes.length);
      await tabulate(
        policy,
        out,
        capture({ bytes, digits }, ({ bytes, digits }) => (i) => {
          const byte = bytes[Math.floor(i / 2)];
          return digits[i % 2 === 0 ? byte >> 4 : byte & 15];
        }),
      );
      return out;
    },
    agree: exact,
  }),
  defineProgram({
    name: 'upperCase',
    about: 'ASCII to upper case',
    data(scale: number) {
      const r = uniform(31);
      return {
        bytes: filled(new Uint8Array(4 * SIZE * scale), () => (r() < 0.16 ? 32 : (r() < 0.04 ? 65 : 97) + r() * 26)),
      };
    },
    javascript({ bytes }) {
      const out = new Uint8Array(bytes.length);
      for (let i = 0; i < bytes.length; i++) out[i] = bytes[i] >= 97 && bytes[i] <= 122 ? bytes[i] - 32 : bytes[i];
      return out;
    },
    async impel(policy, { bytes }) {
      const out = new Uint8Array(bytes.length);
      await transform(policy, bytes, out, (c) => (c >= 97 && c <= 122 ? c - 32 : c));
      return out;
    },
    agree: exact,
  }),
  defineProgram({
    name: 'codePoints',
    about: 'The number of code points in UTF-8',
    data(scale: number) {
      const [words, r] = [['plain ', 'words ', 'mostly ', 'café ', 'naïve ', '東京 ', '🙂 '], uniform(32)];
      const text = Array.from({ length: (SIZE / 2) * scale }, () => words[Math.floor(r() * r() * words.length)]).join(
        '',
      );
      return { bytes: new TextEncoder().encode(text) };
    },
    javascript({ bytes }) {
      let count = 0;
      for (let i = 0; i < bytes.length; i++) if ((bytes[i] & 0xc0) !== 0x80) count++;
      return count;
    },
    async impel(policy, { bytes }) {
      return countIf(policy, bytes, (byte) => (byte & 0xc0) !== 0x80);
    },
    agree: exact,
  }),
];
