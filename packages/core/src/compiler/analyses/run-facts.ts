/** Finds the spans of the expressions in a parallel loop, and what would make its conditions constant along a run. */
import { type Expr, int, isComparison, temp } from '../ir/expr.ts';
import { allStatements, type Loop, type ParallelLoop } from '../ir/statement.ts';
import { substitute } from '../ir/walk.ts';
import { counterOf } from './counters.ts';
import { Linear } from './linear.ts';
import { fullRange, isWord, Ranges } from './ranges.ts';
import {
  atMost,
  between,
  type Constraint,
  division,
  extremum,
  holding,
  isFixed,
  isLevel,
  isSharp,
  like,
  literal,
  product,
  roundedBound,
  type Span,
  span,
  sum,
} from './spans.ts';

/** What it takes for a condition to have a given outcome. */
export type Proof = Pick<Span, 'assumes' | 'parts'>;

/** An i32 counter that can take over a loop's test. Its number of steps is the same at all positions of a run. */
export interface NewCounter {
  readonly span: Span;
  readonly counter: Expr;
  readonly start: Expr;
  readonly next: Expr;
  readonly test: Expr;
}

const MAX_DEPTH = 48;
/** Data with a range up to this is taken to index a table that has an entry for each value. */
const MAX_TABLE = 256;
const MAX_COUNT = 2 ** 30 - 2 ** 17;

/** Of an invariant: whether looking inside it lets terms cancel, or is the only way to a span. */
const isTransparent = (expr: Expr) => expr.type === 'i64' || ['const', 'convert', 'add', 'sub'].includes(expr.op);
/** Of an invariant double: whether it is likely to be an integer, as half of a length is. */
const isLikelyWhole = ({ op }: Expr) => ['floor', 'ceil', 'trunc', 'div', 'mul', 'select', 'min', 'max'].includes(op);
const isExact = ({ op }: Expr) => op === 'const' || op === 'convert';
const joined = (a: Proof | undefined, b: Proof | undefined): Proof | undefined =>
  a && b && { assumes: [...a.assumes, ...b.assumes], parts: [...a.parts, ...b.parts] };

export class RunFacts {
  /** The spans found so far. */
  readonly spans = new Map<Expr, Span | undefined>();
  readonly counters = new Map<Loop, NewCounter>();
  private readonly position: Expr;
  private readonly ranges: Ranges;
  private readonly toFirst: Map<Expr, Expr>;
  private depth = 0;

  constructor({ body, outputs: [position] }: ParallelLoop, first: Expr) {
    const statements = allStatements(body);
    this.position = position;
    this.ranges = new Ranges(statements);
    this.toFirst = new Map([[position, first]]);
    this.spans.set(position, span({ low: Linear.of(first), step: new Linear(1), value: position }));
    for (const statement of statements) if (statement.kind === 'loop') this.count(statement);
  }

  spanOf(expr: Expr): Span | undefined {
    if (this.spans.has(expr) || this.depth > MAX_DEPTH) return this.spans.get(expr);
    if (expr.type === 'bool' || expr.type === 'f32') return undefined;
    this.depth++;
    let found = (this.isInvariant(expr) && !isTransparent(expr) ? undefined : this.derive(expr)) ?? this.opaque(expr);
    this.depth--;
    if (found && isLevel(found) && !found.isRough) found = like(found, { value: this.atFirst(found.value) });
    this.spans.set(expr, found);
    return found;
  }

