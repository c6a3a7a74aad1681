/**
 * A shader compiler inlines every call, and its time grows faster than the code. So where a function has many
 * operations in software f64, this gathers them into batches, each of which is printed as a loop with one call of a kind.
 */
import {
  allStatements,
  type Divergence,
  type Expr,
  type Fragment,
  hasBarrier,
  mapStatements,
  type Op,
  operandsOf,
  type Pass,
  type Statement,
} from '@impeljs/core/backend';
import type { Annotated, Batch } from '../wgsl/annotations.ts';
import { MAX_REGISTERS } from '../wgsl/batches.ts';
import { assumedDivergence } from './votes.ts';

/** A function with no more calls than this compiles quickly as it is, and runs faster without the loops. */
const FEW_CALLS = 8;
/** A loop takes about as much code as a call. */
const MIN_SAVING = 2;
/** A software adapter runs all calls of a loop in every step, so a division or a root joins only if it is this common. */
const MIN_SHARE = 1 / 8;

const CALLS: Partial<Record<Op, readonly Op[]>> = {
  add: ['add'],
  sub: ['add'],
  mul: ['mul'],
  div: ['div'],
  sqrt: ['sqrt'],
  polynomial: ['mul', 'add'],
};

const callsOf = ({ kind, outputs: [value] }: Statement): readonly Op[] =>
  (kind === 'let' && value.type === 'f64' && CALLS[value.op]) || [];

class Batcher {
  private readonly uses = new Map<Expr, number>();
  /** WGSL takes a whole array to differ between threads if one element does, and a barrier must not depend on that. */
  private readonly divergence: Divergence | undefined;

  constructor(fragment: Fragment, canFail: boolean) {
    for (const value of [...allStatements(fragment.body).flatMap(operandsOf), ...fragment.results])
      this.uses.set(value, (this.uses.get(value) ?? 0) + 1);
    this.divergence = fragment.body.some(hasBarrier) ? assumedDivergence(fragment, canFail) : undefined;
  }

  /** Reorders a run of `let`s: whatever needs no call comes as early as it can, so that the batches between are long. */
  arrange(run: readonly Statement[]): Annotated[] {
    const calls = run.flatMap(callsOf);
    const isRare = (op: Op) =>
      (op === 'div' || op === 'sqrt') && calls.filter((each) => each === op).length < MIN_SHARE * calls.length;
    const rare = new Set([...new Set(calls)].filter(isRare));
    const classOf = (statement: Statement) => {
      const [call] = callsOf(statement);
      return call && `${rare.has(call) ? call : 'common'} ${this.divergence?.varies(statement.outputs[0])}`;
    };
    const waiting = new Map(run.map((statement) => [statement.outputs[0], { statement, kind: classOf(statement) }]));
    const take = (wanted: string | undefined): Statement[] => {
      const taken: Statement[] = [];
      // At most, each operand, result and coefficient takes a register.
      const held = new Set<Expr | number>();
      for (const [value, { statement, kind }] of waiting) {
        if (kind !== wanted || statement.inputs.some((input) => waiting.has(input))) continue;
        if (wanted) for (const each of [value, ...value.args, ...(value.coefficients ?? [])]) held.add(each);
        if (held.size >= MAX_REGISTERS && taken.length > 0) break;
        taken.push(statement);
        waiting.delete(value);
      }
      return taken;
    };
    const arranged: Annotated[] = take(undefined);
    for (const { kind } of waiting.values()) arranged.push(...this.batch(take(kind)), ...take(undefined));
    return arranged;
  }

  private batch(members: readonly Statement[]): readonly Annotated[] {
    const calls = members.flatMap(callsOf);
    if (calls.length - new Set(calls).size < MIN_SAVING) return members;
    const values = members.map(({ outputs }) => outputs[0]);
    const isFusible = (term: Expr) =>
      ['mul', 'div', 'sqrt'].includes(term.op) && this.uses.get(term) === 1 && values.includes(term);
    const sums = values.filter(({ op }) => op === 'add' || op === 'sub');
    const operands = values.flatMap(({ args }) => args);
    const results = values.filter((value) => this.uses.get(value) !== operands.filter((each) => each === value).length);
    const batch: Batch = { values, results, fused: new Set(sums.flatMap(({ args }) => args.find(isFusible) ?? [])) };
    return members.map((member) => ({ ...member, batch }));
  }
}

export const doubleBatching = (canFail: boolean): Pass => ({
  name: 'f64 batching',
  run(fragment) {
    if (allStatements(fragment.body).flatMap(callsOf).length <= FEW_CALLS) return fragment;
    const batcher = new Batcher(fragment, canFail);
    const arrange = (list: Statement[]): Statement[] => {
      const arranged: Statement[] = [];
      let run: Statement[] = [];
      for (const statement of list) {
        if (statement.kind === 'let') run.push(statement);
        else {
          if (statement.kind === 'if') [statement.yes, statement.no] = [statement.yes, statement.no].map(arrange);
          else if ('body' in statement) statement.body = arrange(statement.body);
          arranged.push(...batcher.arrange(run), statement);
          run = [];
        }
      }
      return [...arranged, ...batcher.arrange(run)];
    };
    return { ...fragment, body: arrange([...mapStatements(fragment, () => false).body]) };
  },
});
