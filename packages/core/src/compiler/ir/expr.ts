/**
 * Pure, total, typed scalar expressions. Equal expressions are one object, so matching a pattern is `===`.
 * They float free of the statements until the scheduler places them, so an unused one costs nothing.
 */
import type { Scalar } from '../../elements/layout.ts';
import type { RegisterType } from '../../elements/scalars.ts';
import { evaluate, normalize } from './evaluate.ts';

/** `v128` is a SIMD register, which only a backend's own passes make. */
export type Type = RegisterType | 'v128';
export type FloatType = 'f32' | 'f64';

export type Op =
  | 'const'
  /** A value passed at the call. */
  | 'argument'
  /** A parameter, or the output of a statement. */
  | 'temp'
  /** Integers wrap. Integer `div` truncates, and integer `div` and `rem` by zero give zero. */
  | ('add' | 'sub' | 'mul' | 'div' | 'rem' | 'neg' | 'abs')
  /** As `Math.min` and `Math.max`. */
  | ('min' | 'max')
  | ('sqrt' | 'floor' | 'ceil' | 'trunc' | 'nearest')
  /** On integers and booleans. */
  | ('and' | 'or' | 'xor' | 'not')
  /** The count is an i32, taken modulo the width. `shr` follows the type's sign. `clz` takes 32 bits. */
  | ('shl' | 'shr' | 'clz')
  | ('eq' | 'lt' | 'le')
  /** `branch` is a `select` that only computes the side it needs. */
  | ('select' | 'branch')
  /**
   * Takes a condition, the usual value, and operands. Where the condition fails, it gives the `callee` of the operands.
   * All but the condition have one float type, or are vectors of it beside a mask.
   */
  | 'fallback'
  /** The `callee` of the operands, which all have its type. */
  | 'call'
  /** Between integers it wraps, and to a float it rounds. From a float it truncates, and the value must fit. */
  | 'convert'
  /** Reinterprets f32 and u32, or f64 and u64. */
  | 'bits'
  | 'polynomial'
  /** An instruction of the target, which only a backend's own passes make. */
  | 'intrinsic';

/** How a value passed at the call becomes a scalar. */
export interface Argument {
  readonly slot: number;
  /**
   * `nonZero` is a value that is known not to be zero, and the two tests give booleans. For `address`, the slot is that
   * of a column. For `formula`, it only tells one formula from another.
   */
  readonly encoding: 'value' | 'nonZero' | 'address' | 'isInt32' | 'isPositiveInt32' | 'formula';
  /** An expression of other arguments, which the caller evaluates. */
  readonly formula?: Expr;
}

/** A function of floats, which is not built until a backend needs it. The host keeps that of a `fallback` out of line. */
export interface Callee {
  /** One name stands for one function. */
  readonly name: string;
  readonly type: FloatType;
  /** Whether it is right for the usual operands too, so that a backend may use it alone. Last bits may differ. */
  readonly isComplete: boolean;
  /** A binary operation that gives the same result, for a backend that has it. */
  readonly op?: Op;
  /** Must not use a `call`. That of a `fallback` must not use a `fallback` either. */
  build(...operands: Expr[]): Expr;
}

/** What an expression has besides its operands. Each field belongs to certain operations. */
export interface Attributes {
  /** Of a `const`. */
  readonly value?: Scalar | undefined;
  readonly argument?: Argument | undefined;
  /** Of integer arithmetic or a conversion: the result never wraps. */
  readonly noWrap?: boolean | undefined;
  /** Of a `polynomial`, the constant term first. */
  readonly coefficients?: readonly number[] | undefined;
  /** Of an `intrinsic`: its name, then its immediates, as in `i32x4.extract_lane 2`. */
  readonly instruction?: string | undefined;
  /** Of a `branch`: its second side has the same value wherever the condition holds, so it can stand alone. */
  readonly isShortcut?: boolean | undefined;
  /** Of a `fallback` or a `call`. */
  readonly callee?: Callee | undefined;
}

