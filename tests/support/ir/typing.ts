// The IR's typing rules. Each function gives what is wrong, or undefined.
import type { Expr, Op, Type } from '../../../packages/core/src/compiler/ir/expr.ts';
import type { Statement } from '../../../packages/core/src/compiler/ir/statement.ts';
import { SCALARS } from '../../../packages/core/src/elements/scalars.ts';
import { accessOf, instructionOf } from './instructions.ts';

type Signature = readonly [operands: readonly Type[], results: readonly Type[]];

const FLOATS: Type[] = ['f32', 'f64'];
const INTEGERS: Type[] = ['i32', 'u32', 'i64', 'u64'];
const NUMBERS = [...INTEGERS, ...FLOATS];
const BITWISE: Type[] = [...INTEGERS, 'bool'];
const SCALAR: Type[] = [...NUMBERS, 'bool'];
const ANY: Type[] = [...SCALAR, 'v128'];

const each = (types: Type[], signature: (type: Type) => string) => types.map(signature);
const unary = (types: Type[]) => each(types, (t) => `${t} → ${t}`);
const binary = (types: Type[]) => each(types, (t) => `${t},${t} → ${t}`);
const family = (ops: Op[], signatures: string[]) => ops.map((op) => [op, new Set(signatures)] as const);

const SIGNATURES = new Map([
  ...family(
    ['const', 'argument'],
    each(SCALAR, (t) => ` → ${t}`),
  ),
  ...family(
    ['temp'],
    each(ANY, (t) => ` → ${t}`),
  ),
  ...family(['add', 'sub', 'mul', 'div', 'rem', 'min', 'max'], binary(NUMBERS)),
  ...family(['neg', 'abs'], unary(NUMBERS)),
  ...family(['sqrt', 'floor', 'ceil', 'trunc', 'nearest', 'polynomial'], unary(FLOATS)),
  ...family(['and', 'or', 'xor'], binary(BITWISE)),
  ...family(['not'], unary(BITWISE)),
  ...family(
    ['shl', 'shr'],
    each(INTEGERS, (t) => `${t},i32 → ${t}`),
  ),
  ...family(['clz'], unary(['i32', 'u32'])),
  ...family(
    ['eq', 'lt', 'le'],
    each(SCALAR, (t) => `${t},${t} → bool`),
  ),
  ...family(
    ['select', 'branch'],
    each(ANY, (t) => `bool,${t},${t} → ${t}`),
  ),
  ...family(
    ['convert'],
    SCALAR.flatMap((from) => each(NUMBERS, (to) => `${from} → ${to}`)),
  ),
  ...family(['bits'], ['f32 → u32', 'u32 → f32', 'f64 → u64', 'u64 → f64']),
]);

const typesOf = (exprs: readonly Expr[]): Type[] => exprs.map(({ type }) => type);
const show = ([operands, results]: Signature): string => `${operands} → ${results}`;

/** WebAssembly has no booleans, and its integers have no sign. */
const WASM_TYPES: Partial<Record<Type, Type>> = { bool: 'i32', u32: 'i32', u64: 'i64' };
const inWasm = (exprs: readonly Expr[]): Type[] => exprs.map(({ type }) => WASM_TYPES[type] ?? type);

const mismatch = (name: string, actual: Signature, wanted: Signature): string | undefined =>
  show(actual) === show(wanted) ? undefined : `${name} is typed (${show(actual)}), not (${show(wanted)})`;

export function exprTypeError(expr: Expr): string | undefined {
  const { op, type, args } = expr;
  const owners = {
    const: expr.value,
    argument: expr.argument,
    polynomial: expr.coefficients,
    intrinsic: expr.instruction,
    [op === 'call' ? op : 'fallback']: expr.callee,
  };
  for (const [owner, attribute] of Object.entries(owners))
    if ((attribute !== undefined) !== (op === owner)) return `a ${op} has the wrong attributes`;
  if (op === 'call')
    return mismatch(op, [typesOf(args), [type]], [args.map(() => expr.callee.type), [expr.callee.type]]);
  if (op === 'fallback') {
    const value = type === 'v128' ? type : expr.callee.type;
    const operands: Type[] = [type === 'v128' ? type : 'bool', ...args.slice(1).map(() => value)];
    return mismatch(op, [typesOf(args), [type]], [operands, [value]]);
  }
  if (op === 'intrinsic') {
    const instruction = instructionOf(expr.instruction as string);
    if (!instruction) return `${expr.instruction} is not a known instruction with its immediates`;
    return mismatch(
      `${expr.instruction}`,
      [inWasm(args), inWasm([expr])],
      [instruction.operands, [instruction.result]],
    );
  }
  const signature = show([typesOf(args), [type]]);
  return SIGNATURES.get(op)?.has(signature) ? undefined : `${op} cannot be typed (${signature})`;
}

export function statementTypeError(statement: Statement): string | undefined {
  const { kind, inputs, outputs } = statement;
  if ('instruction' in statement && statement.instruction) {
    const access = accessOf(statement.instruction);
    if (access?.kind !== kind) return `${statement.instruction} is not a known ${kind} with its immediates`;
    const [operands, results] = [access.operands, kind === 'store' ? [] : [access.type]];
    return mismatch(statement.instruction, [inWasm(inputs), inWasm(outputs)], [['i32', ...operands], results]);
  }
  const next = kind === 'loop' && mismatch('next', [typesOf(statement.next), []], [typesOf(outputs), []]);
  return next || mismatch(kind, [typesOf(inputs), typesOf(outputs)], signatureOf(statement));
}

function signatureOf(statement: Statement): Signature {
  const [inputs, outputs] = [typesOf(statement.inputs), typesOf(statement.outputs)];
  const element = 'buffer' in statement ? SCALARS[statement.buffer.type].register : 'i32';
  switch (statement.kind) {
    case 'block':
      return [[], outputs];
    case 'loop':
      return [outputs, outputs];
    case 'for':
      return [['i32', 'i32'], ['i32']];
    case 'if':
    case 'require':
      return [['bool'], []];
    case 'jump':
      return [typesOf(statement.target.outputs), []];
    case 'load':
      return [['i32'], [element]];
    case 'store':
      return [['i32', element], []];
    case 'atomic': {
      const count = statement.op === 'load' ? 0 : statement.op === 'compareExchange' ? 2 : 1;
      return [['i32', ...Array(count).fill(element)], [element]];
    }
    case 'flag':
      return [['i32', 'bool', 'i32'], []];
    case 'log': {
      const leaves = statement.format.flat().flatMap((piece) => (typeof piece === 'string' ? [] : piece.leaves));
      return [leaves.map((leaf) => SCALARS[leaf].register), []];
    }
    case 'barrier':
      return [[], []];
    case 'get':
      return [[], [outputs[0] ?? 'i32']];
    case 'set':
      return [[inputs[0] ?? 'i32'], []];
    case 'let':
      return [typesOf(statement.outputs[0]?.args ?? []), [outputs[0] ?? 'i32']];
  }
}
