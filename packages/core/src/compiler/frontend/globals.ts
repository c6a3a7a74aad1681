/** The globals that a functor can use. */

import { SCALARS } from '../../elements/scalars.ts';
import { Unsupported } from '../../support/errors.ts';
import { bool, type Expr, temp } from '../ir/expr.ts';
import type { AtomicOp, LogArgument } from '../ir/statement.ts';
import { isFiniteFloat, isInteger, signBit } from '../math/floats.ts';
import { Big, Bool, type Datum, fromRegister, layoutOf, toNumber, toRegister, toRegisters } from '../numbers/datum.ts';
import { Num, SAFE, TAGS } from '../numbers/num.ts';
import { haveOneType } from '../numbers/operators.ts';
import { isNaNLeaf } from '../numbers/order.ts';
import { byCases, isAbsent } from './absence.ts';
import { operate } from './expressions.ts';
import { ITERATOR } from './iteration.ts';
import { arrayConstructors } from './local-arrays.ts';
import { indexNumber } from './lowering.ts';
import type { Machine } from './machine.ts';
import { constantOf, MATH_FUNCTIONS } from './math.ts';
import { positionIn } from './members.ts';
import { joinText, type Method } from './methods.ts';
import { assignFields } from './toolchains.ts';
import { ArrayRef, Builtin, Maybe, Text, type Value, View } from './values.ts';
import { locate, noteUse } from './views.ts';

function namespace(name: string, functions: Record<string, Method>, call?: Method, constants: object = {}): Builtin {
  return new Builtin(name, call, (m, member) =>
    Object.hasOwn(functions, member)
      ? new Builtin(`${name}.${member}`, functions[member])
      : constantOf(m, constants, member),
  );
}

const numberTest =
  (test: (x: Num) => Expr): Method =>
  (_, [x]) =>
    new Bool(x instanceof Num ? x.tag().eq(TAGS.number).and(test(x)) : bool(false));

const NUMBER_TESTS = {
  isNaN: numberTest(isNaNLeaf),
  isFinite: numberTest((x) => (x.isFiniteInteger ? bool(true) : isFiniteFloat(x.exactFloat()))),
  isInteger: numberTest((x) => (x.isFiniteInteger ? bool(true) : isInteger(x.exactFloat()))),
  isSafeInteger: numberTest((x) =>
    x.isSmall ? bool(true) : isInteger(x.exactFloat()).and(x.exactFloat().abs().lt(SAFE)),
  ),
};

const toPlainNumber: Method = (m, args) => (args.length ? m.num(args[0]) : m.number(0));

const toBigInt: Method = (m, [value]) => {
  m.b.require(isAbsent(value, null).not(), `${m.what} passed BigInt() null`);
  const leaf = m.leaf(value);
  if (leaf instanceof Big) return leaf;
  const number = toNumber(leaf);
  if (Number.isInteger(number.value)) return Big.literal(BigInt(number.value as number));
  number.wantInteger();
  if (!number.isFiniteInteger)
    m.b.require(isInteger(number.exactFloat()), `${m.what} passed BigInt() a number that is not an integer`);
  return new Big(toRegister('i64', number));
};

const wrapTo =
  (type: 'i64' | 'u64'): Method =>
  (m, [width, value]) => {
    const spare = 64 - Math.trunc(m.constant(width));
    if (!(value instanceof Big) || !(spare >= 0))
      throw new Unsupported('this takes a width of at most 64, and a bigint');
    const wrapped = spare === 64 ? value.expr.like(0) : value.expr.to(type).shl(spare).shr(spare);
    // What fits a signed bigint stays signed, so that a later subtraction can go below zero.
    return new Big(spare > 0 ? wrapped.to('i64') : wrapped);
  };

const atomic =
  (op: AtomicOp | 'store'): Method =>
  (m, [array, index, ...operands]) => {
    if (array instanceof View) {
      const onWhole = (whole: ArrayRef, at: Expr) => atomic(op)(m, [whole, indexNumber(at), ...operands], undefined);
      return locate(m, array, positionIn(m, array, m.num(index)), onWhole);
    }
    if (array instanceof ArrayRef && op !== 'load') noteUse(m, array, 'written');
    const access = array instanceof ArrayRef ? array.access : undefined;
    const buffer = access?.buffers?.[0];
    if (!buffer || access.layout().fields || access.clamps || !SCALARS[buffer.type].range) {
      throw new Unsupported(
        'Atomics needs an array of 8-, 16- or 32-bit integers that does not clamp',
        'Capture an Int32Array or a vector of i32.',
      );
    }
    const position = positionIn(m, array as ArrayRef, m.num(index));
    const count = op === 'load' ? 0 : op === 'compareExchange' ? 2 : 1;
    const values = [operands[0], operands[1]]
      .slice(0, count)
      .map((operand) => toRegister(buffer.type, m.leaf(operand)));
    const effect = { kind: 'atomic', buffer, op: op === 'store' ? 'exchange' : op } as const;
    const old = m.b.effect(effect, [position, ...values], [temp(SCALARS[buffer.type].register)]);
    return op === 'store'
      ? MATH_FUNCTIONS.get('trunc')?.call?.(m, operands, undefined)
      : fromRegister(buffer.type, old);
  };