const NO_ARGS: readonly Expr[] = [];
const NONE: Attributes = {};
const NO_WRAP: Attributes = { noWrap: true };

export type Operand = Expr | Scalar;

export const isFloat = (type: Type): type is FloatType => type === 'f32' || type === 'f64';
export const isWide = (type: Type): boolean => type === 'i64' || type === 'u64' || type === 'f64';
export const isComparison = ({ op }: Expr): boolean => op === 'eq' || op === 'lt' || op === 'le';
export const isSum = (result: Expr, a: Expr, b: Expr): boolean => result === a.add(b) || result === b.add(a);

let nextId = 1;
let sharingDepth = 0;
/** The newest expression with each hash. The others follow it as `sibling`s. */
let shared = new Map<Scalar | string, Expr>();

/** Runs one compilation. Expressions are shared until the outermost one ends. */
export function compiling<T>(work: () => T): T {
  sharingDepth++;
  try {
    return work();
  } finally {
    if (--sharingDepth === 0) shared = new Map();
  }
}

/** Gives a function that takes up the running compilation later, with the expressions that it has shared so far. */
export function resumable(): <T>(work: () => T) => T {
  const saved = shared;
  return (work) => {
    const outer = shared;
    if (outer !== saved) shared = new Map(saved);
    try {
      return compiling(work);
    } finally {
      if (sharingDepth > 0) shared = outer;
    }
  };
}

/** The fields are only declared, so that each is written once. */
export class Expr implements Attributes {
  declare readonly op: Op;
  declare readonly type: Type;
  declare readonly args: readonly Expr[];
  declare readonly id: number;
  /** The id of the newest temp that this depends on, or 0. */
  declare readonly newest: number;
  declare readonly value: Attributes['value'];
  declare readonly argument: Attributes['argument'];
  declare readonly noWrap: Attributes['noWrap'];
  declare readonly coefficients: Attributes['coefficients'];
  declare readonly instruction: Attributes['instruction'];
  declare readonly isShortcut: Attributes['isShortcut'];
  declare readonly callee: Attributes['callee'];
  declare readonly sibling: Expr | undefined;
  /** The last walk that reached this. */
  declare mark: object | undefined;

  constructor(op: Op, type: Type, args: readonly Expr[], attributes: Attributes = NONE, sibling?: Expr) {
    this.op = op;
    this.type = type;
    this.args = args;
    this.id = nextId++;
    this.sibling = sibling;
    this.mark = undefined;
    let newest = op === 'temp' ? this.id : 0;
    for (let k = 0; k < args.length; k++) if (args[k].newest > newest) newest = args[k].newest;
    this.newest = newest;
    this.value = attributes.value;
    this.argument = attributes.argument;
    this.noWrap = attributes.noWrap;
    this.coefficients = attributes.coefficients;
    this.instruction = attributes.instruction;
    this.isShortcut = attributes.isShortcut;
    this.callee = attributes.callee;
  }

  add(y: Operand, noWrap?: boolean): Expr {
    return this.binary('add', y, noWrap);
  }
  sub(y: Operand, noWrap?: boolean): Expr {
    return this.binary('sub', y, noWrap);
  }
  mul(y: Operand, noWrap?: boolean): Expr {
    return this.binary('mul', y, noWrap);
  }

