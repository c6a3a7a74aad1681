/**
 * Integer narrowing: arithmetic in doubles or 64 bits moves to 32 bits where the ranges show that nothing is lost. That
 * covers the sums of an unrolled loop, and a quotient that is rounded, as in `(a + b + c) / 3` stored in a byte.
 */
import { extremumIn, hull, isWord, outcomeOf, Ranges } from '../analyses/ranges.ts';
import { bool, type Expr, isComparison, make, temp } from '../ir/expr.ts';
import { cloneBody } from '../ir/rewrite.ts';
import { allStatements, childrenOf, type LabeledBlock, operandsOf, type Statement } from '../ir/statement.ts';
import { postOrder } from '../ir/walk.ts';
import { Bounds } from './bounds.ts';
import { type Fraction, Fractions } from './fractions.ts';
import type { Pass } from './pass.ts';

const isCandidate = ({ type }: Expr) => type === 'f64' || type === 'i64';
const isInteger = (fraction: Fraction | undefined): fraction is Fraction =>
  fraction?.bottom === 1 && !fraction.isZeroSigned;

class Narrower {
  private readonly ranges: Ranges;
  private readonly arithmetic: Fractions;
  private readonly bounds: Bounds;
  /** Both are keyed by the expressions of the input. */
  private readonly values = new Map<Expr, Expr>();
  private readonly fractions = new Map<Expr, Fraction | undefined>();

  constructor(statements: readonly Statement[]) {
    this.ranges = new Ranges(statements);
    this.arithmetic = new Fractions(this.ranges);
    this.bounds = new Bounds(this.ranges, this.arithmetic);
  }

  /** Changes the statements in place. A jump waits for its block, which may take other types. */
  list(body: readonly Statement[]): void {
    for (const statement of body) {
      if (statement.kind !== 'jump') statement.inputs = statement.inputs.map(this.value);
      for (const child of childrenOf(statement)) this.list(child);
      if (statement.kind === 'loop') statement.next = statement.next.map(this.value);
      if (statement.kind === 'block' && statement.outputs.length > 0) this.merge(statement);
    }
  }

  readonly value = (root: Expr): Expr => {
    for (const expr of postOrder([root], (each) => this.values.has(each))) this.values.set(expr, this.narrow(expr));
    return this.values.get(root) as Expr;
  };

  private merge(block: LabeledBlock): void {
    const jumps = allStatements(block.body).filter((each) => each.kind === 'jump' && each.target === block);
    const rows = jumps.map(({ inputs }) => inputs.map(this.value));
    block.outputs = block.outputs.map((output, k) => {
      const fractions = jumps.map(({ inputs }) => this.fractions.get(inputs[k]));
      if (jumps.length === 0 || !fractions.every(isInteger)) return output;
      const top = temp('i32');
      this.ranges.set(top, fractions.map((each) => this.ranges.of(each.top)).reduce(hull));
      for (const [n, row] of rows.entries()) row[k] = fractions[n].top;
      this.fractions.set(output, { top, bottom: 1, isZeroSigned: false });
      this.values.set(output, top.to(output.type));
      return top;
    });
    for (const [n, jump] of jumps.entries()) jump.inputs = rows[n];
  }

  private narrow(original: Expr): Expr {
    const { op, type } = original;
    const { arithmetic, bounds } = this;
    const args = original.args.map((arg) => this.values.get(arg) as Expr);
    const operands = original.args.map((arg) => this.fractions.get(arg));
    const [a, b] = operands;
    const same = () => (args.every((arg, k) => arg === original.args[k]) ? original : make(op, type, args, original));
    if (isCandidate(original)) {
      const fraction = arithmetic.of(original, args, operands);
      this.fractions.set(original, fraction);
      // A choice between constants is no cheaper in integers, and would need a conversion.
      const isChoice = op === 'select' && args.slice(1).every((arg) => arg.op === 'const');
      const isComputed = op !== 'const' && !isChoice && (op !== 'convert' || a !== undefined);
      return isComputed && isInteger(fraction) ? fraction.top.to(type) : same();
    }
    if (isComparison(original)) {
      const sides = ((a && b && arithmetic.aligned(a, b)?.slice(0, 2)) as Expr[] | undefined) ?? args;
      const [x, y] = sides.map((side) => (isWord(side) ? this.ranges.of(side) : bounds.of(side)));
      const outcome = x && y && outcomeOf(op, x, y);
      return outcome === undefined ? make(op, type, sides) : bool(outcome);
    }
    if (op === 'convert' && a && type !== 'f32') return arithmetic.rounded('trunc', a, false)?.top.to(type) ?? same();
    if (!isWord(original)) return same();
    if (op === 'convert' && bounds.fits(args[0])) return bounds.toInteger(args[0]).to(type);
    // The swap in a sort is a minimum and a maximum.
    const extremum = op === 'select' ? extremumIn(args) : op;
    if (extremum === 'min' || extremum === 'max')
      return arithmetic.extremum(extremum, ...(args.slice(-2) as [Expr, Expr]));
    if ((op !== 'div' && op !== 'rem') || !((args[1].value as number) > 0)) return same();
    const [[low, high], divisor] = [this.ranges.of(args[0]), args[1].value as number];
    const isSmall = low >= 0 && high < 2 ** 31 && divisor < 2 ** 31;
    const quotient = isSmall ? arithmetic.floored(args[0].to('i32'), divisor)?.to(type) : undefined;
    if (!quotient) return same();
    const result = op === 'div' ? quotient : args[0].sub(quotient.mul(divisor));
    if (op === 'rem') this.ranges.set(result, [0, Math.min(high, divisor - 1)]);
    return result;
  }
}

/** The operations that narrowing starts from. */
const mayGain = ({ op, args }: Expr) =>
  op === 'convert' ? isWord(args[0]) || args[0].type === 'bool' : (op === 'div' || op === 'rem') && isWord(args[0]);

export const integerNarrowing: Pass = {
  name: 'integer narrowing',
  run(fragment) {
    const statements = allStatements(fragment.body);
    const operations = postOrder(
      [...statements.flatMap(operandsOf), ...fragment.results],
      ({ newest }) => newest === 0,
    );
    if (!operations.some(mayGain)) return fragment;
    const body = cloneBody(fragment.body);
    const narrower = new Narrower(statements);
    narrower.list(body);
    return { ...fragment, body, results: fragment.results.map(narrower.value) };
  },
};
