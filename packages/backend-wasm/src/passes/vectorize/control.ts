/**
 * Control flow for several lanes. Where lanes take different paths, each path runs under a mask, and is skipped if the
 * mask is empty. A choice among loads needs no branch at all: it is predicated.
 */
import {
  allStatements,
  type Builder,
  bool,
  type Divergence,
  type Expr,
  escapesOf,
  type If,
  type Jump,
  type LabeledBlock,
  type Loop,
  type Statement,
  temp,
  terminates,
} from '@impeljs/core/backend';
import { type Mask, strideIn } from './access.ts';
import type { Lanes } from './lanes.ts';
import { Loads } from './loads.ts';
import { allLanes, anyLane, bitsOf, blend, partwise, resizeMask, type Vector, vectorConstant } from './simd.ts';
import { Stores } from './stores.ts';

const MAX_PREDICATED_STATEMENTS = 12;
/** Lanes this close together cannot wrap around between the first and the last. */
const MAX_CHECKED_STEP = 2 ** 26;

/** Hands out the numbers of variables. */
export type Variables = () => number;

/** The variables of a block that lanes leave at different moments: those that have left, and their values. */
interface Arrivals {
  readonly mask: number[];
  readonly values: number[][];
}

export class Control {
  readonly loads: Loads;
  readonly stores: Stores;
  private readonly mask: number[];
  private readonly blocks = new Map<LabeledBlock, LabeledBlock>();
  private readonly arrivals = new Map<LabeledBlock, Arrivals>();

  constructor(
    private readonly b: Builder,
    private readonly lanes: Lanes,
    private readonly divergence: Divergence,
    private readonly newVariable: Variables,
    private readonly body: readonly Statement[],
    exclusive: boolean,
  ) {
    this.loads = new Loads(b, lanes, body);
    this.stores = new Stores(b, lanes, this.loads, exclusive);
    this.mask = this.filled(0).map(newVariable);
  }

  run(): void {
    const hasMasks = (list: readonly Statement[]) =>
      list.some(
        (each) => !this.isPredicated(each) && allStatements([each]).some((inner) => this.divergence.partial.has(inner)),
      );
    if (!hasMasks(this.body)) this.list(this.body, undefined);
    else {
      this.set(this.mask, this.filled(-1));
      this.block([], (end) => this.list(this.body, end));
    }
  }

  private filled(value: number): Vector {
    return this.lanes.repeat(vectorConstant('i32x4', value), 32);
  }

  private get(variables: readonly number[]): Vector {
    return variables.map((variable) => this.b.effect({ kind: 'get', variable }, [], [temp('v128')]));
  }

  private set(variables: readonly number[], vector: Vector): void {
    for (const [k, variable] of variables.entries()) this.b.effect({ kind: 'set', variable }, [vector[k]]);
  }

  private block(outputs: Expr[], build: (end: LabeledBlock) => void): void {
    const block: LabeledBlock = { kind: 'block', inputs: [], outputs, body: [] };
    this.b.nested(() => {
      build(block);
      if (this.b.reachable) this.jumpTo(block);
    }, block.body);
    this.b.append([block]);
  }

  private jumpTo(target: LabeledBlock | undefined, inputs: Expr[] = []): void {
    this.b.append([{ kind: 'jump', target: target as LabeledBlock, inputs, outputs: [] }]);
  }

  /** `skip` is where to go once no lane is active. */
  private list(statements: readonly Statement[], skip: LabeledBlock | undefined): void {
    this.loads.scoped(() => {
      for (const statement of statements) {
        this.stores.before(statement);
        this.statement(statement, skip);
      }
      this.stores.flush();
    });
    if (terminates(statements) && this.b.reachable) this.jumpTo(skip);
  }

  private activeAt(statement: Statement): Mask | undefined {
    return this.divergence.partial.has(statement) ? { lanes: this.get(this.mask), mayBeEmpty: false } : undefined;
  }

