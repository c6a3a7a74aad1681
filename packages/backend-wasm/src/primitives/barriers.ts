/**
 * Runs a block on one CPU thread. The kernel is cut at its barriers, and each part becomes a loop over the block's
 * threads. The control flow around barriers is the same for all threads, so it stays outside those loops.
 * A value that outlives its part is kept in memory.
 */
import {
  allStatements,
  analyzeDivergence,
  Builder,
  childrenOf,
  type Divergence,
  type Expr,
  escapesOf,
  type Fragment,
  hasBarrier,
  int,
  type Jump,
  type LabeledBlock,
  operandsOf,
  type RegisterType,
  rewrite,
  type Statement,
  substitute,
  temp,
  tempsOf,
} from '@impeljs/core/backend';
import { HeapArray } from './tiles.ts';

const definedIn = (body: readonly Statement[]) => new Set(allStatements(body).flatMap(({ outputs }) => outputs));

function freeIn(body: readonly Statement[]): Expr[] {
  const defined = definedIn(body);
  return tempsOf(allStatements(body).flatMap(operandsOf)).filter((value) => !defined.has(value));
}

export class BlockRunner {
  /** The bytes that the kept values take. */
  bytes = 0;
  private readonly divergence: Divergence;
  private readonly threads: number;
  private readonly homes = new Map<Expr, HeapArray>();
  /** The statements that stay outside the loops over threads, and the open blocks among them. */
  private readonly outside = new Set<Statement>();
  private readonly open = new Map<LabeledBlock, LabeledBlock>();
  /** For each thread that has left an open block early, which one, counted from 1. */
  private readonly left = temp('i32');
  private readonly rank: Expr;
  /** The values that some part uses but does not define. */
  private readonly used: Expr[] = [];
  private part: Statement[] = [];

  /** The kernel's parameters are the thread's rank, x, y and z. `memory` is where values are kept. */
  constructor(
    private readonly b: Builder,
    private readonly kernel: Fragment,
    private readonly extents: readonly number[],
    private readonly memory: Expr,
  ) {
    this.divergence = analyzeDivergence(kernel.body, [...kernel.params, this.left]);
    this.threads = extents.reduce((a, b) => a * b);
    this.rank = kernel.params[0];
    this.plan(kernel.body);
    const defined = definedIn(kernel.body);
    for (const value of new Set(this.used)) if (defined.has(value)) this.keep(value);
  }

  run(): void {
    if ([...this.outside].some((statement) => this.divergence.split.has(statement as LabeledBlock))) {
      this.keep(this.left);
      this.add((b) => this.save(b, this.left, int(0)));
    }
    this.list(this.kernel.body);
  }

  /** Finds what stays outside, and which values cross from one part to another. */
  private plan(body: readonly Statement[]): void {
    const steersOutside = (jump: Jump) =>
      this.outside.has(jump.target) && !(this.divergence.split.has(jump.target) && this.divergence.partial.has(jump));
    let current: Statement[] = [];
    const endPart = () => {
      this.used.push(...freeIn(current));
      current = [];
    };
    for (const statement of body) {
      if (!(statement.kind === 'jump' || hasBarrier(statement) || escapesOf(statement).some(steersOutside))) {
        current.push(statement);
        continue;
      }
      endPart();
      this.outside.add(statement);
      this.used.push(...statement.outputs, ...tempsOf(operandsOf(statement)));
      for (const child of childrenOf(statement)) this.plan(child);
    }
    endPart();
  }

  private keep(value: Expr): void {
    this.homes.set(value, new HeapArray(value.type as RegisterType, this.memory.add(this.bytes)));
    this.bytes += 16 * Math.ceil((this.divergence.varies(value) ? this.threads : 1) / 2);
  }

  private save(b: Builder, target: Expr, value: Expr): void {
    this.homes.get(target)?.store(b, this.divergence.varies(target) ? this.rank : int(0), value);
  }

  private restore(b: Builder, values: readonly Expr[], rank: Expr): Expr[] {
    return values.map((value) => (this.homes.get(value) as HeapArray).load(b, rank));
  }

  private add(build: (b: Builder) => void): void {
    const b = new Builder();
    build(b);
    this.part.push(...b.statements);
  }

  private list(body: readonly Statement[], end?: () => void): void {
    for (const statement of body) {
      if (this.outside.has(statement)) this.steer(statement);
      else
        this.add((b) => {
          b.append([statement]);
          for (const output of statement.kind === 'loop' ? [] : statement.outputs) this.save(b, output, output);
        });
    }
    end?.();
    this.flush();
  }

