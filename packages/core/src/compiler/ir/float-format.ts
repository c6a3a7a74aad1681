/** The IEEE 754 layouts of the two float types. */
import type { Expr, FloatType } from './expr.ts';

const FORMATS = {
  f32: { fractionBits: 23, bias: 127, word: 'u32', sign: 1n << 31n },
  f64: { fractionBits: 52, bias: 1023, word: 'u64', sign: 1n << 63n },
} as const;

export const formatOf = (x: Expr): (typeof FORMATS)[FloatType] => FORMATS[x.type as FloatType];
