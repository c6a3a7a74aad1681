/** One call of an algorithm: checks its arguments, runs its primitives, and cleans up after them. */

import { MAX_LENGTH } from '../compiler/frontend/lowering.ts';
import { compiling } from '../compiler/ir/expr.ts';
import {
  type Backend,
  type Column,
  type Eventual,
  type Job,
  overlaps,
  type Region,
  type Usage,
  whenReady,
} from '../contract/backend.ts';
import type { Primitive } from '../contract/primitive.ts';
import { analyzeUsage, mapFragments, mayRound } from '../contract/usage.ts';
import type { Layout, Scalar } from '../elements/layout.ts';
import { bytesOf, SCALARS } from '../elements/scalars.ts';
import { joinAliases, updatesPackedRow } from './aliases.ts';
import { Binder } from './binder.ts';
import { type Compiled, freshSeed, type Seed, type Settings } from './engine.ts';
import { bindAndLookUp, unlessEmpty } from './rebinding.ts';
import { StandIn } from './stand-in.ts';
import { Table } from './table.ts';
import { Tracer } from './trace.ts';
import { setWorkingFloat } from './working-float.ts';

export interface Sizes {
  readonly length: number;
  readonly secondLength?: number;
  /** Set if the second sequence is searched and not visited, so that each length has the limit to itself. */
  readonly searches?: boolean;
  readonly capacity?: number;
}

/** Binds a primitive's arguments, and gives a function that lowers it if it has not been compiled before. */
export type Binding = (binder: Binder) => () => Primitive & { readonly result?: Layout };

/** The length of a first sequence that `take` has given a vector. */
export interface Live {
  readonly bound: number;
  /** On a queued backend, the scratch i32 that holds it. The host reads it at once, and shortens the sequence. */
  readonly cell?: { readonly region: Region } | undefined;
}

const NO_RESULTS: readonly Scalar[] = [];

/** Goes up as each call starts. What is known of a plain array only holds until then. */
export let callsSoFar = 0;

export class Call {
  readonly backend: Backend;
  readonly seed: Seed;
  readonly tracer: Tracer | undefined;
  /** The type of the latest primitive's results. */
  result: Layout | undefined;
  /** While this is set, each primitive visits only that many elements. */
  live: Live | undefined;
  /** What stands in for each plain array that holds something other than numbers. */
  tables?: Map<readonly unknown[], Table>;
  hasEmptyArray = false;
  /** Set once a captured row has proved to be updated under another name too. Rows are then bound one by one. */
  sharesRows = false;
  /** Whether a primitive is being lowered in order to run. */
  isCompiling = false;
  private scratch?: Region[];
  private pending?: Promise<unknown>[];
  private finishers?: ((succeeded: boolean) => void)[];
  private standIns?: Map<readonly number[], StandIn>;

  constructor(
    readonly name: string,
    readonly settings: Settings,
  ) {
    callsSoFar++;
    this.backend = settings.engine.backend;
    this.seed = settings.seed ?? freshSeed();
    this.tracer = settings.trace && new Tracer(name, settings.trace);
  }

  /** Whether the call only compiles. Its primitives then give no results, as for an empty input. */
  get isRehearsal(): boolean {
    return false;
  }

  /**
   * Gives `actual`, which chooses between steps and depends on a length or on data. A rehearsal goes through the call
   * again for each of `cases`, by default false and true. On one such path, forks with the same name agree.
   */
  fork<T>(_name: string, actual: T, _cases?: readonly T[]): T {
    return actual;
  }

  /** Brings scratch memory back. */
  read(regions: readonly Region[]): Eventual<ArrayBuffer[]> {
    return this.backend.read(regions);
  }

  /** Memory that lasts for this call. */
  allocate(byteLength: number): Region {
    const region = this.backend.allocate(byteLength);
    this.scratch ??= [];
    this.scratch.push(region);
    return region;
  }

  binder(): Binder {
    return new Binder(this, '');
  }

  /** Runs once all the call's results are in. */
  afterwards(finish: (succeeded: boolean) => void): void {
    this.finishers ??= [];
    this.finishers.push(finish);
  }

  /** The typed array that stands in for a plain array. If a primitive writes it, it is copied back at the end. */
  standIn(what: string, array: readonly number[]): Float64Array {
    this.standIns ??= new Map();
    const known = this.standIns.get(array);
    if (known) return known.copy;
    const standIn = new StandIn(what, array);
    this.standIns.set(array, standIn);
    this.tracer?.note(
      `${what} is a plain array, so each call makes a whole copy of it as f64. Use a typed array or a vector.`,
    );
    this.afterwards((succeeded) => succeeded && standIn.writeBack());
    return standIn.copy;
  }