  /** Undefined if no run can be shown to give the condition that outcome. */
  prove(condition: Expr, outcome = true): Proof | undefined {
    const { op, args } = condition;
    if (op === 'not') return this.prove(args[0], !outcome);
    if (op === (outcome ? 'and' : 'or')) return joined(this.prove(args[0], outcome), this.prove(args[1], outcome));
    if (this.isInvariant(condition)) return { assumes: [holding(outcome ? condition : condition.not())], parts: [] };
    const isWholeTest = op === 'eq' && args[0].op === 'trunc' && args[0].args[0] === args[1];
    const whole = isWholeTest && outcome ? this.spanOf(args[1]) : undefined;
    if (whole) return { assumes: [], parts: [whole] };
    const parts = this.sidesOf(condition);
    if (!parts || (op === 'eq' && outcome)) return undefined;
    const [a, b] = parts;
    if (op !== 'eq')
      return { assumes: [outcome ? atMost(a, b, Number(op === 'lt')) : atMost(b, a, Number(op === 'le'))], parts };
    // An index that equals a small constant is at the first edge, and one that equals anything else at the last.
    const [index, edge] = isFixed(a) ? [b, a] : [a, b];
    return { assumes: [(edge.low.value as number) < 8 ? atMost(edge, index, 1) : atMost(index, edge, 1)], parts };
  }

  /**
   * For a comparison whose sides move apart along the run: two constraints, either of which keeps it constant, and its
   * outcome if one does.
   */
  crossing(comparison: Expr): { outcome: Expr; either: Constraint[]; parts: Span[] } | undefined {
    const parts = this.sidesOf(comparison);
    if (!parts || parts.some(({ isRough }) => isRough)) return undefined;
    const [a, b] = parts;
    // A counter that sweeps past the position, as in `j !== i`, is on both sides of it in every run.
    if (a.step.equals(b.step) || parts.some((side) => isLevel(side) && !isSharp(side))) return undefined;
    const { op } = comparison;
    const either = [atMost(a, b, Number(op !== 'le')), atMost(b, a, Number(op !== 'lt'))];
    return { outcome: op === 'eq' ? comparison.like(false) : either[0].start.expr.ge(0), either, parts };
  }

  private isInvariant({ newest }: Expr): boolean {
    return newest < this.position.id;
  }

  private atFirst(expr: Expr): Expr {
    return substitute(expr, this.toFirst);
  }

  /** The span of an expression, assumed to be its very value. */
  private exact(expr: Expr): Span | undefined {
    const found = this.spanOf(expr);
    if (!found?.mayWrap) return found;
    const [low, high] = isWord(expr) ? fullRange(expr) : [expr.type === 'u64' ? 0 : -(2 ** 52), 2 ** 52];
    return like(found, { assumes: between(found, low, high).slice(0, isWord(expr) ? 2 : 1), mayWrap: false });
  }

  private sidesOf(comparison: Expr): Span[] | undefined {
    const { op, args } = comparison;
    const side = (k: number) => {
      const isBound = op !== 'eq' && args[k].type === 'f64' && this.isInvariant(args[k]) && !isExact(args[k]);
      return isBound ? roundedBound(args[k], (op === 'lt') === (k === 1) ? 'ceil' : 'floor') : this.exact(args[k]);
    };
    const a = isComparison(comparison) ? side(0) : undefined;
    const b = a && side(1);
    return a && b && [a, b];
  }

