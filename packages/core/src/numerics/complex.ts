import { builtinFunction, namespaceOf } from '../compiler/frontend/builtins.ts';
import { Expr } from '../compiler/ir/expr.ts';
import { type Datum, Group, isLeaf, toNumber } from '../compiler/numbers/datum.ts';
import { Num } from '../compiler/numbers/num.ts';
import type { EmitContext } from '../compiler/numbers/operators.ts';
import { describe, Unsupported } from '../support/errors.ts';
import { compiled } from './algebra.ts';
import { ringFormulas } from './complex-arithmetic.ts';
import { complexFormulas } from './complex-formulas.ts';
import { compiledFloats, plainFloats, type Z } from './float-algebra.ts';

/** A complex number. Its element type is `{ re: 'f32', im: 'f32' }`, or the same with f64. */
export interface Complex {
  re: number;
  im: number;
}

type Unary = (z: Complex | number) => Complex;
type Binary = (a: Complex | number, b: Complex | number) => Complex;
type Measure = (z: Complex | number) => number;
type UnaryName =
  'neg' | 'conj' | 'proj' | 'exp' | 'log' | 'log10' | 'sqrt' | `${'' | 'a'}${'sin' | 'cos' | 'tan'}${'' | 'h'}`;

/** The functions of `complex`. A number counts as a complex number with no imaginary part. */
export interface ComplexFunctions
  extends Readonly<Record<UnaryName, Unary>>,
    Readonly<Record<'add' | 'sub' | 'mul' | 'div' | 'pow', Binary>> {
  /** The magnitude. */
  readonly abs: Measure;
  /** The angle, from −π to π. */
  readonly arg: Measure;
  /** The squared magnitude. */
  readonly norm: Measure;
  /** The number with this magnitude and angle. */
  readonly polar: (magnitude: number, angle: number) => Complex;
}

type Formula<R> = (...args: Z<R>[]) => R | Z<R>;

const NAMES =
  'add sub mul neg conj proj norm div pow polar abs arg exp log log10 sqrt sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh';
const BINARY = ['add', 'sub', 'mul', 'div', 'pow', 'polar'];

function plainParts(name: string, z: Complex | number): Z<number> {
  if (typeof z === 'number') return [z, 0];
  if (typeof z?.re === 'number' && typeof z.im === 'number') return [z.re, z.im];
  throw new TypeError(`complex.${name}: each argument must be a number or { re, im }, got ${describe(z)}`);
}

function compiledParts(name: string, z: Datum): Z<Num> {
  const [re, im] = z instanceof Group ? [z.field('re'), z.field('im')] : [z, Num.literal(0, 'f64')];
  if (isLeaf(re) && isLeaf(im)) return [toNumber(re), toNumber(im)];
  throw new Unsupported(`complex.${name} takes numbers and { re, im } structs`);
}

function lower(name: string, context: EmitContext, args: Z<Num>[]): Num | Z<Num> {
  const { float } = context;
  const schoolbook = (ringFormulas(compiled(context)) as Record<string, Formula<Num>>)[name];
  // Products of integers have no special cases, and stay exact.
  const hasSpecialCases = ['mul', 'norm'].includes(name) && !args.flat().every((part) => part.isInteger);
  if (schoolbook && !hasSpecialCases) return schoolbook(...args);
  const formula = (complexFormulas(compiledFloats(float)) as Record<string, Formula<Expr>>)[name];
  const result = formula(...args.map(([re, im]): Z<Expr> => [re[float](), im[float]()]));
  return result instanceof Expr ? Num.float(result) : [Num.float(result[0]), Num.float(result[1])];
}

function createComplex(): ComplexFunctions {
  // Made at the first call, so that an import does not pay for them.
  let formulas: Record<string, Formula<number>> | undefined;
  const entries = NAMES.split(' ').map((name) => {
    const arity = BINARY.includes(name) ? 2 : 1;
    const plain = (a: Complex | number, b: Complex | number) => {
      formulas ??= complexFormulas(plainFloats()) as Record<string, Formula<number>>;
      const result = formulas[name](...[a, b].slice(0, arity).map((z) => plainParts(name, z)));
      return typeof result === 'number' ? result : { re: result[0], im: result[1] };
    };
    const both = builtinFunction(`complex.${name}`, arity, plain, (context, ...args) => {
      const result = lower(
        name,
        context,
        args.map((z) => compiledParts(name, z)),
      );
      return result instanceof Num ? result : new Group(result, ['re', 'im']);
    });
    return [name, both];
  });
  return namespaceOf('complex', Object.fromEntries(entries));
}

/**
 * Functions on `{ re, im }` structs. Each works in plain code, as a functor, and captured inside one.
 * Infinities and NaN follow Annex G of C99.
 *
 * @example
 * complex.mul({ re: 0, im: 1 }, { re: 0, im: 1 }); // → { re: -1, im: 0 }
 * const zs = host.vector({ re: 'f64', im: 'f64' }, [{ re: 3, im: 4 }]);
 * transformReduce(host, zs, capture({ complex }, (c) => (z) => c.complex.abs(z))); // → 5
 */
export const complex: ComplexFunctions = /* @__PURE__ */ createComplex();
