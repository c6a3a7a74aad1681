/** IR operations as scalar wasm. */
import { type Expr, isFloat, isWide, type Op, type Scalar, type Type } from '@impeljs/core/backend';
import { REMAINDER } from './module.ts';
import type { Writer } from './writer.ts';

/** Code in postfix order: operands, instructions, and constants of the operands' type. */
type Sequence = readonly (Expr | string | number)[];

/** The operations on integers that are one instruction. */
const DIRECT: readonly Op[] = ['add', 'sub', 'mul', 'and', 'or', 'xor', 'clz', 'eq', 'lt', 'le'];
const HAS_SIGN: readonly Op[] = ['div', 'rem', 'shr', 'lt', 'le'];

export const wasmType = (type: Type): 'i32' | 'i64' | 'f32' | 'f64' | 'v128' =>
  type === 'u64' ? 'i64' : type === 'u32' || type === 'bool' ? 'i32' : type;

export const signOf = (type: string): '_s' | '_u' => (type[0] === 'u' || type === 'bool' ? '_u' : '_s');

const nameOf = (op: Op, type: Type) =>
  `${wasmType(type)}.${op}${!isFloat(type) && HAS_SIGN.includes(op) ? signOf(type) : ''}`;

export function emitConstant(out: Writer, type: Type, value: Scalar): void {
  const register = wasmType(type);
  out.op(register === 'i32' ? 'i32.const' : `${register}.const`);
  if (isFloat(type)) out.float(value as number, isWide(type) ? 8 : 4);
  else if (isWide(type)) out.signed64(BigInt.asIntN(64, BigInt(value)));
  else out.signed(Number(value) | 0);
}

function conversionOf(from: Type, to: Type): string | undefined {
  const [source, target] = [wasmType(from), wasmType(to)];
  if (isFloat(from) && isFloat(to)) return to === 'f32' ? 'f32.demote_f64' : 'f64.promote_f32';
  if (isFloat(from)) return `${target}.trunc_sat_${source}${signOf(to)}`;
  if (isFloat(to)) return `${target}.convert_${source}${signOf(from)}`;
  return source === target ? undefined : isWide(from) ? 'i32.wrap_i64' : `i64.extend_i32${signOf(from)}`;
}

/** The one instruction that does an operation on its operands as they are, if there is one. */
function instructionFor({ op, type, args }: Expr): string | undefined {
  const operand = args[0].type;
  if (op === 'convert') return conversionOf(operand, type) ?? 'nop';
  if (op === 'bits') return `${wasmType(type)}.reinterpret_${wasmType(operand)}`;
  if (op === 'select' || op === 'polynomial') return undefined;
  return (isFloat(operand) ? op !== 'rem' : DIRECT.includes(op)) ? nameOf(op, operand) : undefined;
}

/** Leaves the value of `expr` on the stack. */
export function emitOperation(out: Writer, expr: Expr, push: (operand: Expr) => void): void {
  const { op, args } = expr;
  const name = instructionFor(expr);
  if (name || (op === 'rem' && isFloat(expr.type))) {
    for (let k = 0; k < args.length; k++) push(args[k]);
    out.op(name ?? 'call', name ? undefined : REMAINDER);
    return;
  }
  const sequence = op === 'select' ? [args[1], args[2], args[0], 'select'] : sequenceFor(expr);
  for (let k = 0; k < sequence.length; k++) {
    const item = sequence[k];
    if (typeof item === 'object') push(item);
    else if (typeof item === 'string') out.op(item);
    else emitConstant(out, args[0].type, item);
  }
}

function sequenceFor({ op, type, args, coefficients }: Expr): Sequence {
  const [x, y] = args;
  const named = (name: Op) => nameOf(name, type);
  switch (op) {
    case 'polynomial':
      return (coefficients as number[])
        .toReversed()
        .flatMap((term, k): Sequence => (k === 0 ? [term] : [x, named('mul'), term, named('add')]));
    case 'not':
      return type === 'bool' ? [x, 'i32.eqz'] : [x, -1, named('xor')];
    case 'neg':
      return [0, x, named('sub')];
    case 'abs':
      return [0, x, named('sub'), x, x, 0, named('lt'), 'select'];
    case 'min':
      return [x, y, x, y, named('lt'), 'select'];
    case 'max':
      return [y, x, x, y, named('lt'), 'select'];
    case 'shl':
    case 'shr':
      return isWide(type) ? [x, y, 'i64.extend_i32_s', named(op)] : [x, y, named(op)];
    default: {
      if (Number(y.value) > 0) return [x, y, named(op)];
      // Wasm traps on a zero divisor and on the lowest integer over −1. Multiplying gives both results.
      const traps = signOf(type) === '_u' ? [y, 0, named('eq')] : [y, 1, named('add'), 1, `${wasmType(type)}.le_u`];
      const safe = [x, 1, y, ...traps, 'select', named(op)];
      return op === 'rem' ? safe : [x, y, named('mul'), ...safe, ...traps, 'select'];
    }
  }
}