  private derive(expr: Expr): Span | undefined {
    const { op, type, args, noWrap } = expr;
    const both = (f: (a: Span, b: Span) => Span | undefined, of = (arg: Expr) => this.exact(arg)) => {
      const a = of(args[0]);
      const b = a && of(args[1]);
      return a && b && f(a, b);
    };
    // These are right modulo the size of the type, even if their operands have wrapped.
    const ring = (result: Span | undefined) => {
      const mayWrap = type !== 'f64' && (!noWrap || args.some((arg) => this.spanOf(arg)?.mayWrap));
      return result && { ...result, mayWrap };
    };
    const congruent = (arg: Expr) => this.spanOf(arg);
    const count = args[1]?.value as number;
    const isShift = isWord(expr) || type === 'i64' ? count >= 0 && count < 31 : false;
    switch (op) {
      case 'const':
        return Number.isInteger(Number(expr.value)) && Math.abs(Number(expr.value)) <= 2 ** 32
          ? literal(Number(expr.value) + 0)
          : undefined;
      case 'convert': {
        const source = isWord(expr) && args[0].type !== 'f64' ? this.spanOf(args[0]) : this.exact(args[0]);
        const isKept = type === 'f64' || type === 'i64' || noWrap;
        return source && like(source, { mayWrap: source.mayWrap || !isKept });
      }
      case 'add':
      case 'sub':
        return ring(both((a, b) => sum(op, a, b), congruent));
      case 'mul':
        return ring(both(product, congruent));
      case 'neg': {
        const source = congruent(args[0]);
        return ring(source && sum('sub', literal(0), source));
      }
      case 'shl':
        return isShift ? ring(both((a) => product(a, literal(2 ** count)), congruent)) : undefined;
      case 'shr':
        return isShift ? both((a) => division('div', a, literal(2 ** count))) : undefined;
      case 'and':
        return isWord(expr) && count > 0 && (count & (count + 1)) === 0
          ? both((a) => (isLevel(a) ? undefined : division('rem', a, literal(count + 1))), congruent)
          : undefined;
      case 'div':
      case 'rem':
        return type === 'f64' && op === 'div' ? undefined : both((a, b) => division(op, a, b));
      case 'floor':
      case 'trunc': {
        const [a, b] = args[0].op === 'div' ? args[0].args.map((arg) => this.exact(arg)) : [];
        return a && b && division('div', a, b);
      }
      case 'abs': {
        const source = this.exact(args[0]);
        if (!source || isLevel(source)) return undefined;
        return like(source, { assumes: [atMost(literal(0), source)], isGuess: true });
      }
      case 'min':
      case 'max':
        return both((a, b) => extremum(op, a, b));
      case 'select':
      case 'branch':
        return this.choice(expr);
      default:
        return undefined;
    }
  }

  /** For a value whose inside says nothing. */
  private opaque(expr: Expr): Span | undefined {
    const fixed = (value: Expr, ...parts: Span[]) => span({ low: Linear.of(value), value: value.to('i32') }, ...parts);
    if (isWord(expr) && this.isInvariant(expr)) return fixed(expr);
    if (expr.type === 'f64' && isLikelyWhole(expr) && this.isInvariant(expr)) {
      const value = expr
        .abs()
        .lt(2 ** 31)
        .select(expr, 0)
        .to('i32');
      return { ...fixed(value), assumes: [holding(value.to('f64').eq(expr))], isGuess: true };
    }
    if (!isWord(expr)) return undefined;
    const [low, high] = this.ranges.of(expr);
    if (high - low >= MAX_TABLE) return undefined;
    return span({ low: new Linear(low), high: new Linear(high), value: expr.to('i32'), isRough: true, isGuess: true });
  }

  private choice({ op, args: [condition, ...arms] }: Expr): Span | undefined {
    const [yes, no] = arms.map((arm, k) => (k === 1 && op === 'branch' ? undefined : this.exact(arm)));
    const taking = (side: Span | undefined, outcome: boolean) => {
      const proof = side && this.prove(condition, outcome);
      if (!side || !proof || proof.parts.some(({ isRough }) => isRough)) return undefined;
      return like(side, { assumes: proof.assumes, isGuess: true }, ...proof.parts);
    };
    if (op === 'branch') return taking(yes, true);
    if (!yes || !no) return undefined;
    if (yes.step.equals(no.step) && isSharp(yes) && isSharp(no)) {
      const lead = yes.low.minus(no.low);
      if (lead.value === 0) return like(yes, {}, no);
      const settled = this.settled(condition);
      if (settled) {
        const low = no.low.plus(Linear.of(settled.value.to('f64').mul(lead.expr)));
        const value = no.value.add(settled.value.mul(this.atFirst(yes.value.sub(no.value))));
        return span({ low, step: no.step, value, magnitude: yes.magnitude + no.magnitude }, yes, no, settled);
      }
    }
    // The side for the inside of a grid is the one that moves, or else the one that the condition tests.
    const leaves = (test: Expr): Expr[] => (test.type === 'bool' ? test.args.flatMap(leaves) : [test]);
    const tested = leaves(condition).map((leaf) => this.spanOf(leaf)?.low);
    const [p, q] = [yes, no].map(
      (side) =>
        4 * Number(!isLevel(side)) + 2 * Number(!isSharp(side)) + Number(tested.some((low) => low?.equals(side.low))),
    );
    return p === q ? undefined : taking(p > q ? yes : no, p > q);
  }

