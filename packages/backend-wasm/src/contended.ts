/**
 * Element-wise work whose updates might meet, as in `m[y * width + x] += v` for element x. The call's numbers often show
 * that they do not, and it then runs in SIMD and on threads. Otherwise it runs in order.
 */
import {
  type Explanation,
  type Job,
  JobMemo,
  overlaps,
  type Primitive,
  type Program,
  Reach,
  resumable,
  type Scalar,
  type Usage,
} from '@impeljs/core/backend';

/** Fewer elements gain less than the proof costs. */
const MIN_LENGTH = 512;

export class ContendedProgram implements Program {
  private readonly reach: Reach;
  private readonly proofs = new JobMemo<boolean>();
  private readonly written: number[];
  private readonly inOrder: Program;
  private inParallel?: Program;
  private latest: Program;
  private readonly resume = resumable();

  constructor(
    primitive: Primitive,
    private readonly usage: readonly Usage[],
    private readonly compile: (usage: readonly Usage[]) => Program,
  ) {
    this.reach = new Reach(primitive, usage);
    this.written = usage.flatMap(({ written }, slot) => (written ? slot : []));
    this.inOrder = compile(usage);
    this.latest = this.inOrder;
  }

  run(job: Job): readonly Scalar[] {
    this.latest = this.inOrder;
    if (this.isUncontended(job)) {
      this.latest = this.parallelProgram();
    }
    return this.latest.run(job) as readonly Scalar[];
  }

  optimize(): void {
    this.inOrder.optimize?.();
    this.parallelProgram().optimize?.();
  }

  explain(job: Job, primitive: Primitive): Explanation {
    return this.latest.explain(job, primitive);
  }

  dispose(): void {
    this.inOrder.dispose();
    this.inParallel?.dispose();
  }

  private parallelProgram(): Program {
    this.inParallel ??= this.resume(() => this.compile(this.usage.map((use) => ({ ...use, contended: false }))));
    return this.inParallel;
  }

  private isUncontended(job: Job): boolean {
    const { written, reach, proofs } = this;
    const { columns, length } = job;
    const isAliased = (slot: number) =>
      written.some((other) => other < slot && overlaps(columns[other], columns[slot]));
    if (length < MIN_LENGTH || written.some(isAliased)) return false;
    const known = proofs.get(reach.inputsOf(job));
    if (known !== undefined) return known;
    const arePrivate = reach.arePrivate(job, written);
    return proofs.set(reach.inputsOf(job), arePrivate);
  }
}
