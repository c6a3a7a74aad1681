/** IR operations as scalar wasm. */
import { type Expr, isFloat, isWide, type Op, type Scalar, type Type } from '@impeljs/core/backend';
import { REMAINDER } from './module.ts';
import type { Writer } from './writer.ts';

/** Emits an operand. It may do so more than once, so operands are locals or constants. */
type Operand = () => unknown;

/** The operations on integers that are one instruction. */
const DIRECT: readonly Op[] = ['add', 'sub', 'mul', 'and', 'or', 'xor', 'clz', 'eq', 'lt', 'le'];
const HAS_SIGN: readonly Op[] = ['div', 'rem', 'shr', 'lt', 'le'];

export const wasmType = (type: Type): 'i32' | 'i64' | 'f32' | 'f64' | 'v128' =>
  type === 'u64' ? 'i64' : type === 'u32' || type === 'bool' ? 'i32' : type;

export const signOf = (type: string): '_s' | '_u' => (type[0] === 'u' || type === 'bool' ? '_u' : '_s');

const nameOf = (op: Op, type: Type) =>
  `${wasmType(type)}.${op}${!isFloat(type) && HAS_SIGN.includes(op) ? signOf(type) : ''}`;

export function emitConstant(out: Writer, type: Type, value: Scalar): void {
  out.op(`${wasmType(type)}.const`);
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
  const name = instructionFor(expr);
  if (!name) emitSequence(out, expr, push);
  else {
    expr.args.forEach(push);
    out.op(name);
  }
}

function emitSequence(out: Writer, expr: Expr, push: (operand: Expr) => void): void {
  const { op, type, args } = expr;
  const operand = args[0].type;
  const [x, y, z] = args.map(
    (arg): Operand =>
      () =>
        push(arg),
  );
  const instruction =
    (name: string | undefined, ...operands: Operand[]): Operand =>
    () => {
      for (const each of operands) each?.();
      if (name) out.op(name);
    };
  const apply = (name: Op, ...operands: Operand[]) => instruction(nameOf(name, operand), ...operands);
  const number =
    (value: number): Operand =>
    () =>
      emitConstant(out, operand, value);
  const choose = (condition: Operand, yes: Operand, no: Operand) => instruction('select', yes, no, condition);

  function select(): Operand {
    if (op === 'select') return choose(x, y, z);
    if (op === 'polynomial')
      return (expr.coefficients as number[])
        .map(number)
        .reduceRight((sum, term) => apply('add', apply('mul', sum, x), term));
    if (isFloat(operand)) return instruction(undefined, x, y, () => out.op('call', REMAINDER));
    switch (op) {
      case 'not':
        return type === 'bool' ? instruction('i32.eqz', x) : apply('xor', x, number(-1));
      case 'neg':
        return apply('sub', number(0), x);
      case 'abs':
        return choose(apply('lt', x, number(0)), apply('sub', number(0), x), x);
      case 'min':
        return choose(apply('lt', x, y), x, y);
      case 'max':
        return choose(apply('lt', x, y), y, x);
      case 'shl':
      case 'shr':
        return apply(op, x, instruction(conversionOf('i32', operand), y));
      default: {
        if (Number(args[1].value) > 0) return apply(op, x, y);
        // Wasm traps on a zero divisor and on the lowest integer over −1. Multiplying gives both results.
        const traps =
          signOf(operand) === '_u'
            ? apply('eq', y, number(0))
            : instruction(`${wasmType(operand)}.le_u`, apply('add', y, number(1)), number(1));
        const safe = apply(op, x, choose(traps, number(1), y));
        return op === 'rem' ? safe : choose(traps, apply('mul', x, y), safe);
      }
    }
  }
  select()();
}
