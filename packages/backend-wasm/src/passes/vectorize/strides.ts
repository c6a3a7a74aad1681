/** How an index changes from one lane to the next. Only its low 32 bits matter, so no operation can be said to wrap. */
import { type Expr, int, isFloat } from '@impeljs/core/backend';

/** `start + offset` in the first lane, and `step` more in each after it. The expressions are i32 of the scalar body. */
export interface Stride {
  readonly start: Expr;
  readonly offset: number;
  readonly step: Expr;
}

const MAX_DEPTH = 16;

const product = (x: Expr, y: Expr) => (x.value === 0 ? x : x.mul(y));

function scale({ start, offset, step }: Stride, factor: Expr): Stride {
  if (factor.op !== 'const')
    return { start: product(start.add(offset), factor), offset: 0, step: product(step, factor) };
  return {
    start: product(start, factor),
    offset: Math.imul(offset, factor.value as number),
    step: product(step, factor),
  };
}

/** Undefined if the lanes are not evenly spaced. `varies` tells what depends on `position`. */
export function strideOf(index: Expr, position: Expr, varies: (expr: Expr) => boolean, depth = 0): Stride | undefined {
  const { op, type, args } = index;
  if (isFloat(type) || type === 'bool') return undefined;
  if (op === 'const') return { start: int(0), offset: index.to('i32').value as number, step: int(0) };
  if (index === position) return { start: position, offset: 0, step: int(1) };
  const whole = varies(index) ? undefined : { start: index.to('i32'), offset: 0, step: int(0) };
  const of = (arg: Expr) => (depth < MAX_DEPTH ? strideOf(arg, position, varies, depth + 1) : undefined);
  switch (op) {
    case 'convert':
      return of(args[0]) ?? whole;
    case 'add':
    case 'sub': {
      const [a, b] = [of(args[0]), of(args[1])];
      if (!a || !b) return whole;
      const offset = (op === 'add' ? a.offset + b.offset : a.offset - b.offset) | 0;
      return { start: a.start.binary(op, b.start), offset, step: a.step.binary(op, b.step) };
    }
    case 'mul': {
      const [other, factor] = varies(args[1]) || args[0].op === 'const' ? [args[1], args[0]] : args;
      const inner = varies(factor) ? undefined : of(other);
      return inner ? scale(inner, factor.to('i32')) : whole;
    }
    case 'shl': {
      const inner = (args[1].value as number) >= 0 && (args[1].value as number) < 32 ? of(args[0]) : undefined;
      return inner ? scale(inner, int(1).shl(args[1])) : whole;
    }
    default:
      return whole;
  }
}

/** An index that is not evenly spaced, as a varying part and a constant. */
export function splitConstant(index: Expr): [rest: Expr, offset: number] {
  const { op, type, args } = index;
  if (op === 'convert' && !isFloat(args[0].type) && args[0].type !== 'bool') return splitConstant(args[0]);
  if (op !== 'add' || args[1].op !== 'const' || isFloat(type)) return [index.to('i32'), 0];
  const [rest, offset] = splitConstant(args[0]);
  return [rest, offset + (args[1].to('i32').value as number)];
}
