/** Copies between typed arrays of one type, where one of them is shared memory. */
import type { TypedArray } from '@impeljs/core';
import { bytesOf, type Interval, isShortRun } from '@impeljs/core/backend';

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
/** Below this, making views costs more than the slowest copy. */
const SHORT_BYTES = 256;
const BOUNCE_BYTES = 32768;
let bounce: Uint8Array | undefined;

/** The two have one length. Code that only sees bytes stays monomorphic, which matters to small calls. */
export function copyBytes(to: Uint8Array, from: Uint8Array): void {
  const { length } = from;
  if (fill && length >= MIN_FILL_BYTES && length <= MAX_FILL_BYTES) fill.call(to, from);
  else if (length < SHORT_BYTES || (to.byteOffset - from.byteOffset) % 8 === 0) to.set(from);
  else copyMisaligned(to, from);
}

export function copyInto(target: TypedArray, position: number, source: TypedArray): void {
  const { byteLength } = source;
  const byteOffset = target.byteOffset + position * target.BYTES_PER_ELEMENT;
  if (byteLength < SHORT_BYTES) target.set(source as never, position);
  else copyBytes(new Uint8Array(target.buffer, byteOffset, byteLength), bytesOf(source));
}

/** V8 would go a byte at a time. A stop in private memory, aligned as the shared side is, makes both copies fast. */
function copyMisaligned(to: Uint8Array, from: Uint8Array): void {
  bounce ??= new Uint8Array(BOUNCE_BYTES + 8);
  const lead = (to.buffer instanceof ArrayBuffer ? from : to).byteOffset % 8;
  for (let at = 0; at < from.length; at += BOUNCE_BYTES) {
    const piece = from.subarray(at, at + BOUNCE_BYTES);
    bounce.set(piece, lead);
    to.set(bounce.subarray(lead, lead + piece.length), at);
  }
}

/** The bits of an array. With only three kinds of array, the engine compiles one fast loop for them all. */
function bitsOf({ buffer, byteOffset, byteLength, BYTES_PER_ELEMENT: bytes }: TypedArray) {
  const Bits = bytes === 1 ? Uint8Array : bytes === 2 ? Uint16Array : Int32Array;
  return new Bits(buffer as ArrayBuffer, byteOffset, byteLength / Bits.BYTES_PER_ELEMENT);
}

/** Copies the elements of `part` between two arrays of one length, whose first element has the index `first`. */
export function copyPart(target: TypedArray, source: TypedArray, first: number, part: Interval): void {
  const { low, high, stride, run } = part;
  const end = Math.min(high + 1 - first, source.length);
  if (stride === 1) copyInto(target, low - first, source.subarray(low - first, end));
  else if (isShortRun(run)) {
    const words = source.BYTES_PER_ELEMENT === 8 ? 2 : 1;
    copyRuns(bitsOf(target), bitsOf(source), (low - first) * words, end * words, stride * words, run * words);
  } else
    for (let at = low - first; at < end; at += stride)
      copyInto(target, Math.max(0, at), source.subarray(Math.max(0, at), at + run));
}

type Bits = ReturnType<typeof bitsOf>;

function copyRuns(target: Bits, source: Bits, start: number, end: number, stride: number, run: number): void {
  for (let at = start; at < end; at += stride)
    for (let i = Math.max(0, at), last = Math.min(end, at + run); i < last; i++) target[i] = source[i];
}
