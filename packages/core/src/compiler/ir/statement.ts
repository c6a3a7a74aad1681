/** Effects and structured control flow, in single-assignment form. */
import type { Layout } from '../../elements/layout.ts';
import type { ScalarType } from '../../elements/types.ts';
import type { Expr } from './expr.ts';

/** A column of scalars. Indices are i32 and in range. */
export interface Buffer {
  /** A column passed at the call, block memory, or memory that the backend adds for itself. */
  readonly space: 'call' | 'shared' | 'backend';
  readonly slot: number;
  readonly type: ScalarType;
  /** For a trace: the algorithm chose how this column is indexed, and the user cannot change that. */
  readonly isScratch?: boolean;
}

export type AtomicOp = 'add' | 'sub' | 'and' | 'or' | 'xor' | 'exchange' | 'compareExchange' | 'load';

/** One argument of `console.log`: literal text with values between its pieces. */
export type LogArgument = readonly (string | Layout)[];

interface Operands {
  inputs: Expr[];
  outputs: Expr[];
}

/** Runs its body, which it leaves only by jumps. The outputs take the inputs of the jump to it. */
export interface LabeledBlock extends Operands {
  readonly kind: 'block';
  body: Statement[];
}

/** Repeats until a jump leaves it. The outputs start as the inputs and become `next` after each iteration. */
export interface Loop extends Operands {
  readonly kind: 'loop';
  body: Statement[];
  next: Expr[];
}

/** Runs its body for each position from the first input up to the second, in any order. No jump leaves it. */
export interface ParallelLoop extends Operands {
  readonly kind: 'for';
  body: Statement[];
  /** Whether no other thread touches the elements at its positions. */
  readonly exclusive: boolean;
  /** If set, an iteration stands for this many positions, from its own on. Their number is a multiple of it. */
  readonly step?: number | undefined;
  /**
   * Set if the loop only takes the positions that a faster version leaves: `few` at most a handful, and `unknown`
   * perhaps many. It is kept small.
   */
  readonly leftovers?: 'few' | 'unknown' | undefined;
}

export interface If extends Operands {
  readonly kind: 'if';
  yes: Statement[];
  no: Statement[];
}

export interface Jump extends Operands {
  readonly kind: 'jump';
  readonly target: LabeledBlock;
}

export type Effect =
  /**
   * The first input is the index. With an `instruction` of the target, as in `v128.load`, it moves that many bytes, from
   * `offset` bytes after the element on. A further input of such a load is the vector that it adds a lane to.
   */
  | {
      readonly kind: 'load' | 'store';
      readonly buffer: Buffer;
      readonly instruction?: string;
      readonly offset?: number;
    }
  | {
      readonly kind: 'atomic';
      readonly buffer: Buffer;
      readonly op: AtomicOp;
      readonly instruction?: string;
      readonly offset?: number;
    }
  /** Unless its input is true, the call fails with a RangeError and this element stores nothing more. */
  | { readonly kind: 'require'; readonly message: string }
  | { readonly kind: 'log'; readonly format: readonly LogArgument[] }
  /** `at` quotes its line of the source. */
  | { readonly kind: 'barrier'; readonly at?: string | undefined }
  /** (position, condition, index): if the condition holds, sets that bit of the cleared bytes from the index on. */
  | { readonly kind: 'flag'; readonly buffer: Buffer }
  /** Read and assign a numbered variable, which starts as zero. Only a backend's own passes use them. */
  | { readonly kind: 'get' | 'set'; readonly variable: number }
  /** Only in scheduled code: computes its output, an expression whose operands are ready. */
  | { readonly kind: 'let' };

export type Statement = LabeledBlock | Loop | ParallelLoop | If | Jump | (Effect & Operands);

/** A function of scalars. */
export interface Fragment {
  readonly params: readonly Expr[];
  readonly body: readonly Statement[];
  readonly results: readonly Expr[];
  /** The parameter that is the position of the element being visited, if there is one. */
  readonly own?: Expr | undefined;
  /** The parameter that is its rank among the results. */
  readonly rank?: Expr | undefined;
}

/** The parameter that differs between the elements for which a fragment runs. */
export const positionOf = ({ own, rank }: Fragment): Expr | undefined => own ?? rank;

export function childrenOf(statement: Statement): Statement[][] {
  return statement.kind === 'if' ? [statement.yes, statement.no] : 'body' in statement ? [statement.body] : [];
}

/** The expressions that a statement itself reads. */
export const operandsOf = (statement: Statement): Expr[] =>
  statement.kind === 'loop' ? [...statement.inputs, ...statement.next] : statement.inputs;

/** Whether a statement is an access of this kind to a column of the call. */
export const touches = (statement: Statement, kind: 'load' | 'store' | 'atomic', slot: number): boolean =>
  statement.kind === kind && statement.buffer.space === 'call' && statement.buffer.slot === slot;

/** Whether a statement may be a bounds check: one that fails the call, or the guard of a load such as `a[i] ?? 0`. */
export function checksIndex(statement: Statement): boolean {
  if (statement.kind !== 'if' || statement.yes[0]?.kind !== 'load') return statement.kind === 'require';
  const [{ op, args }] = statement.inputs;
  // A float is tested for being whole too.
  if (op === 'and') return args[1].op === 'lt' && args[0].args[1]?.args[0]?.op === 'trunc';
  return op === 'lt' && args[1].type[0] === 'u' && args[1].op === 'convert' && args[1].newest === 0;
}

/** Every statement at any depth, parents first. */
export function allStatements(body: readonly Statement[], into: Statement[] = []): Statement[] {
  for (let k = 0; k < body.length; k++) {
    const statement = body[k];
    into.push(statement);
    if (statement.kind === 'if') allStatements(statement.no, allStatements(statement.yes, into));
    else if ('body' in statement) allStatements(statement.body, into);
  }
  return into;
}

/** The jumps inside a statement that leave it. */
export function escapesOf(statement: Statement): Jump[] {
  if (statement.kind !== 'if' && !('body' in statement)) return statement.kind === 'jump' ? [statement] : [];
  const inside = new Set(allStatements([statement]));
  return [...inside].filter((each): each is Jump => each.kind === 'jump' && !inside.has(each.target));
}

export const hasBarrier = (statement: Statement): boolean =>
  allStatements([statement]).some(({ kind }) => kind === 'barrier');
