/** A plan's routines, compiled in one tier and linked to the kernels. */
import { printLog, type Usage, wordReader } from '@impeljs/core/backend';
import { FRAME_BYTES, MAX_COLUMNS, OUTBOX } from '../assembly/layout.ts';
import { Linkage } from './emit/linkage.ts';
import { buildModule, type FunctionBody } from './emit/module.ts';
import { emitHelpers } from './helpers.ts';
import type { KernelPlan } from './primitives/plan.ts';
import { emitRoutine, type Tier } from './routine.ts';
import type { Runtime } from './runtime.ts';

const MAX_LOCALS = 49000;

let codeCount = 0;

export class Code {
  readonly linkage: Linkage;
  readonly module: Uint8Array<ArrayBuffer>;
  /** The table index of routine 0. */
  readonly firstRoutine: number;
  /** Tells the workers which module they have loaded. */
  readonly number = ++codeCount;
  private readonly routineCount: number;

  constructor(
    private readonly runtime: Runtime,
    plan: KernelPlan,
    usage: readonly Usage[],
    readonly tier: Tier,
  ) {
    const linkage = new Linkage(
      usage.length,
      usage.some(({ contended }) => contended),
      tier === 'baseline',
    );
    const routines = new Map<number, FunctionBody>();
    for (const [index, spec] of Object.entries(plan.routines))
      if (spec) routines.set(Number(index), emitRoutine(linkage, spec, tier));
    const isTooLarge = [...routines.values()].some(({ locals }) => locals.length > MAX_LOCALS);
    if (isTooLarge || (plan.columns?.length ?? 0) > MAX_COLUMNS || linkage.arguments.words * 4 > FRAME_BYTES) {
      throw new RangeError('The call is too large to compile: it has too many operations, fields or captured values');
    }
    const log = (format: number) => printLog(linkage.formats[format], wordReader(runtime.heap.data, OUTBOX));
    this.linkage = linkage;
    this.routineCount = Math.max(-1, ...routines.keys()) + 1;
    this.module = buildModule(routines, emitHelpers(linkage), linkage.usesMath);
    this.firstRoutine = routines.size && runtime.link(this.module, this.routineCount, log, linkage.usesMath);
  }

  /** Whether the kernel does all the work by itself. */
  get isEmpty(): boolean {
    return this.routineCount === 0;
  }

  dispose(): void {
    if (!this.isEmpty) this.runtime.unlink(this.firstRoutine, this.routineCount);
  }
}
