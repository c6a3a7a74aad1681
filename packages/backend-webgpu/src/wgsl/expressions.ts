/** IR operations as WGSL. Every name is made here, so no text from a functor reaches a shader. */
import { type Expr, isFloat, isWide, type Op, type Scalar, type Type } from '@impeljs/core/backend';
import { hasHelper } from './library.ts';

const INFIX: Partial<Record<Op, string>> = {
  add: '+',
  sub: '-',
  mul: '*',
  and: '&',
  or: '|',
  xor: '^',
  eq: '==',
  lt: '<',
  le: '<=',
};

export const wgslType = (type: Type): string => (isWide(type) ? 'vec2u' : type === 'f32' ? 'u32' : type);
export const wordCount = (types: readonly Type[]): number =>
  types.reduce((sum, type) => sum + (isWide(type) ? 2 : 1), 0);

export function literal(type: Type, value: Scalar): string {
  if (type === 'bool') return String(value);
  if (type === 'i32') return `i32(${value})`;
  const array =
    type === 'f32'
      ? Float32Array.of(Number(value))
      : type === 'f64'
        ? Float64Array.of(Number(value))
        : BigUint64Array.of(BigInt(value));
  const [low, high] = [...new Uint32Array(array.buffer)].map((word) => `0x${word.toString(16)}u`);
  return isWide(type) ? `vec2u(${low}, ${high})` : low;
}

/** A value as u32 words. */
export function toWords(type: Type, value: string): string[] {
  return isWide(type) ? [`${value}.x`, `${value}.y`] : [wgslType(type) === 'u32' ? value : `u32(${value})`];
}

/** A value from the words that `next` supplies. */
export function fromWords(type: Type, next: () => string): string {
  if (isWide(type)) return `vec2u(${next()}, ${next()})`;
  return type === 'bool' ? `(${next()} != 0u)` : type === 'i32' ? `i32(${next()})` : next();
}

function convert(from: Type, to: Type, x: string): string {
  if (from === 'bool') return convert('u32', to, `u32(${x})`);
  if (to === 'f64') return `f64_from_${from}(${x})`;
  if (from === 'f64') return to === 'f32' ? `f32_from_f64(${x})` : convert('i64', to, `i64_from_f64(${x})`);
  if (isWide(isFloat(from) ? to : from) && (isFloat(from) || isFloat(to)))
    return convert('f64', to, convert(from, 'f64', x));
  if (to === 'f32') return `f32_from_${from}(${x})`;
  if (from === 'f32') return `${to}(f32_value(${x}))`;
  if (!isWide(to)) return `${to}(${x}${isWide(from) ? '.x' : ''})`;
  return isWide(from) ? x : from === 'i32' ? `i64_from_i32(${x})` : `vec2u(${x}, 0u)`;
}

export function operation({ op, type, args }: Expr, operands: readonly string[]): string {
  const [x, y, z] = operands;
  const operand = args[0].type;
  if (op === 'select') return `select(${z}, ${y}, ${x})`;
  if (op === 'convert') return convert(operand, type, x);
  if (op === 'bits') return x;
  // An i64 operation that has no helper of its own is the same as the unsigned one.
  const helper = [operand, operand.replace('i64', 'u64')].map((prefix) => `${prefix}_${op}`).find(hasHelper);
  if (helper) return `${helper}(${operands.join(', ')})`;
  switch (op) {
    case 'not':
      return type === 'bool' ? `!${x}` : `~${x}`;
    case 'neg':
      return `${type}() - ${x}`;
    case 'clz':
      return `countLeadingZeros(${x})`;
    case 'shl':
    case 'shr': {
      const count = args[1].op === 'const' ? `${(args[1].value as number) & 31}u` : `(u32(${y}) & 31u)`;
      return `${x} ${op === 'shl' ? '<<' : '>>'} ${count}`;
    }
    case 'abs':
    case 'min':
    case 'max':
      return `${op}(${operands.join(', ')})`;
    default:
      return `${x} ${op === 'xor' && type === 'bool' ? '!=' : INFIX[op]} ${y}`;
  }
}

/** Lines that declare `name`. The code for software f64 is long, so its terms go through a loop. */
export function polynomial(name: string, type: Type, x: string, coefficients: readonly number[]): string[] {
  const terms = coefficients.map((term) => literal(type, term));
  const step = (sum: string, term: string) => `${type}_add(${type}_mul(${sum}, ${x}), ${term})`;
  if (type === 'f32') return [`let ${name} = ${terms.reduceRight(step)};`];
  return [
    `var ${name} = ${terms.pop()};`,
    `var ${name}_terms = array(${terms.join(', ')});`,
    `for (var k = ${terms.length - 1} + i32(u32_zero()); k >= 0; k--) { ${name} = ${step(name, `${name}_terms[k]`)}; }`,
  ];
}
