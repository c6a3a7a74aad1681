// The built files are compact, and still readable when something fails.
import { readdirSync, readFileSync } from 'node:fs';
import { host } from '@impeljs/backend-wasm';
import { transform } from '@impeljs/core';
import { expect, test, vi } from 'vitest';
import { decodeHex } from '../../packages/backend-wasm/src/hex.ts';
import { ROOT } from '../support/processes.ts';

test.each(['core', 'backend-wasm'])('%s is ASCII, with source maps', (name) => {
  const folder = `${ROOT}packages/${name}/dist/`;
  const scripts = readdirSync(folder).filter((file) => file.endsWith('.js'));
  expect(scripts).toContain('index.js');
  for (const file of scripts) {
    const bytes = readFileSync(folder + file);
    expect(bytes.findIndex((byte) => byte > 127)).toBe(-1);
    expect(JSON.parse(readFileSync(`${folder}${file}.map`, 'utf8')).sources.length).toBeGreaterThan(0);
  }
});

test('stack traces and messages have the names of functions and classes', () => {
  expect(() => transform(host, [1], [1], '(x) => x +')).toThrow(
    expect.objectContaining({ stack: expect.stringContaining('at parseFunction') }),
  );
  expect(() => transform(host, host, [1], (x) => x)).toThrow(/got a Host/);
});

test('hex decodes the same with and without help from the engine', () => {
  const bytes = Array.from({ length: 256 }, (_, i) => i);
  const hex = bytes.map((byte) => byte.toString(16).padStart(2, '0')).join('');
  expect([...decodeHex(hex)]).toEqual(bytes);
  vi.stubGlobal('Buffer', undefined);
  vi.stubGlobal('Uint8Array', Object.assign(class extends Uint8Array {}, { fromHex: undefined }));
  try {
    expect([...decodeHex(hex)]).toEqual(bytes);
  } finally {
    vi.unstubAllGlobals();
  }
});