  private statement(statement: Statement, skip: LabeledBlock | undefined): void {
    const { b, lanes } = this;
    switch (statement.kind) {
      case 'if':
        if (lanes.varies(statement.inputs[0])) this.maskedIf(statement, skip);
        else {
          const [yes, no] = [statement.yes, statement.no].map((side) => b.nested(() => this.list(side, skip)));
          b.appendIf(lanes.scalar(statement.inputs[0]), yes, no);
        }
        break;
      case 'block':
        if (this.isPredicated(statement)) this.predicate(statement, this.activeAt(statement), bool(true));
        else if (this.divergence.split.has(statement)) this.splitBlock(statement, skip);
        else {
          this.block(this.declare(statement.outputs), (block) => {
            this.blocks.set(statement, block);
            this.list(statement.body, skip);
          });
        }
        break;
      case 'loop': {
        const inputs = this.pass(statement.outputs, statement.inputs);
        const loop: Loop = { kind: 'loop', inputs, outputs: this.declare(statement.outputs), next: [], body: [] };
        b.nested(() => this.list(statement.body, skip), loop.body);
        loop.next = terminates(loop.body) ? loop.outputs : this.pass(statement.outputs, statement.next);
        b.append([loop]);
        break;
      }
      case 'jump':
        this.jump(statement, skip);
        break;
      default:
        this.effect(statement, this.activeAt(statement));
    }
  }

  private effect(statement: Statement, mask: Mask | undefined): void {
    if (statement.kind === 'load') this.loads.load(statement, mask);
    else if (statement.kind === 'store') this.stores.store(statement, mask);
    else if (statement.kind === 'atomic') this.stores.atomic(statement, mask);
    else if (statement.kind === 'flag') this.stores.flag(statement);
    else if (statement.kind === 'require') this.require(statement.inputs[0], statement.message, mask);
    else throw new Error(`Impel bug: a ${statement.kind} cannot be vectorised`);
  }

  /** Temps for values that may vary. */
  private declare(originals: readonly Expr[]): Expr[] {
    const { lanes } = this;
    return originals.flatMap((original) => {
      const temps = lanes.varies(original)
        ? lanes.repeat(original, bitsOf(original.type)).map(() => temp('v128'))
        : [temp(original.type)];
      if (lanes.varies(original)) lanes.bind(original, temps);
      else lanes.bindScalar(original, temps[0]);
      return temps;
    });
  }

  /** `values` in the form that `declare` gave `targets`. */
  private pass(targets: readonly Expr[], values: readonly Expr[]): Expr[] {
    const { lanes } = this;
    return values.flatMap((value, k) => (lanes.varies(targets[k]) ? lanes.of(value) : lanes.scalar(value)));
  }

  private require(condition: Expr, message: string, mask: Mask | undefined): void {
    const { b, lanes } = this;
    if (!lanes.varies(condition) && !mask?.mayBeEmpty) {
      b.require(lanes.scalar(condition), message);
      return;
    }
    const exact = () => {
      const holds = lanes.of(condition, mask ? 32 : lanes.bitsOf(condition));
      b.require(mask ? anyLane(partwise('v128.andnot', mask.lanes, holds)).not() : allLanes(holds), message);
    };
    // An evenly spaced index is in range if both its ends are, which takes no vector work.
    const [index, limit] = condition.args;
    const stride =
      condition.op === 'lt' && index.type[0] === 'u' && !lanes.varies(limit) ? strideIn(lanes, index) : undefined;
    if (!stride) {
      exact();
      return;
    }
    const isClose = lanes
      .scalar(stride.step)
      .add(MAX_CHECKED_STEP)
      .to('u32')
      .le(2 * MAX_CHECKED_STEP);
    const ends = lanes.scalar(condition).and(lanes.scalarAt(condition, lanes.count - 1));
    if (!mask && isClose.value) b.require(ends, message);
    else b.if(ends.and(isClose).not(), exact);
  }

  /** Whether a block only chooses among values, with a few loads and checks on the way. */
  private isPredicated(statement: Statement): boolean {
    if (statement.kind !== 'block' || !this.divergence.split.has(statement)) return false;
    const inside = allStatements(statement.body);
    const isHarmless = (each: Statement) =>
      each.kind === 'block' ? escapesOf(each).length === 0 : ['if', 'jump', 'load', 'require'].includes(each.kind);
    return inside.length <= MAX_PREDICATED_STATEMENTS && [statement, ...inside].every(isHarmless);
  }

