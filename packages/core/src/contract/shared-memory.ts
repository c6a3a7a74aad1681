import type { Scalar } from '../elements/layout.ts';
import { SCALARS } from '../elements/scalars.ts';
import { checkInteger } from '../support/errors.ts';
import { evaluateAtCall } from './arguments.ts';
import type { Launch } from './primitive.ts';

/** The bytes of each column of block memory in one call. Throws if they do not fit, each rounded up to 16. */
export function sharedBytes({ shared, sharedLimit }: Launch, scalars: readonly Scalar[]): number[] {
  const sizes = shared.map(
    ({ type, length }) =>
      SCALARS[type].bytes * checkInteger('launch: the length of block memory', evaluateAtCall(length, scalars)),
  );
  const bytes = sizes.reduce((sum, size) => sum + Math.ceil(size / 16) * 16, 0);
  if (bytes <= sharedLimit) return sizes;
  throw new RangeError(`launch: a block needs ${bytes} bytes of shared memory, and this policy allows ${sharedLimit}`);
}