  /** As `standIn`, for a plain array that holds anything else. */
  table(what: string, array: readonly unknown[], layout: Layout): Table {
    this.tables ??= new Map();
    const { tables } = this;
    const known = tables.get(array);
    if (known) return known;
    const first = [...tables.keys()].reduce((sum, { length }) => sum + length, 1);
    const table = new Table(what, array, layout, first, this.isRehearsal);
    tables.set(array, table);
    this.tracer?.note(`${what} is a plain array, so each call copies all that it reads of it. Use a vector.`);
    this.afterwards((succeeded) => {
      table.finish(succeeded, [...tables.values()]);
      // After a failure, a device may still be about to write the columns.
      if (succeeded) table.release();
    });
    return table;
  }

  /** Gives a plain array of the call's own once the work so far has been stored in it. */
  collect<T>(array: T[]): Eventual<T[]> {
    return whenReady(this.pending && Promise.all(this.pending), () => {
      this.tables?.get(array)?.finish(true, [...this.tables.values()]);
      return array;
    });
  }

  /** An empty call is compiled too, so that a bad functor fails whatever the data. It gives no results. */
  run(kind: string, sizes: Sizes, bind: Binding, countInto?: Region): Eventual<readonly Scalar[]> {
    const { length, secondLength = 0, searches, capacity = MAX_LENGTH } = sizes;
    const visited = searches ? Math.max(length, secondLength) : length + secondLength;
    if (visited > MAX_LENGTH)
      throw new RangeError(`${this.name}: ${visited} elements are more than the ${MAX_LENGTH} that one call can visit`);
    const { programs } = this.settings.engine;
    const found = bindAndLookUp(this, kind, bind, programs, (lower, binder) =>
      unlessEmpty(() => this.compile(binder, lower), visited === 0 && this.hasEmptyArray),
    );
    let { binder, lower, value: compiled } = found;
    if (!compiled) return NO_RESULTS;
    const { columns, scalars } = binder;
    const arrayOf = (row: object) => this.standIns?.get(row as number[])?.copy ?? row;
    if (binder.packedRows && !this.sharesRows && updatesPackedRow(binder, compiled.usage, arrayOf)) {
      this.sharesRows = true;
      return this.run(kind, sizes, bind, countInto);
    }
    const join = binder.capturesArrays && joinAliases(binder, compiled.usage);
    if (join) {
      lower = () => mapFragments(found.lower(), join);
      compiled = this.variant(binder, lower);
    }
    if (mayRound(compiled.usage, scalars)) compiled = this.variant(binder.mark('rounds'), lower, true);
    this.result = compiled.result;
    const liveLength = this.live?.cell?.region;
    const job = {
      columns,
      scalars,
      length,
      secondLength,
      capacity,
      threads: this.settings.threads,
      liveLength,
      countInto,
    };
    return this.execute(compiled, job, lower);
  }

  protected execute(
    { program, usage }: Compiled,
    job: Job & { readonly columns: Column[] },
    lowerPrimitive: ReturnType<Binding>,
  ): Eventual<readonly Scalar[]> {
    if (job.length + job.secondLength === 0) return NO_RESULTS;
    this.admit(job.columns, usage);
    this.protectInputs(job.columns, usage);
    const results = this.tracer ? this.tracer.run(program, job, lowerPrimitive) : program.run(job);
    if (results instanceof Promise) {
      this.pending ??= [];
      this.pending.push(results);
    }
    return results;
  }

  /** The program for a call whose data breaks what the usual one takes for granted. */
  private variant(binder: Binder, lower: ReturnType<Binding>, rounds?: boolean): Compiled {
    const { programs } = this.settings.engine;
    return programs.get(binder.key) ?? programs.set(binder.key, this.compile(binder, lower, rounds));
  }

  private compile(binder: Binder, lowerPrimitive: ReturnType<Binding>, rounds?: boolean): Compiled {
    return compiling(() => {
      this.isCompiling = true;
      const { result, ...primitive } = lowerPrimitive();
      this.isCompiling = false;
      const usage = analyzeUsage(primitive, binder.columns.length);
      if (rounds) for (const use of usage) if (use.offsets) use.contended = true;
      const program = this.backend.compile(primitive, usage);
      this.settings.engine.compilations++;
      return { program, usage, result };
    });
  }

