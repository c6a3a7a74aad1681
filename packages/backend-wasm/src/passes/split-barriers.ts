/**
 * Loop fission at barriers, so that one CPU thread can run a whole block. The code between two barriers is a region, and
 * each region becomes a loop over the block's threads. Control flow that holds a barrier is uniform, so it stays
 * outside those loops. A value that is live from one region into another is spilled to memory.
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
  type Pass,
  type RegisterType,
  rewrite,
  type Statement,
  substitute,
  temp,
  tempsOf,
} from '@impeljs/core/backend';
import { HeapArray } from '../heap-array.ts';

/**
 * `extents` is the shape of a block. The kernel's last four parameters are the thread's rank, x, y and z. They give way
 * to one parameter, the address of the spill area, and the one result is a constant: that area's size in bytes.
 */
export const splitBarriers = (extents: readonly number[]): Pass => ({
  name: 'split barriers',
  run(kernel) {
    // The splitter changes statements in place, so it gets a copy.
    const copy = new Builder();
    copy.inline(kernel, kernel.params);
    const b = new Builder();
    const spillArea = temp('i32');
    const perThread = { params: kernel.params.slice(-4), body: copy.statements, results: [] };
    const splitter = new BarrierSplitter(b, perThread, extents, spillArea);
    splitter.run();
    return {
      params: [...kernel.params.slice(0, -4), spillArea],
      body: b.statements,
      results: [int(splitter.spillBytes)],
    };
  },
});

const definedIn = (body: readonly Statement[]) => new Set(allStatements(body).flatMap(({ outputs }) => outputs));

function freeIn(body: readonly Statement[]): Expr[] {
  const defined = definedIn(body);
  return tempsOf(allStatements(body).flatMap(operandsOf)).filter((value) => !defined.has(value));
}

class BarrierSplitter {
  spillBytes = 0;
  private readonly divergence: Divergence;
  private readonly threads: number;
  private readonly spillSlots = new Map<Expr, HeapArray>();
  /** The statements that stay outside the loops over threads. */
  private readonly outside = new Set<Statement>();
  /** The labeled blocks among those that enclose the current statement, each with its copy. */
  private readonly open = new Map<LabeledBlock, LabeledBlock>();
  /** For each thread: the depth of the open labeled block that it has jumped out of, or 0 while it is active. */
  private readonly exitDepth = temp('i32');
  private readonly rank: Expr;
  /** The values that some region uses but does not define. */
  private readonly used: Expr[] = [];
  private region: Statement[] = [];

  /** The kernel's parameters are the thread's rank, x, y and z. */
  constructor(
    private readonly b: Builder,
    private readonly kernel: Fragment,
    private readonly extents: readonly number[],
    private readonly spillArea: Expr,
  ) {
    this.divergence = analyzeDivergence(kernel.body, [...kernel.params, this.exitDepth]);
    this.threads = extents.reduce((a, b) => a * b);
    this.rank = kernel.params[0];
    this.findRegions(kernel.body);
    const defined = definedIn(kernel.body);
    for (const value of new Set(this.used)) if (defined.has(value)) this.allocateSlot(value);
  }

  run(): void {
    if ([...this.outside].some((statement) => this.divergence.split.has(statement as LabeledBlock))) {
      this.allocateSlot(this.exitDepth);
      this.add((b) => this.spill(b, this.exitDepth, int(0)));
    }
    this.list(this.kernel.body);
  }

  /** Finds what stays outside, and which values cross from one region to another. */
  private findRegions(body: readonly Statement[]): void {
    const isUniformExit = (jump: Jump) =>
      this.outside.has(jump.target) && !(this.divergence.split.has(jump.target) && this.divergence.partial.has(jump));
    let current: Statement[] = [];
    const endRegion = () => {
      this.used.push(...freeIn(current));
      current = [];
    };
    for (const statement of body) {
      if (!(statement.kind === 'jump' || hasBarrier(statement) || escapesOf(statement).some(isUniformExit))) {
        current.push(statement);
        continue;
      }
      endRegion();
      this.outside.add(statement);
      this.used.push(...statement.outputs, ...tempsOf(operandsOf(statement)));
      for (const child of childrenOf(statement)) this.findRegions(child);
    }
    endRegion();
  }

  private allocateSlot(value: Expr): void {
    this.spillSlots.set(value, new HeapArray(value.type as RegisterType, this.spillArea.add(this.spillBytes)));
    this.spillBytes += 16 * Math.ceil((this.divergence.varies(value) ? this.threads : 1) / 2);
  }

  private spill(b: Builder, target: Expr, value: Expr): void {
    this.spillSlots.get(target)?.store(b, this.divergence.varies(target) ? this.rank : int(0), value);
  }

  private reload(b: Builder, values: readonly Expr[], rank: Expr): Expr[] {
    return values.map((value) => (this.spillSlots.get(value) as HeapArray).load(b, rank));
  }

  private add(build: (b: Builder) => void): void {
    const b = new Builder();
    build(b);
    this.region.push(...b.statements);
  }

