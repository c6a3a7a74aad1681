/**
 * Finds the elements that a fragment can touch in one call: abstract interpretation over strided intervals, once the
 * call's numbers are known. An index that depends on data may lie anywhere.
 */
import { type Expr, isFloat, type Type } from '../ir/expr.ts';
import { escapesOf, type Fragment, type If, type LabeledBlock, type Loop, type Statement } from '../ir/statement.ts';
import { apply, hull, INEXACT, type Interval, interval, isPoint, product, rounded, sum } from './intervals.ts';

/** The indices at which one column is used. They may lie outside it, where a check fails. */
export interface Footprint {
  readonly read: Interval[];
  readonly written: Interval[];
  /** Every one of these gets stored, unless the call fails. */
  readonly overwritten: Interval[];
}

interface Store {
  readonly slot: number;
  readonly index: Expr;
  readonly indices: Interval;
}

/** The stores that have been made on every path to a statement. Undefined if no path leads there. */
type Path = readonly Store[] | undefined;

const MAX_DEPTH = 48;
const [FALSE, TRUE, EITHER] = [interval(0, 0), interval(1, 1), interval(0, 1)];
const SAFE = interval(-(2 ** 52), 2 ** 52);
const [INT32, UINT32] = [interval(-(2 ** 31), 2 ** 31 - 1), interval(0, 2 ** 32 - 1)];

/** All values of a type, if an interval can hold them. */
const anyOf = (type: Type) => (type === 'i32' ? INT32 : type === 'bool' ? EITHER : type === 'u32' ? UINT32 : undefined);

function meet(a: Path, b: Path): Path {
  if (!a || !b) return a ?? b;
  return a === b ? a : a.filter(({ slot, index }) => b.some((other) => other.slot === slot && other.index === index));
}

/** `value` as `type` holds it. What may wrap, round or be NaN is any value of the type. */
function within(type: Type, value: Interval | undefined): Interval | undefined {
  const limits = anyOf(type) ?? SAFE;
  if (!value || !(value.low >= (type === 'u64' ? 0 : limits.low) && value.high <= limits.high)) return anyOf(type);
  const isExact = type !== 'f32' || (value.stride > 0 && value.low >= -(2 ** 24) && value.high <= 2 ** 24);
  return isExact ? value : interval(Math.fround(value.low), Math.fround(value.high), 0);
}

function compare(op: 'eq' | 'lt' | 'le', a: Interval, b: Interval): Interval {
  if (op === 'lt') return a.high < b.low ? TRUE : a.low >= b.high ? FALSE : EITHER;
  if (op === 'le') return a.high <= b.low ? TRUE : a.low > b.high ? FALSE : EITHER;
  return a.high < b.low || b.high < a.low ? FALSE : isPoint(a) && isPoint(b) ? TRUE : EITHER;
}

const conjuncts = (test: Expr): Expr[] => (test.op === 'and' ? test.args.flatMap(conjuncts) : [test]);

/** Looks through conversions that keep the value of any i32. */
const unwidened = (expr: Expr): Expr =>
  expr.op === 'convert' && expr.args[0].type === 'i32' && (expr.type === 'i64' || expr.type === 'f64')
    ? expr.args[0]
    : expr;

/** Interpreting runs at every call, so what only depends on the IR is kept. */
const exitCounts = new WeakMap<Loop, number>();

function hasOneExit(loop: Loop): boolean {
  if (!exitCounts.has(loop)) exitCounts.set(loop, escapesOf(loop).length);
  return exitCounts.get(loop) === 1;
}

class Interpreter {
  private readonly temps = new Map<Expr, Interval | undefined>();
  private known = new Map<Expr, Interval | undefined>();
  /** For each open block, the paths and values that its jumps have brought so far. */
  private readonly arrivals = new Map<LabeledBlock, { path: Path; values: (Interval | undefined)[] }>();
  private loopDepth = 0;

  constructor(
    private readonly argumentValue: (argument: Expr) => number,
    private readonly footprints: readonly (Footprint | undefined)[],
  ) {}

  run({ params, body }: Fragment, values: readonly (Interval | undefined)[]): void {
    for (const [k, param] of params.entries()) this.temps.set(param, values[k]);
    for (const { slot, indices } of this.walk(body, []) ?? []) this.footprints[slot]?.overwritten.push(indices);
  }

