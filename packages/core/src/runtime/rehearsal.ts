/** A call under `policy.prepare`. It compiles every primitive that it could run, and touches no data. */

import { type Column, type Eventual, type Job, type Region, whenReady } from '../contract/backend.ts';
import type { Scalar } from '../elements/layout.ts';
import { Call } from './call.ts';
import type { Compiled, Preparation } from './engine.ts';

/** The case that each fork takes, by name. */
type Path = Map<string, unknown>;

/** Typed arrays hold zeros already, because that is all that a rehearsal reads. */
function zeroLike(value: unknown): unknown {
  if (typeof value !== 'object') return { number: 0, bigint: 0n, boolean: false }[typeof value as string];
  if (ArrayBuffer.isView(value)) return value;
  if (Array.isArray(value)) return value.map(zeroLike);
  return Object.fromEntries(Object.entries(value as object).map(([name, field]) => [name, zeroLike(field)]));
}

export class Rehearsal extends Call {
  private path: Path = new Map();
  private readonly untried: Path[] = [];
  private isFirstPath = true;

  override get isRehearsal(): boolean {
    return true;
  }

  private get preparation(): Preparation {
    return this.settings.preparation as Preparation;
  }

  override fork<T>(name: string, actual: T, cases: readonly unknown[] = [false, true]): T {
    const { path } = this;
    if (!path.has(name)) {
      for (const other of cases) if (other !== actual) this.untried.push(new Map(path).set(name, other));
      path.set(name, actual);
    }
    return path.get(name) as T;
  }

  /** The first path is the one that the arguments take, so it alone gives the result and the errors. */
  override perform<T>(body: (c: Call) => Eventual<T>): Eventual<T> {
    return super.perform(() => {
      if (this.preparation.isOver)
        throw new TypeError(`${this.name}: this policy came from a prepare that has ended. Use the original policy`);
      const value = body(this);
      this.isFirstPath = false;
      for (const path of this.untried) {
        this.path = path;
        try {
          const other = body(this);
          if (other instanceof Promise) other.catch(() => {});
        } catch {
          // A real call would end here too, as an empty fold with no init does, so it needs nothing further.
        }
      }
      return whenReady(value, zeroLike) as Eventual<T>;
    });
  }

  override allocate(byteLength: number): Region {
    return { memory: {}, byteOffset: 0, byteLength };
  }

  override read(regions: readonly Region[]): Eventual<ArrayBuffer[]> {
    const zeros = regions.map(({ byteLength }) => new ArrayBuffer(byteLength));
    return this.backend.isQueued ? Promise.resolve(zeros) : zeros;
  }

  override copyAside(input: Column): Region {
    this.expect(this.backend.prepareCopy?.(input));
    return this.allocate(input.byteLength);
  }

  private expect(work: Promise<unknown> | undefined): void {
    if (!work) return;
    // `prepare` only awaits it once its callback has ended.
    work.catch(() => {});
    this.preparation.pending.push(work);
  }

  protected override execute({ program, usage }: Compiled, job: Job): readonly Scalar[] {
    // Outputs must be writable, but an input may have holes that an earlier call would have filled.
    if (this.isFirstPath)
      this.admit(
        job.columns,
        usage.map((use) => ({ ...use, read: false })),
      );
    program.optimize?.();
    if (program.prepare) {
      // Empty columns never overlap, but longer ones in the same place would.
      const grows = job.columns.some(({ length }) => length === 0) && this.fork('grows', true);
      const columns = job.columns.map((column) => (grows && !column.length ? { ...column, byteLength: 1 } : column));
      this.protectInputs(columns, usage);
      this.expect(program.prepare({ ...job, columns }));
    }
    return [];
  }
}
