import { generate, histogram, type Policy } from 'impeljs';

export async function main(policy: Policy) {
  const [samples, counts] = [policy.malloc('f32', 1_000_000), new Uint32Array(60)];
  await generate(policy, samples, () => Math.random() + Math.random() + Math.random());
  await histogram(policy, samples, counts, 0, 3);
  return { picture: { style: 'bars', values: counts } };
}
