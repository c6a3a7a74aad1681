// Real Apache Arrow vectors of each scalar type.
import * as arrow from 'apache-arrow';
import { ARRAYS } from './values.ts';

function chunkOf(type, values) {
  // Arrow's builders compile their null test with `new Function`, which a strict Content-Security-Policy forbids.
  const bitmap = (flags) => {
    const bytes = new Uint8Array((flags.length + 7) >> 3);
    for (const [i, flag] of flags.entries()) if (flag) bytes[i >> 3] |= 1 << (i & 7);
    return bytes;
  };
  const isBool = type === 'bool';
  const data = isBool ? bitmap(values) : ARRAYS[type].from(values, (x) => x ?? (/[iu]64/.test(type) ? 0n : 0));
  return arrow.makeData({
    type: isBool ? new arrow.Bool() : arrow.makeVector(data).type,
    length: values.length,
    nullCount: values.filter((x) => x === null).length,
    nullBitmap: bitmap(values.map((x) => x !== null)),
    data,
  });
}

/** `values` may hold nulls. A new chunk starts at each of `cuts`. */
export const arrowVector = (type, values, cuts = []) =>
  arrow.makeVector([0, ...cuts].map((from, k) => chunkOf(type, values.slice(from, cuts[k]))));