  /** A condition as 0 or 1, in a run that keeps the outcome which it has at its first position. */
  private settled(condition: Expr): Span | undefined {
    const { op, args } = condition;
    const fixed = (value: Expr, assumes: Constraint[], ...parts: Span[]) =>
      span({ low: Linear.of(value), value, assumes, isGuess: true }, ...parts);
    if (this.isInvariant(condition)) return fixed(condition.to('i32'), []);
    if (op === 'not' || op === 'and' || op === 'or') {
      const parts = args.map((arg) => this.settled(arg));
      if (!parts.every((part) => part !== undefined)) return undefined;
      return fixed(op === 'not' ? parts[0].value.xor(1) : parts[0].value.binary(op, parts[1].value), [], ...parts);
    }
    const parts = this.sidesOf(condition);
    if (!parts?.every(isSharp)) return undefined;
    const [a, b] = parts;
    const lead = b.low.minus(a.low).expr;
    const outcome = (op === 'eq' ? lead.eq(0) : op === 'lt' ? lead.gt(0) : lead.ge(0)).to('i32');
    const { either } = this.crossing(condition) ?? {};
    if (!either) return fixed(outcome, [], a, b);
    const isFirst = either[0].start.expr.ge(0);
    const [start, step] = (['start', 'step'] as const).map((key) =>
      Linear.of(isFirst.select(either[0][key].expr, either[1][key].expr)),
    );
    return fixed(outcome, [{ start, step }], a, b);
  }

  private count(loop: Loop): void {
    const found = counterOf(loop);
    if (!found) return;
    const { index, increment, isInclusive, exit } = found;
    const original = loop.outputs[index];
    // The span only holds inside the body, so nothing may be computed from the counter on the way out.
    const isPlain = (value: Expr): boolean =>
      value.op === 'temp' || value.newest < loop.outputs[0].id || (value.op === 'convert' && isPlain(value.args[0]));
    const [start, limit] = [this.exact(loop.inputs[index]), this.exact(found.limit)];
    if (!start || !limit || start.isRough || limit.isRough || !start.step.equals(limit.step)) return;
    if (!exit.inputs.every(isPlain)) return;
    const gap = isInclusive ? 0 : 1;
    const [low, high] = increment > 0 ? [start.low, limit.high.minus(gap)] : [limit.low.plus(gap), start.high];
    const counter = temp('i32');
    const origin = isLevel(start) ? int(0) : start.value;
    const [from, to] = [start, limit].map(({ value }) => this.atFirst(value.sub(origin)));
    const [below, above] = increment > 0 ? [counter, to] : [to, counter];
    // An unsigned counter that steps below zero would wrap.
    const least = original.type[0] === 'u' && increment < 0 ? -increment : -MAX_COUNT;
    const assumes = [...between(start, -MAX_COUNT, MAX_COUNT), ...between(limit, least, MAX_COUNT)];
    const result = span({ low, high, step: start.step, value: origin.add(counter), assumes }, start, limit);
    this.spans.set(original, result);
    this.counters.set(loop, {
      span: result,
      counter,
      start: isLevel(start) ? from : int(0),
      next: counter.add(increment, true),
      test: isInclusive ? below.le(above) : below.lt(above),
    });
  }
}
