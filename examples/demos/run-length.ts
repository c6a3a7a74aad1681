import type { Policy } from 'impeljs';
import { decode, encode } from '../run-length.ts';

export async function main(policy: Policy) {
  const [values, lengths, back] = [new Int32Array(8), new Int32Array(8), new Int32Array(8)];
  const runs = await encode(policy, Int32Array.of(7, 7, 7, 1, 4, 4, 4, 4), values, lengths);
  await decode(policy, values.subarray(0, runs), lengths.subarray(0, runs), back);
  return { values: values.subarray(0, runs), lengths: lengths.subarray(0, runs), back };
}
