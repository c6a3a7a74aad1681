/** Rearranges elements between vectors, with the instructions that engines compile well. */
import type { Expr } from '@impeljs/core/backend';
import { shuffle, simd, times, type Vector, vectorConstant } from './simd.ts';

/** A swizzle gives zero for an index with its top bit set. */
const ZERO = 0x80;

/**
 * One vector whose byte k is byte `from[k]` of `source`, or zero if that is undefined. `part(n)` gives the nth vector
 * of the source. An engine builds the mask of a byte shuffle anew each time, but that of a swizzle can be hoisted.
 */
function gatherBytes(part: (n: number) => Expr, from: readonly (number | undefined)[]): Expr {
  const parts = [...new Set(from.flatMap((byte) => (byte === undefined ? [] : byte >> 4)))];
  return parts
    .map((n) =>
      simd(
        'i8x16.swizzle',
        part(n),
        vectorConstant('i8x16', ...from.map((byte) => (byte !== undefined && byte >> 4 === n ? byte & 15 : ZERO))),
      ),
    )
    .reduce((a, b) => simd('v128.or', a, b));
}

/** Looks up each byte of `indices` in a table of several vectors. An index beyond it gives zero. */
export const swizzleTable = (pieces: Vector, indices: Expr): Expr =>
  pieces
    .map((piece, n) =>
      simd('i8x16.swizzle', piece, n ? simd('i8x16.sub', indices, vectorConstant('i8x16', 16 * n)) : indices),
    )
    .reduce((a, b) => simd('v128.or', a, b));

/** One vector of the elements numbered `from`, which have four or eight bytes. */
function gatherWords(part: (n: number) => Expr, bytes: number, from: readonly number[]): Expr {
  const count = 16 / bytes;
  const pair = (a: number, b: number, layout: (x: number, y: number) => number[]) => {
    const [x, y] = [part(Math.floor(a / count)), part(Math.floor(b / count))];
    return shuffle(x, y, bytes, layout(a % count, (b % count) + (x === y ? 0 : count)));
  };
  if (count === 2) return pair(from[0], from[1], (x, y) => [x, y]);
  const parts = [...new Set(from.map((element) => element >> 2))];
  if (parts.length <= 2)
    return shuffle(
      part(parts[0]),
      part(parts.at(-1) as number),
      4,
      from.map((element) => (element & 3) + 4 * parts.indexOf(element >> 2)),
    );
  const [low, high] = [0, 2].map((k) => pair(from[k], from[k + 1], (x, y) => [x, x, y, y]));
  return shuffle(low, high, 4, [0, 2, 4, 6]);
}

/** `count` elements of `bytes`, each in the low end of a lane of `laneBytes`. Lane k takes element `element(k)`. */
export function select(
  part: (n: number) => Expr,
  count: number,
  bytes: number,
  laneBytes: number,
  element: (lane: number) => number,
): Vector {
  const perPart = 16 / laneBytes;
  return times(count / perPart, (n) => {
    if (bytes >= 4)
      return gatherWords(
        part,
        bytes,
        times(perPart, (lane) => element(n * perPart + lane)),
      );
    const byteOf = (k: number) =>
      k % laneBytes < bytes ? element(n * perPart + Math.floor(k / laneBytes)) * bytes + (k % laneBytes) : undefined;
    return gatherBytes(part, times(16, byteOf));
  });
}

/** The bytes of memory for fields that take turns. Each field has its elements in the low end of lanes of `laneBytes`. */
export function interleave(fields: readonly Vector[], count: number, bytes: number, laneBytes: number): Vector {
  const all = fields.flat();
  const total = count * fields.length;
  const laneOf = (element: number) => (element % fields.length) * count + Math.floor(element / fields.length);
  if (bytes === 4 && fields.length === 4)
    return fields[0].flatMap((_, k) => transpose(fields.map((field) => field[k])));
  if (bytes >= 4) return select((n) => all[n], total, bytes, bytes, laneOf);
  return times(Math.ceil((total * bytes) / 16), (n) => {
    const byteOf = (k: number) =>
      k < total * bytes ? laneOf(Math.floor(k / bytes)) * laneBytes + (k % bytes) : undefined;
    return gatherBytes(
      (each) => all[each],
      times(16, (k) => byteOf(16 * n + k)),
    );
  });
}

/** A square of four vectors of 32-bit lanes, or of two of 64-bit lanes. */
export function transpose(rows: readonly Expr[]): Expr[] {
  const halves = (a: Expr, b: Expr) => [shuffle(a, b, 8, [0, 2]), shuffle(a, b, 8, [1, 3])];
  if (rows.length === 2) return halves(rows[0], rows[1]);
  return [
    [0, 4, 1, 5],
    [2, 6, 3, 7],
  ].flatMap((lanes) => halves(shuffle(rows[0], rows[1], 4, lanes), shuffle(rows[2], rows[3], 4, lanes)));
}
