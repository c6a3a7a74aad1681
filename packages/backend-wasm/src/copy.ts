/** Copies between typed arrays of one type, where one of them is shared memory. */
import type { TypedArray } from '@impeljs/core';
import { bytesOf } from '@impeljs/core/backend';

type Fill = (this: Uint8Array, value: Uint8Array) => void;

const { Buffer, process } = globalThis as {
  Buffer?: { prototype: { fill: Fill } };
  process?: { versions?: Record<string, string> };
};
const isNode = process?.versions?.node && !process.versions.bun && !process.versions.deno;

/** V8 copies shared memory a word at a time. Node's `Buffer.fill` is a plain memcpy, several times faster. */
const fill = isNode ? Buffer?.prototype.fill : undefined;
const MIN_FILL_BYTES = 16384;
const MAX_FILL_BYTES = 2 ** 31 - 1;

export function copyInto(target: TypedArray, position: number, source: TypedArray): void {
  if (!fill || source.byteLength < MIN_FILL_BYTES || source.byteLength > MAX_FILL_BYTES)
    target.set(source as never, position);
  else
    fill.call(
      new Uint8Array(target.buffer, target.byteOffset + position * target.BYTES_PER_ELEMENT, source.byteLength),
      bytesOf(source),
    );
}