  private list(body: readonly Statement[], end?: () => void): void {
    for (const statement of body) {
      if (this.outside.has(statement)) this.emitOutside(statement);
      else
        this.add((b) => {
          b.append([statement]);
          for (const output of statement.kind === 'loop' ? [] : statement.outputs) this.spill(b, output, output);
        });
    }
    end?.();
    this.closeRegion();
  }

  private emitOutside(statement: Statement): void {
    const { b } = this;
    const nested = (body: Statement[], end?: () => void) => b.nested(() => this.list(body, end));
    if (statement.kind === 'jump') {
      this.assign(statement.target.outputs, statement.inputs);
      b.append([{ ...statement, inputs: [], target: this.open.get(statement.target) as LabeledBlock }]);
      return;
    }
    if (statement.kind === 'loop') this.assign(statement.outputs, statement.inputs);
    this.closeRegion();
    if (statement.kind === 'if')
      b.appendIf(this.uniform(statement.inputs)[0], nested(statement.yes), nested(statement.no));
    else if (statement.kind === 'loop') {
      b.append([
        {
          kind: 'loop',
          inputs: [],
          outputs: [],
          next: [],
          body: nested(statement.body, () => this.assign(statement.outputs, statement.next)),
        },
      ]);
    } else if (statement.kind === 'block') {
      const block: LabeledBlock = { kind: 'block', inputs: [], outputs: [], body: [] };
      const depth = this.open.set(statement, block).size;
      block.body = nested(statement.body);
      b.append([block]);
      if (this.divergence.split.has(statement)) {
        this.add((inner) => this.spill(inner, this.exitDepth, this.exitDepth.eq(depth).select(0, this.exitDepth)));
        this.closeRegion(false);
      }
      this.open.delete(statement);
    }
  }

  /** Values that are the same for all threads, computed outside the loops. */
  private uniform(values: readonly Expr[]): Expr[] {
    const spilled = tempsOf(values).filter((value) => this.spillSlots.has(value));
    const loaded = this.reload(this.b, spilled, int(0));
    const known = new Map(spilled.map((value, k) => [value, loaded[k]]));
    return values.map((value) => substitute(value, known));
  }

  /** A parallel assignment. The uniform values go last, as each thread must still see the old ones. */
  private assign(targets: readonly Expr[], values: readonly Expr[]): void {
    const slots = [...targets.keys()];
    const uniforms = slots.filter((k) => !this.divergence.varies(targets[k]));
    for (const k of slots) if (!uniforms.includes(k)) this.add((b) => this.spill(b, targets[k], values[k]));
    this.closeRegion();
    for (const [n, value] of this.uniform(uniforms.map((k) => values[k])).entries())
      this.spill(this.b, targets[uniforms[n]], value);
  }

  /** Emits the statements collected so far as a loop over the threads. The loop skips threads that have jumped out. */
  private closeRegion(skipsExited = true): void {
    const { b, exitDepth, divergence } = this;
    const end: LabeledBlock = { kind: 'block', inputs: [], outputs: [], body: this.region };
    const leave: Jump = { kind: 'jump', inputs: [], outputs: [], target: end };
    if (this.region.length === 0) return;
    this.region = [];
    const blocks = [...this.open.keys()];
    rewrite(end.body, (statement) => {
      if (statement.kind !== 'jump' || !this.open.has(statement.target)) return undefined;
      const exit = new Builder();
      for (const [k, output] of statement.target.outputs.entries()) this.spill(exit, output, statement.inputs[k]);
      this.spill(exit, exitDepth, int(blocks.indexOf(statement.target) + 1));
      return [...exit.statements, leave];
    });
    if (skipsExited && blocks.some((block) => divergence.split.has(block)))
      end.body.unshift({ kind: 'if', inputs: [exitDepth.ne(0)], outputs: [], yes: [leave], no: [] });
    end.body.push({ ...leave });

    const spilled = freeIn([end]).filter((value) => this.spillSlots.has(value));
    const [varying, uniforms] = [true, false].map((varies) =>
      spilled.filter((value) => divergence.varies(value) === varies),
    );
    const uniformValues = this.reload(b, uniforms, int(0));
    const fragment = { params: [...this.kernel.params, ...uniforms, ...varying], body: [end], results: [] };
    const [width, height, depth = 1] = this.extents;
    const row = (rowIndex: Expr) =>
      b.parallel(int(0), int(width), false, (x) => {
        const rank = x.add(rowIndex.mul(width), true);
        b.inline(fragment, [
          rank,
          x,
          depth > 1 ? rowIndex.rem(height) : rowIndex,
          depth > 1 ? rowIndex.div(height) : int(0),
          ...uniformValues,
          ...this.reload(b, varying, rank),
        ]);
      });
    if (width === this.threads) row(int(0));
    else
      b.while(
        [int(0)],
        ([rowIndex]) => rowIndex.lt(this.threads / width),
        ([rowIndex]) => {
          row(rowIndex);
          return [rowIndex.add(1)];
        },
      );
  }
}
