/** Generates the elementary functions from the IR that optimised code has in line. Only `build-math.mjs` runs this. */
import { buildFragment, compiling, MATH_CALLEES } from '@impeljs/core/backend';
import { Linkage } from './emit/linkage.ts';
import { buildModule } from './emit/module.ts';
import { emitHelper, emitHelpers } from './helpers.ts';

/** A module whose last `count` functions are those of `MATH_CALLEES`, in order. */
export function emitMathLibrary(): { bytes: Uint8Array; count: number } {
  const linkage = new Linkage(0, false);
  const functions = MATH_CALLEES.map(({ type, arity, build }) =>
    compiling(() =>
      emitHelper(
        buildFragment(Array(arity).fill(type), (_, operands) => [build(...operands)]),
        linkage,
      ),
    ),
  );
  return { bytes: buildModule(new Map(), [...emitHelpers(linkage), ...functions]), count: functions.length };
}
