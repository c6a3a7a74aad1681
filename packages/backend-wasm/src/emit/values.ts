/**
 * Where each IR value lives in a routine. A value is uniform (one scalar), linear (a scalar plus a fixed step for each
 * lane, as an index usually is) or varying (vectors).
 */
import { type Expr, isWide, type Type } from '@impeljs/core/backend';
import { type Code, get, set, V128, valueType } from './code.ts';
import { opcodeOf, scalarConstant, scalarConvert } from './scalar.ts';
import { type Lanes, lanewise, type Operands, splat, vectorConstant } from './vector.ts';

const PARAMETER_COUNT = 4;
const MAX_STEP = 64;
/** A linear value is recomputed at each use, so its expression is kept small. */
const MAX_LINEAR_SIZE = 12;

export class Locals {
  readonly types: number[] = [];

  add(type: number): number {
    return this.types.push(type) - 1 + PARAMETER_COUNT;
  }
}

export class Values implements Operands {
  private readonly homes: Map<Expr, number[]>;
  private readonly linear = new Map<Expr, { step: number; size: number }>();

  /** What `outer` holds is visible here too. In an unrolled loop, the lanes are `ahead` of the position's local. */
  constructor(
    readonly locals: Locals,
    readonly varies: (expr: Expr) => boolean,
    private readonly outer?: Values,
    readonly ahead = 0,
  ) {
    this.homes = new Map(outer?.homes);
  }

  /** Puts a scalar in an existing local. With a `step`, that is the value of lane 0. */
  bind(expr: Expr, local: number, step = 0): void {
    this.homes.set(expr, [local]);
    if (step) this.linear.set(expr, { step, size: 1 });
  }

  /** The difference between neighbouring lanes, if it is fixed. */
  step(expr: Expr): number | undefined {
    return this.varies(expr) ? this.linear.get(expr)?.step : 0;
  }

  /** Records that an expression is linear, if it is. It then needs no code until it is used. */
  tryLinear(expr: Expr): boolean {
    const { op, args, noWrap } = expr;
    if (!noWrap) return false;
    const [x, y] = args.map((arg) => this.step(arg) ?? NaN);
    const product = x * Number(args[1]?.value ?? NaN) || y * Number(args[0].value ?? NaN);
    const step = op === 'add' ? x + y : op === 'sub' ? x - y : op === 'mul' ? product : x;
    const size = args.reduce((sum, arg) => sum + (this.linear.get(arg)?.size ?? 1), 1);
    const isLinear = step !== 0 && Math.abs(step) <= MAX_STEP && size <= MAX_LINEAR_SIZE;
    if (isLinear) this.linear.set(expr, { step, size });
    return isLinear;
  }

  /** Lane 0 of a uniform or linear integer. In i64 it is exact even if that lane is masked off and out of range. */
  firstLane(expr: Expr, type: 'i32' | 'i64'): Code {
    const distance = this.ahead * (this.step(expr) as number);
    return [this.atPosition(expr, type), distance ? [scalarConstant(type, distance), opcodeOf('add', type)] : []];
  }

  /** As `firstLane`, but leaving out `ahead`. */
  atPosition(expr: Expr, type: 'i32' | 'i64'): Code {
    if (!this.linear.has(expr) || expr.op === 'temp') return scalarConvert(expr.type, type, this.scalar(expr));
    const operands = expr.args.map((arg) => this.atPosition(arg, type));
    return expr.op === 'convert' ? operands : [operands, opcodeOf(expr.op, type)];
  }

  scalar(expr: Expr): Code {
    if (expr.op === 'const') return scalarConstant(expr.type, expr.value as number);
    const value = get(this.homeOf(expr)[0]);
    return this.isInvariant(expr) && expr.args.length > 0
      ? { key: `=${expr.id}`, type: valueType(expr.type), value }
      : value;
  }

  /** Whether it was computed before the loop over lanes. */
  isInvariant(expr: Expr): boolean {
    return expr.op === 'const' || this.outer?.homes.has(expr) === true;
  }

  uniform(expr: Expr): Code | undefined {
    return this.varies(expr) ? undefined : this.scalar(expr);
  }

  lanes(expr: Expr): Lanes {
    const { type } = expr;
    const step = this.step(expr);
    if (step === undefined) return this.homeOf(expr).map(get);
    const parts = isWide(type)
      ? [
          [0, 1],
          [2, 3],
        ]
      : [[0, 1, 2, 3]];
    if (step === 0) return parts.map(() => this.repeated(expr));
    const first = splat(type, this.firstLane(expr, isWide(type) ? 'i64' : 'i32'));
    return parts.map((lanes) =>
      lanewise('add', type, first, vectorConstant(type, ...lanes.map((lane) => lane * step))),
    );
  }

  /** `source` in the form that `target` is kept in. */
  like(target: Expr, source: Expr): Lanes {
    return this.varies(target) ? this.lanes(source) : [this.scalar(source)];
  }

  /** Sets several values at once: every part is computed before any is stored. */
  assign(targets: readonly Expr[], parts: readonly Lanes[]): Code {
    return [
      parts,
      targets
        .flatMap((target) => this.homeOf(target))
        .reverse()
        .map((local) => set(local, [])),
    ];
  }

  /** Keeps a value in a new local, for use more than once. */
  hold(code: Code, type: Type | 'vector'): { save: Code; value: Code } {
    const local = this.locals.add(type === 'vector' ? V128 : valueType(type));
    return { save: set(local, code), value: get(local) };
  }

  private repeated(expr: Expr): Code {
    if (expr.op === 'const') return vectorConstant(expr.type, expr.value as number);
    const value = splat(expr.type, get(this.homeOf(expr)[0]));
    return this.isInvariant(expr) ? { key: `*${expr.id}`, type: V128, value } : value;
  }

  private homeOf(expr: Expr): number[] {
    let home = this.homes.get(expr);
    if (!home) {
      const types = !this.varies(expr) ? [valueType(expr.type)] : isWide(expr.type) ? [V128, V128] : [V128];
      home = types.map((type) => this.locals.add(type));
      this.homes.set(expr, home);
    }
    return home;
  }
}
