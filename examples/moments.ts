import { capture, get, type Input, type Policy, transformReduce } from 'impeljs';

/** Sums four powers in one pass. Measuring from one of the samples keeps a large mean from swamping the variance. */
export async function moments(policy: Policy, samples: Input<number>) {
  const origin = await get(policy, samples, 0);
  const sums = await transformReduce(
    policy,
    samples,
    capture({ origin }, (c) => (x) => {
      const d = x - c.origin;
      return { first: d, second: d * d, third: d * d * d, fourth: d * d * (d * d) };
    }),
    { accumulator: { first: 'f64', second: 'f64', third: 'f64', fourth: 'f64' } },
  );
  const [m1, m2, m3, m4] = Object.values(sums).map((sum) => sum / samples.length);
  const variance = m2 - m1 ** 2;
  return {
    mean: origin + m1,
    variance,
    skewness: (m3 - 3 * m1 * m2 + 2 * m1 ** 3) / variance ** 1.5,
    kurtosis: (m4 - 4 * m1 * m3 + 6 * m1 ** 2 * m2 - 3 * m1 ** 4) / variance ** 2,
  };
}