  protected admit(columns: readonly Column[], usage: readonly Usage[]): void {
    if (this.standIns) for (const standIn of this.standIns.values()) standIn.admit(columns, usage);
    if (this.tables) for (const table of this.tables.values()) table.admit(columns, usage);
  }

  /** A copy of a column, in memory that lasts for this call. */
  copyAside(input: Column): Region {
    const copy = this.allocate(input.length * SCALARS[input.type].bytes);
    if (input.array) this.backend.write(copy, bytesOf(input.array));
    else this.backend.copy(input, copy);
    return copy;
  }

  /** Copies aside each input that an output could overwrite before it is read. */
  protected protectInputs(columns: Column[], usage: readonly Usage[]): void {
    for (let out = 0; out < columns.length; out++) {
      if (!usage[out].written) continue;
      const output = columns[out];
      for (let slot = 0; slot < columns.length; slot++) {
        const input = columns[slot];
        if (!usage[slot].read || usage[slot].written || !overlaps(input, output)) continue;
        const inStep =
          input.byteOffset === output.byteOffset &&
          SCALARS[input.type].bytes === SCALARS[output.type].bytes &&
          input.interleaving?.stride === output.interleaving?.stride;
        if (inStep && usage[slot].reach === 'own' && usage[out].reach === 'own') continue;
        // The backend takes its own copy of a typed array anyway, unless it streams it in step with the positions.
        if (input.array && (this.backend.isQueued || usage[slot].reach === 'any')) continue;
        this.tracer?.note(
          `An output overlaps an input of ${input.length} ${input.type} elements (${input.name}), so a whole copy of the input is made first. Write to a separate sequence, as the copying forms such as uniqueCopy do.`,
        );
        const { memory, byteOffset, byteLength } = this.copyAside(input);
        columns[slot] = { ...input, memory, byteOffset, byteLength, interleaving: undefined, array: undefined };
      }
    }
  }

  /** Runs the algorithm's body. A queued backend gets a promise, also for a bad call. */
  perform<T>(body: (c: Call) => Eventual<T>, isAwaitable = true): Eventual<T> {
    let value: Eventual<T>;
    const reportFaults = this.backend.begin?.(this.name);
    const outerFloat = setWorkingFloat(this.settings.workingFloat ?? 'auto');
    try {
      this.backend.checkUsable();
      value = body(this);
    } catch (error) {
      if (!this.backend.isQueued) {
        this.finish(false);
        this.tracer?.report();
        throw error;
      }
      value = Promise.reject(error);
    } finally {
      setWorkingFloat(outerFloat);
      // Work already queued keeps its memory: whoever gets it next is queued behind.
      // The newest goes first, so that the host's heap only has to lower its top.
      if (this.scratch) for (const region of this.scratch.reverse()) this.backend.release(region);
    }
    if (!this.backend.isQueued) {
      this.finish(true);
      this.tracer?.report();
      return value;
    }
    const work = [value, ...(this.pending ?? []), this.backend.submitted()];
    try {
      this.tracer?.report();
    } catch (error) {
      // The call still completes, as it does on the host.
      value = Promise.reject(error);
      value.catch(() => {});
    }
    const promise = Promise.allSettled(work).then((outcomes) => {
      const failure = outcomes.find((outcome) => outcome.status === 'rejected');
      this.finish(!failure);
      // A call with an error of its own leaves earlier faults to the next one, and so does one that nobody can await.
      if (!this.isRehearsal) reportFaults?.(failure?.reason ?? (isAwaitable ? undefined : null));
      if (!failure) return value;
      // A lost device fails calls that nobody awaits, through no fault of theirs.
      if (failure.reason?.name === 'DeviceLostError') promise.catch(() => {});
      throw failure.reason;
    });
    return promise;
  }

  /** As `perform`, for a caller that returns no promise. A bad call throws at once. */
  enqueue(body: (c: Call) => unknown): void {
    let refusal: { error: unknown } | undefined;
    const done = this.perform((c) => {
      try {
        body(c);
      } catch (error) {
        refusal = { error };
        throw error;
      }
    }, false);
    // A failure of the device shows when the results are read. A bad index would not show again.
    if (done instanceof Promise)
      done.catch((error) => {
        if (!refusal && error?.name === 'RangeError') throw error;
      });
    if (refusal) throw refusal.error;
  }

  private finish(succeeded: boolean): void {
    if (this.finishers) for (const finish of this.finishers) finish(succeeded);
  }
}