  private valueOf(expr: Expr, depth = 0): Interval | undefined {
    if (expr.op === 'temp') return this.temps.get(expr) ?? anyOf(expr.type);
    if (expr.op === 'const' || expr.op === 'argument') {
      const number = expr.op === 'const' ? Number(expr.value) : this.argumentValue(expr);
      return within(expr.type, interval(number, number));
    }
    let value = this.known.get(expr);
    if (value || this.known.has(expr)) return value;
    value = within(expr.type, depth < MAX_DEPTH ? this.compute(expr, depth + 1) : undefined);
    this.known.set(expr, value);
    return value;
  }

  private compute(expr: Expr, depth: number): Interval | undefined {
    const { op, type, args } = expr;
    if (op === 'bits' || op === 'polynomial' || op === 'intrinsic') return undefined;
    const a = this.valueOf(args[0], depth);
    if (!a) return undefined;
    if (op === 'convert') return isFloat(type) ? a : rounded(a, Math.trunc);
    if (op === 'select' || op === 'branch') {
      if (isPoint(a)) return this.valueOf(args[a.low ? 1 : 2], depth);
      const [yes, no] = [this.valueOf(args[1], depth), this.valueOf(args[2], depth)];
      return yes && no && hull(yes, no);
    }
    const b = args.length > 1 ? this.valueOf(args[1], depth) : a;
    if (!b) return undefined;
    if (op === 'eq' || op === 'lt' || op === 'le') return compare(op, a, b);
    if (type !== 'bool') return apply(op, !isFloat(type), a, b);
    if (op === 'not') return interval(1 - a.high, 1 - a.low);
    return op === 'and' || op === 'or' ? apply(op === 'and' ? 'min' : 'max', true, a, b) : undefined;
  }

  private walk(body: readonly Statement[], entry: Path): Path {
    let path = entry;
    for (const statement of body) {
      if (statement.kind === 'if') path = this.branch(statement, path);
      else if (statement.kind === 'loop') path = this.loop(statement, path);
      else if (statement.kind === 'block') path = this.block(statement, path);
      else if (statement.kind === 'for') this.walk(statement.body, path);
      else if (statement.kind === 'jump') {
        const values = statement.inputs.map((input) => this.valueOf(input));
        this.arrive(statement.target, path, values);
        path = undefined;
      } else if ('buffer' in statement && statement.buffer.space === 'call') {
        const { slot } = statement.buffer;
        const footprint = this.footprints[slot];
        if (!footprint) continue;
        const [index] = statement.inputs;
        const indices = this.valueOf(index) as Interval;
        if (statement.kind !== 'store') footprint.read.push(indices);
        if (statement.kind !== 'load') footprint.written.push(indices);
        if (statement.kind === 'store' && indices.counters !== INEXACT) path &&= [...path, { slot, index, indices }];
      }
    }
    return path;
  }

  private arrive(target: LabeledBlock, path: Path, values: (Interval | undefined)[]): void {
    const earlier = this.arrivals.get(target);
    this.arrivals.set(target, {
      path: meet(earlier?.path, path),
      values: earlier ? earlier.values.map((old, k) => old && values[k] && hull(old, values[k])) : values,
    });
  }

  private block(block: LabeledBlock, entry: Path): Path {
    const end = this.walk(block.body, entry);
    const { path, values } = this.arrivals.get(block) ?? {};
    for (const [k, output] of block.outputs.entries()) {
      const value = values?.[k];
      this.temps.set(output, value && { ...value, counters: isPoint(value) ? 0 : INEXACT });
    }
    return meet(path, end);
  }

  private branch({ inputs: [test], yes, no }: If, path: Path): Path {
    const { low, high } = this.valueOf(test) as Interval;
    if (low === high && test.newest === 0) return this.walk(low ? yes : no, path);
    // SIMD code may load for a side that no lane takes, so that side counts too.
    return meet(this.walk(yes, high ? path : undefined), this.walk(no, low ? undefined : path));
  }

