import {
  constantIterator,
  gather,
  type Input,
  inclusiveScan,
  type Output,
  type Policy,
  reduceByKey,
  scatter,
} from 'impeljs';

/** Stores the value and the length of each run, and gives the number of runs. */
export async function encode(
  policy: Policy,
  data: Input<number>,
  values: Output<number>,
  lengths: Output<number>,
): Promise<number> {
  return reduceByKey(policy, data, constantIterator(1), values, lengths);
}

/** The reverse. Marking where each run ends, and counting the marks so far, tells every position its run. */
export async function decode(
  policy: Policy,
  values: Input<number>,
  lengths: Input<number>,
  data: Output<number>,
): Promise<void> {
  const [ends, runs] = [policy.malloc('i32', lengths.length), policy.vector('i32', data.length + 1)];
  await inclusiveScan(policy, lengths, ends);
  await scatter(policy, constantIterator(1).take(ends.length), ends, runs);
  await inclusiveScan(policy, runs, runs);
  await gather(policy, runs.slice(0, data.length), values, data);
  ends.dispose();
  runs.dispose();
}
