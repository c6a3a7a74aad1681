import { capture, type Input, type Mutable, type Policy, transform } from 'impeljs';

/** y ← a·x + y. The captured `a` is a kernel argument, so a new value compiles nothing. */
export async function saxpy(policy: Policy, a: number, x: Input<number>, y: Mutable<number>): Promise<void> {
  await transform(
    policy,
    x,
    y,
    y,
    capture({ a }, (c) => (p, q) => c.a * p + q),
  );
}