  binary(op: Op, y: Operand, noWrap?: boolean): Expr {
    return make(op, this.type, [this, this.like(y)], noWrap && !isFloat(this.type) ? NO_WRAP : NONE);
  }
  unary(op: Op): Expr {
    return make(op, this.type, [this]);
  }
  div(y: Operand): Expr {
    return this.binary('div', y);
  }
  rem(y: Operand): Expr {
    return this.binary('rem', y);
  }
  min(y: Operand): Expr {
    return this.binary('min', y);
  }
  max(y: Operand): Expr {
    return this.binary('max', y);
  }
  and(y: Operand): Expr {
    return this.binary('and', y);
  }
  or(y: Operand): Expr {
    return this.binary('or', y);
  }
  xor(y: Operand): Expr {
    return this.binary('xor', y);
  }
  not(): Expr {
    return this.unary('not');
  }
  neg(): Expr {
    return this.unary('neg');
  }
  abs(): Expr {
    return this.unary('abs');
  }
  shl(count: Expr | number): Expr {
    return make('shl', this.type, [this, typeof count === 'number' ? int(count) : count.to('i32')]);
  }
  shr(count: Expr | number): Expr {
    return make('shr', this.type, [this, typeof count === 'number' ? int(count) : count.to('i32')]);
  }
  eq(y: Operand): Expr {
    return make('eq', 'bool', [this, this.like(y)]);
  }
  ne(y: Operand): Expr {
    return this.eq(y).not();
  }
  lt(y: Operand): Expr {
    return make('lt', 'bool', [this, this.like(y)]);
  }
  le(y: Operand): Expr {
    return make('le', 'bool', [this, this.like(y)]);
  }
  gt(y: Operand): Expr {
    return this.like(y).lt(this);
  }
  ge(y: Operand): Expr {
    return this.like(y).le(this);
  }
  isNaN(): Expr {
    return this.ne(this);
  }
  to(type: Type, noWrap?: boolean): Expr {
    return make('convert', type, [this], noWrap ? NO_WRAP : NONE);
  }
  bits(): Expr {
    return make('bits', BIT_TWINS[this.type] as Type, [this]);
  }
  polynomial(coefficients: readonly number[]): Expr {
    return make('polynomial', this.type, [this], { coefficients });
  }
  /** With this as the condition. At least one side must be an expression. */
  select(yes: Operand, no: Operand, op: 'select' | 'branch' = 'select'): Expr {
    const model = (yes instanceof Expr ? yes : no) as Expr;
    return make(op, model.type, [this, model.like(yes), model.like(no)]);
  }
  branch(yes: Operand, no: Operand): Expr {
    return this.select(yes, no, 'branch');
  }
  like(value: Operand): Expr {
    if (!(value instanceof Expr)) return constant(this.type, value);
    if (value.type !== this.type) throw new Error(`Impel bug: ${value.type} used with ${this.type}`);
    return value;
  }
}

const BIT_TWINS: Partial<Record<Type, Type>> = { f32: 'u32', u32: 'f32', f64: 'u64', u64: 'f64' };

function share(hash: Scalar | string, op: Op, type: Type, args: readonly Expr[], attributes: Attributes): Expr {
  const first = shared.get(hash);
  for (let known = first; known; known = known.sibling) {
    if (known.op !== op || known.type !== type || known.args.length !== args.length) continue;
    let k = 0;
    while (k < args.length && known.args[k] === args[k]) k++;
    if (k === args.length && haveSameAttributes(known, attributes)) return known;
  }
  const expr = new Expr(op, type, args, attributes, first);
  shared.set(hash, expr);
  return expr;
}

const haveSameAttributes = (a: Attributes, b: Attributes): boolean =>
  Object.is(a.value, b.value) &&
  a.noWrap === b.noWrap &&
  a.instruction === b.instruction &&
  a.callee?.name === b.callee?.name &&
  a.argument?.slot === b.argument?.slot &&
  a.argument?.encoding === b.argument?.encoding &&
  (a.coefficients === b.coefficients || `${a.coefficients}` === `${b.coefficients}`);

export function constant(type: Type, raw: Scalar): Expr {
  const value = type === 'i32' && typeof raw === 'number' ? raw | 0 : normalize(type, raw);
  return share(value, 'const', type, NO_ARGS, { value });
}

export const int = (value: number): Expr => constant('i32', value);
export const bool = (value: boolean): Expr => constant('bool', value);
export const temp = (type: Type): Expr => new Expr('temp', type, NO_ARGS);

export function argument(type: Type, slot: number, encoding: Argument['encoding'] = 'value'): Expr {
  return share(slot, 'argument', type, NO_ARGS, { argument: { slot, encoding } });
}