  /** Understands a loop that starts by testing a counter against a limit. */
  private loop(loop: Loop, path: Path): undefined {
    const { inputs, outputs, body } = loop;
    const [first] = body;
    const exit =
      first?.kind === 'if' && first.yes.length + first.no.length === 1 ? (first.yes[0] ?? first.no[0]) : undefined;
    if (first?.kind !== 'if' || exit?.kind !== 'jump') {
      this.walk(body, path);
      return;
    }
    // The loop's own temps are still unknown here, so whatever is known holds in every iteration.
    const starts = inputs.map((input) => this.valueOf(input));
    const steps = outputs.map((_, k) => this.stepOf(loop, k));
    const [test] = first.inputs;
    const tests = first.no.length > 0 ? conjuncts(test) : test.op === 'not' ? conjuncts(test.args[0]) : [];
    const limits = tests
      .map((test) => this.limitOf(test, outputs, starts, steps))
      .filter((limit) => limit !== undefined);
    const trips = Math.min(...limits.map((limit) => limit.trips));
    let end = path;
    if (trips > 0) {
      const isExact = tests.length === 1 && limits[0]?.isExact && this.loopDepth < 24 && hasOneExit(loop);
      const trip = interval(0, trips - 1, 1, 1, isExact ? 2 << this.loopDepth : INEXACT);
      for (const [k, counter] of outputs.entries()) {
        const [start, step] = [starts[k], steps[k]];
        if (!start || !step || trips === Infinity) continue;
        const limit = limits.find((each) => each.counter === counter);
        let values = sum(start, product(trip, interval(step, step)));
        if (limit && (step > 0 ? values.high > limit.last : values.low < limit.last))
          values = step > 0 ? interval(values.low, limit.last) : interval(limit.last, values.high);
        this.temps.set(counter, within(counter.type, values));
      }
      this.known = new Map();
      this.loopDepth++;
      const afterBody = this.walk(body.slice(1), path);
      this.loopDepth--;
      if (isExact) end = afterBody ?? path;
      for (const counter of outputs) this.temps.delete(counter);
      this.known = new Map();
    }
    this.arrive(exit.target, end, []);
  }

  /** The integer that each iteration adds to a loop's output `k`, if there is one. */
  private stepOf({ inputs, outputs, next }: Loop, k: number): number | undefined {
    const { op, type, args } = next[k];
    if ((op !== 'add' && op !== 'sub') || type === 'f32' || args[0] !== outputs[k]) return undefined;
    const step = this.valueOf(args[1]);
    if (!step?.stride || !isPoint(step) || !this.valueOf(inputs[k])?.stride) return undefined;
    return op === 'add' ? step.low : -step.low;
  }

  /** If `test` stops a counter: the furthest value that passes, and the most iterations. */
  private limitOf(
    { op, args }: Expr,
    counters: readonly Expr[],
    starts: readonly (Interval | undefined)[],
    steps: readonly (number | undefined)[],
  ): { counter: Expr; last: number; trips: number; isExact: boolean } | undefined {
    if (op !== 'lt' && op !== 'le') return undefined;
    const k = counters.findIndex((counter, j) => steps[j] && counter === unwidened(args[Number(steps[j]) > 0 ? 0 : 1]));
    const [counter, start, step] = [counters[k], starts[k], steps[k]];
    const limit = step && this.valueOf(args[step > 0 ? 1 : 0]);
    if (!limit || !start) return undefined;
    const bound = step > 0 ? limit.high : -limit.low;
    const last = Math.sign(step) * (op === 'lt' ? Math.ceil(bound) - 1 : Math.floor(bound));
    // A counter that wraps might pass the test again.
    if (within(counter.type, interval(last + step, last + step))?.counters !== 0) return undefined;
    const trips = Math.floor((last - (step > 0 ? start.low : start.high)) / step) + 1;
    return { counter, last, trips, isExact: isPoint(start) && isPoint(limit) };
  }
}

/**
 * Adds the accesses of `fragment` to the footprints, which are by slot. A column without one is skipped. `params` has
 * the values of the parameters that are known, of which at most one is exact, with the counter bit 1.
 */
export function addFootprints(
  fragment: Fragment,
  params: readonly (Interval | undefined)[],
  argumentValue: (argument: Expr) => number,
  footprints: readonly (Footprint | undefined)[],
): void {
  new Interpreter(argumentValue, footprints).run(fragment, params);
}