  private steer(statement: Statement): void {
    const { b } = this;
    const nested = (body: Statement[], end?: () => void) => b.nested(() => this.list(body, end));
    if (statement.kind === 'jump') {
      this.move(statement.target.outputs, statement.inputs);
      b.append([{ ...statement, inputs: [], target: this.open.get(statement.target) as LabeledBlock }]);
      return;
    }
    if (statement.kind === 'loop') this.move(statement.outputs, statement.inputs);
    this.flush();
    if (statement.kind === 'if')
      b.appendIf(this.uniform(statement.inputs)[0], nested(statement.yes), nested(statement.no));
    else if (statement.kind === 'loop') {
      b.append([
        {
          kind: 'loop',
          inputs: [],
          outputs: [],
          next: [],
          body: nested(statement.body, () => this.move(statement.outputs, statement.next)),
        },
      ]);
    } else if (statement.kind === 'block') {
      const block: LabeledBlock = { kind: 'block', inputs: [], outputs: [], body: [] };
      const depth = this.open.set(statement, block).size;
      block.body = nested(statement.body);
      b.append([block]);
      if (this.divergence.split.has(statement)) {
        this.add((inner) => this.save(inner, this.left, this.left.eq(depth).select(0, this.left)));
        this.flush(false);
      }
      this.open.delete(statement);
    }
  }

  /** Values that are the same for all threads, computed outside the loops. */
  private uniform(values: readonly Expr[]): Expr[] {
    const kept = tempsOf(values).filter((value) => this.homes.has(value));
    const loaded = this.restore(this.b, kept, int(0));
    const known = new Map(kept.map((value, k) => [value, loaded[k]]));
    return values.map((value) => substitute(value, known));
  }

  /** Sets several values at once. The shared ones go last, as each thread must still see the old ones. */
  private move(targets: readonly Expr[], values: readonly Expr[]): void {
    const slots = [...targets.keys()];
    const shared = slots.filter((k) => !this.divergence.varies(targets[k]));
    for (const k of slots) if (!shared.includes(k)) this.add((b) => this.save(b, targets[k], values[k]));
    this.flush();
    for (const [n, value] of this.uniform(shared.map((k) => values[k])).entries())
      this.save(this.b, targets[shared[n]], value);
  }

  /** Emits the statements collected so far as a loop over the threads. Those that have left sit it out. */
  private flush(skipsLeft = true): void {
    const { b, left, divergence } = this;
    const end: LabeledBlock = { kind: 'block', inputs: [], outputs: [], body: this.part };
    const leave: Jump = { kind: 'jump', inputs: [], outputs: [], target: end };
    if (this.part.length === 0) return;
    this.part = [];
    const blocks = [...this.open.keys()];
    rewrite(end.body, (statement) => {
      if (statement.kind !== 'jump' || !this.open.has(statement.target)) return undefined;
      const exit = new Builder();
      for (const [k, output] of statement.target.outputs.entries()) this.save(exit, output, statement.inputs[k]);
      this.save(exit, left, int(blocks.indexOf(statement.target) + 1));
      return [...exit.statements, leave];
    });
    if (skipsLeft && blocks.some((block) => divergence.split.has(block)))
      end.body.unshift({ kind: 'if', inputs: [left.ne(0)], outputs: [], yes: [leave], no: [] });
    end.body.push({ ...leave });

    const kept = freeIn([end]).filter((value) => this.homes.has(value));
    const [own, shared] = [true, false].map((varies) => kept.filter((value) => divergence.varies(value) === varies));
    const sharedValues = this.restore(b, shared, int(0));
    const fragment = { params: [...this.kernel.params, ...shared, ...own], body: [end], results: [] };
    const [width, height] = this.extents;
    const row = (number: Expr) =>
      b.parallel(int(0), int(width), false, (x) => {
        const rank = x.add(number.mul(width), true);
        b.inline(fragment, [
          rank,
          x,
          number.rem(height),
          number.div(height),
          ...sharedValues,
          ...this.restore(b, own, rank),
        ]);
      });
    if (width === this.threads) row(int(0));
    else
      b.while(
        [int(0)],
        ([number]) => number.lt(this.threads / width),
        ([number]) => {
          row(number);
          return [number.add(1)];
        },
      );
  }
}