/** A value that depends only on the call's arguments, as an argument of its own. It cannot be a 64-bit integer. */
export function atCall(formula: Expr): Expr {
  const { op, type, id } = formula;
  if (op === 'const' || op === 'argument') return formula;
  return share(id, 'argument', type, NO_ARGS, { argument: { slot: id, encoding: 'formula', formula } });
}

/** Temps made from now on have an id of at least this. */
export const nextTempId = (): number => nextId;

/** An instruction of the target, with no effects. */
export const intrinsic = (type: Type, instruction: string, ...args: Expr[]): Expr =>
  make('intrinsic', type, args, { instruction });

/** `full`, which `quick` equals where the condition holds. */
export const shortcut = (condition: Expr, quick: Expr, full: Expr): Expr =>
  make('branch', full.type, [condition, quick, full], { isShortcut: true });

export function fallback(condition: Expr, usual: Expr, general: Omit<Callee, 'type'>, operands: Expr[]): Expr {
  const type = usual.type as FloatType;
  const callee = { ...general, name: `${general.name}.${type}/${operands.length}`, type };
  return make('fallback', type, [condition, usual, ...operands], { callee });
}

/** Folds constants, applies identities, and gives the one object for the result: hash-consing. */
export function make(op: Op, type: Type, args: readonly Expr[], attributes: Attributes = NONE): Expr {
  if (op === 'fallback' && attributes.callee && args[0].op === 'const')
    return args[0].value ? args[1] : attributes.callee.build(...args.slice(2));
  let hash = 0;
  let isConstant = true;
  for (let k = 0; k < args.length; k++) {
    hash = (((hash & 0xfffff) << 10) ^ (hash >> 20) ^ args[k].id) & 0x3fffffff;
    isConstant &&= args[k].op === 'const';
  }
  if (op === 'call' && isConstant) return (attributes.callee as Callee).build(...args);
  if (op === 'intrinsic') return share(hash || (attributes.instruction as string), op, type, args, attributes);
  const folded = isConstant ? evaluate(op, type, args[0].type, args[0].value as Scalar, args[1]?.value) : undefined;
  if (folded !== undefined) return constant(type, folded);
  return simplify(op, type, args[0], args[1], args[2]) ?? share(hash, op, type, args, attributes);
}

const is = (operand: Expr, value: number) => operand.op === 'const' && Number(operand.value) === value;

function simplify(op: Op, type: Type, x: Expr, y: Expr, z: Expr): Expr | undefined {
  const integral = !isFloat(x.type);
  switch (op) {
    case 'add':
    case 'xor':
      return !integral ? undefined : is(y, 0) ? x : is(x, 0) ? y : undefined;
    case 'sub':
    case 'shl':
    case 'shr':
      return integral && is(y, 0) ? x : undefined;
    case 'mul':
      return is(y, 1) ? x : is(x, 1) ? y : undefined;
    case 'div':
      return is(y, 1) ? x : undefined;
    case 'and':
      return x === y || is(x, 0) || y.value === true ? x : is(y, 0) || x.value === true ? y : undefined;
    case 'or':
      return x === y || is(y, 0) || x.value === true ? x : is(x, 0) || y.value === true ? y : undefined;
    case 'not':
    case 'neg':
    case 'bits':
      return x.op === op ? x.args[0] : undefined;
    case 'eq':
      return integral && x === y ? bool(true) : undefined;
    case 'select':
    case 'branch':
      if (x.op === 'const' || y === z) return x.value === false ? z : y;
      return z.value === false ? x.and(y) : y.value === true ? x.or(z) : undefined;
    case 'convert': {
      if (x.type === type) return x;
      const source = x.op === 'convert' ? x.args[0] : undefined;
      // Out to a type at least as wide, of the same family, and back again.
      const lossless = source?.type === type && isFloat(x.type) === isFloat(type) && !isWide(type);
      return lossless ? source : undefined;
    }
    default:
      return undefined;
  }
}
