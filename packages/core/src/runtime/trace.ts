/** Builds the steps that `policy.with({ trace })` reports. */

import { compiling, Expr } from '../compiler/ir/expr.ts';
import { printFragment } from '../compiler/ir/print.ts';
import { allStatements, type Fragment } from '../compiler/ir/statement.ts';
import type { Eventual, Job, Program } from '../contract/backend.ts';
import type { MergeSort, Primitive } from '../contract/primitive.ts';
import type { Layout, Scalar } from '../elements/layout.ts';
import { describe } from '../support/errors.ts';

/** One primitive that a call ran. */
export interface TraceStep {
  /** The public name of the algorithm that was called. */
  readonly algorithm: string;
  /** What was chosen, such as `'radix sort'` or `'merge sort'`. */
  readonly method: string;
  /** One for each slow path, with its cause and what to write instead. */
  readonly notes: readonly string[];
  /** The printed IR. */
  readonly ir: string;
  /** The WGSL text on a device, and the bytes of the wasm module on the host. */
  readonly code: string | Uint8Array<ArrayBuffer>;
}

export type Trace = (step: TraceStep) => void;

export function parseTrace(what: string, value: unknown): Trace | undefined {
  if (value === undefined || typeof value === 'function') return value as Trace | undefined;
  throw new TypeError(`${what} must be a function, got ${describe(value)}`);
}

/** Collects the steps of one call. The user's function only runs after them all, so that it cannot disturb the call. */
export class Tracer {
  private readonly steps: TraceStep[] = [];
  private readonly notes: string[] = [];

  constructor(
    private readonly algorithm: string,
    private readonly trace: Trace,
  ) {}

  /** Adds a note to the next step. */
  note(sentence: string): void {
    this.notes.push(sentence);
  }

  /** Runs a job and records its step, even if it fails. The cache keeps no IR, so the primitive is lowered again. */
  run(program: Program, job: Job, lower: () => Primitive & { readonly result?: Layout }): Eventual<readonly Scalar[]> {
    // The notes are about the code that a program settles on.
    program.optimize?.();
    try {
      return program.run(job);
    } finally {
      compiling(() => {
        const { result: _, ...primitive } = lower();
        if (primitive.kind === 'mergeSort') this.note(mergeSortNote(primitive));
        const { method, notes, code } = program.explain(job, primitive);
        this.steps.push({
          algorithm: this.algorithm,
          method,
          notes: [...new Set([...this.notes.splice(0), ...notes])],
          ir: printFragments(primitive, '').join('\n\n'),
          code,
        });
      });
    }
  }

  report(): void {
    const { trace } = this;
    for (const step of this.steps.splice(0)) trace(step);
  }
}

/** Each fragment in a part of a primitive, under its path, such as `words.0.word`. */
function printFragments(part: unknown, path: string): string[] {
  if (typeof part !== 'object' || part === null || part instanceof Expr) return [];
  if ('params' in part) return [`${path}:\n${printFragment(part as Fragment).trimEnd()}`];
  return Object.entries(part).flatMap(([name, value]) => printFragments(value, path ? `${path}.${name}` : name));
}

function mergeSortNote({ less }: MergeSort): string {
  const kinds = new Set(allStatements(less.body).map(({ kind }) => kind));
  const start = 'This is a merge sort, which is slower than a radix sort, because the comparator';
  const precompute = 'Compute the keys once with transform, and use sortByKey.';
  if (kinds.has('log')) return `${start} logs. Remove the call of console.log.`;
  if (kinds.has('loop')) return `${start} has a loop. ${precompute}`;
  if (kinds.has('load')) return `${start} reads a captured array. ${precompute}`;
  if (kinds.has('require')) return `${start} has an operation that can fail. ${precompute}`;
  return `${start} was not recognised as a comparison of up to six keys. Compare the same key of both elements, as in (a, b) => a.x - b.x || a.y - b.y.`;
}