const ATOMICS = ['add', 'sub', 'and', 'or', 'xor', 'exchange', 'compareExchange', 'load', 'store'] as const;

const log: Method = (m, args) => {
  const maybes = args.flatMap((arg) => (arg instanceof Text ? arg.parts.filter((part) => part instanceof Maybe) : []));
  if (maybes.length > 0) {
    return byCases(m, maybes, (cases) => {
      const settled = (part: Text['parts'][number]) =>
        part instanceof Maybe ? joinText(m, [cases[maybes.indexOf(part)]]).parts : [part];
      return log(
        m,
        args.map((arg) => (arg instanceof Text ? new Text(arg.parts.flatMap(settled)) : arg)),
        undefined,
      );
    });
  }
  const inputs: Expr[] = [];
  const format = args.map((arg): LogArgument => {
    // An empty string marks the argument as text, even if it holds nothing but a value.
    const parts =
      arg instanceof Text ? ['', ...(arg.parts as (string | Datum)[])] : [arg ? m.freeze(arg) : String(arg)];
    return parts.map((part) => {
      if (typeof part === 'string') return part;
      inputs.push(...toRegisters(m.what, layoutOf(part), part));
      return layoutOf(part);
    });
  });
  m.b.effect({ kind: 'log', format }, inputs);
  return undefined;
};

const sameValue: Method = (m, [a, b]) => {
  if (!(a instanceof Num && b instanceof Num)) return operate(m, '===', a, b);
  const [x, y] = [a.f64(), b.f64()];
  const isSame = x.eq(y).and(signBit(x).xor(signBit(y)).not());
  return new Bool(haveOneType(a, b).and(isSame.or(x.isNaN().and(y.isNaN()))));
};

const createGlobals = (): Record<string, Builtin> => ({
  Math: new Builtin('Math', undefined, (m, name) => MATH_FUNCTIONS.get(name) ?? constantOf(m, Math, name)),
  Number: namespace('Number', NUMBER_TESTS, toPlainNumber, Number),
  BigInt: namespace('BigInt', { asIntN: wrapTo('i64'), asUintN: wrapTo('u64') }, toBigInt),
  Boolean: namespace('Boolean', {}, (m, [value]) => new Bool(m.truthy(value))),
  Atomics: namespace('Atomics', Object.fromEntries(ATOMICS.map((op) => [op, atomic(op)]))),
  Object: namespace('Object', { assign: assignFields, is: sameValue }),
  ...arrayConstructors(),
  Symbol: new Builtin('Symbol', undefined, (_, name) => (name === 'iterator' ? new Text([ITERATOR]) : undefined)),
  console: namespace('console', { log }),
  isNaN: new Builtin('isNaN', (m, [x]) => NUMBER_TESTS.isNaN(m, [m.num(x)], undefined)),
  isFinite: new Builtin('isFinite', (m, [x]) => NUMBER_TESTS.isFinite(m, [m.num(x)], undefined)),
});

let globals: Record<string, Builtin> | undefined;

export function globalNamed(m: Machine, name: string): Value {
  globals ??= createGlobals();
  if (name === 'NaN' || name === 'Infinity') return m.number(Number(name));
  if (name === 'globalThis') return new Builtin(name, undefined, globalNamed);
  return Object.hasOwn(globals, name) ? globals[name] : undefined;
}

let natives: Map<unknown, readonly string[]> | undefined;

/** Where a native function such as `Math.sqrt` lives, if functors can use it. */
export function nativePath(value: unknown): readonly string[] | undefined {
  natives ??= new Map<unknown, readonly string[]>([
    ...[...MATH_FUNCTIONS.keys()].map((name) => [Math[name as 'abs'], ['Math', name]] as const),
    ...Object.keys(NUMBER_TESTS).map((name) => [Number[name as 'isNaN'], ['Number', name]] as const),
    ...(['Math', 'Number', 'BigInt', 'Boolean', 'isNaN', 'isFinite'] as const).map(
      (name) => [globalThis[name], [name]] as const,
    ),
    [Object.is, ['Object', 'is']],
  ]);
  return value === console.log ? ['console', 'log'] : natives.get(value);
}