  /** If-conversion: runs every path of the block, and selects its outputs. Of the `outer` lanes, those `reached` enter. */
  private predicate(block: LabeledBlock, outer: Mask | undefined, reached: Expr): void {
    const { lanes } = this;
    const exits: { when: Expr; values: Expr[] }[] = [];
    /** Gives the condition under which the end of the list is reached. */
    const run = (list: readonly Statement[], entered: Expr): Expr =>
      list.reduce((when, statement) => {
        const [condition] = statement.inputs;
        if (statement.kind === 'if')
          return run(statement.yes, when.and(condition)).or(run(statement.no, when.and(condition.not())));
        if (statement.kind === 'jump') {
          exits.push({ when, values: statement.inputs });
          return bool(false);
        }
        const runs = reached.and(when);
        if (statement.kind === 'block') this.predicate(statement, outer, runs);
        else {
          const active = outer ? partwise('v128.and', outer.lanes, lanes.of(runs)) : lanes.of(runs);
          this.effect(statement, runs.value ? outer : { lanes: active, mayBeEmpty: true });
        }
        return when;
      }, entered);
    run(block.body, bool(true));
    for (const [k, output] of block.outputs.entries()) {
      const last = exits[exits.length - 1].values[k];
      lanes.alias(
        output,
        exits.slice(0, -1).reduceRight((rest, { when, values }) => when.select(values[k], rest), last),
      );
    }
  }

  private splitBlock(block: LabeledBlock, skip: LabeledBlock | undefined): void {
    const { lanes, newVariable } = this;
    const values = block.outputs.map(({ type }) => lanes.repeat(lanes.first, bitsOf(type)).map(newVariable));
    const mask = this.mask.map(newVariable);
    this.arrivals.set(block, { mask, values });
    // Clearing the values too tells the engine that none lives on from an earlier pass.
    for (const variables of [mask, ...values])
      this.set(
        variables,
        variables.map(() => vectorConstant('i32x4', 0)),
      );
    this.block([], (end) => this.list(block.body, end));
    const arrived = this.get(mask);
    this.set(this.mask, arrived);
    for (const [k, output] of block.outputs.entries()) lanes.bind(output, this.get(values[k]));
    if (escapesOf(block).length > 0) this.b.if(anyLane(arrived).not(), () => this.jumpTo(skip));
  }

  private maskedIf(statement: If, skip: LabeledBlock | undefined): void {
    const { b, mask } = this;
    const active = this.activeAt(statement)?.lanes;
    const condition = this.lanes.of(statement.inputs[0]);
    const masks = active
      ? [partwise('v128.and', active, condition), partwise('v128.andnot', active, condition)]
      : [condition, partwise('v128.not', condition)];
    const escapes = escapesOf(statement).length > 0;
    const sides = [statement.yes, statement.no];
    const finish = (remaining: Vector) => {
      this.set(mask, escapes ? remaining : (active ?? this.filled(-1)));
      if (escapes) b.if(anyLane(remaining).not(), () => this.jumpTo(skip));
    };
    const runSide = (k: number) => this.block([], (end) => this.list(sides[k], end));

    const only = sides.findIndex((_, k) => sides[1 - k].length === 0);
    if (only >= 0) {
      // The usual exit from a loop: a pass in which no lane leaves costs one test.
      b.if(anyLane(masks[only]), () => {
        this.set(mask, masks[only]);
        runSide(only);
        finish(partwise('v128.or', this.get(mask), masks[1 - only]));
      });
      return;
    }
    const [yes, no] = sides.map((_, k) => {
      this.set(mask, masks[k]);
      b.if(anyLane(masks[k]), () => runSide(k));
      return this.get(mask);
    });
    finish(partwise('v128.or', yes, no));
  }

  private jump({ target, inputs }: Jump, skip: LabeledBlock | undefined): void {
    const { lanes } = this;
    const arrivals = this.arrivals.get(target);
    if (!arrivals) {
      this.jumpTo(this.blocks.get(target), this.pass(target.outputs, inputs));
      return;
    }
    const active = this.get(this.mask);
    for (const [k, variables] of arrivals.values.entries())
      this.set(
        variables,
        blend(resizeMask(active, 32, bitsOf(inputs[k].type)), lanes.of(inputs[k]), this.get(variables)),
      );
    this.set(arrivals.mask, partwise('v128.or', this.get(arrivals.mask), active));
    this.set(this.mask, this.filled(0));
    this.jumpTo(skip);
  }
}
