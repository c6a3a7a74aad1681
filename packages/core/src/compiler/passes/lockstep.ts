/**
 * Predication: rewrites a kernel so that all threads of a block go through certain statements together. A thread that
 * would have jumped past them comes along, and does nothing until it reaches the end of the block it jumped to.
 */
import { Builder, type Rewrite, terminates } from '../ir/builder.ts';
import { constant, type Expr, int, temp } from '../ir/expr.ts';
import { hasBarrier, type Jump, type LabeledBlock, type Loop, type Statement } from '../ir/statement.ts';
import { substitute } from '../ir/walk.ts';

/** Emits a vote: whether the condition holds in any thread of the block. */
export type Vote = (b: Builder, condition: Expr) => Expr;

/** Gives a body in which every thread runs every barrier, and the `collective` statements, even in loops it has left. */
export function inLockstep(body: readonly Statement[], collective: ReadonlySet<Statement>, any: Vote): Statement[] {
  const lockstep = new Lockstep(collective, any);
  lockstep.list(body);
  return lockstep.b.statements;
}

const zero = ({ type }: Expr) => constant(type, 0);

class Lockstep {
  readonly b = new Builder();
  /** The depth of the open statement whose end this thread waits for, or 0 while it is active. */
  private readonly waiting = temp('i32');
  private readonly open: Statement[] = [];
  /** What each temp of the old body holds at this point of the new one. */
  private readonly values = new Map([[this.waiting, int(0)]]);

  constructor(
    private readonly collective: ReadonlySet<Statement>,
    private readonly any: Vote,
  ) {}

  list(body: readonly Statement[]): void {
    for (const statement of body) {
      this.open.push(statement);
      if (statement.kind === 'barrier' || this.collective.has(statement)) this.b.append([statement]);
      else if (hasBarrier(statement)) this.enter(statement);
      else this.guard(statement);
      this.open.pop();
    }
  }

  /** Takes all threads through a statement that holds a barrier. */
  private enter(statement: Statement): void {
    const { waiting } = this;
    const depth = this.open.length;
    const [isActive, resumes] = [waiting.eq(0), waiting.eq(depth)];
    if (statement.kind === 'loop') this.loop(statement);
    else if (statement.kind === 'if') {
      this.assign([waiting], [isActive.and(statement.inputs[0].not()).select(depth, waiting)]);
      this.list(statement.yes);
      this.assign([waiting], [resumes.select(0, isActive.select(depth, waiting))]);
      this.list(statement.no);
    } else if (statement.kind === 'block') {
      this.assign(statement.outputs, statement.outputs.map(zero));
      this.list(statement.body);
    }
    this.assign([waiting], [resumes.select(0, waiting)]);
  }

  /** The temps that a jump assigns: `waiting`, and the outputs of the blocks around the current statement. */
  private get carried(): Expr[] {
    return [this.waiting, ...this.open.slice(0, -1).flatMap((each) => (each.kind === 'block' ? each.outputs : []))];
  }

  private current(exprs: readonly Expr[]): Expr[] {
    const known = new Map(this.values);
    return exprs.map((expr) => substitute(expr, known));
  }

  private bind(temps: readonly Expr[], values: readonly Expr[]): void {
    for (const [k, each] of temps.entries()) this.values.set(each, values[k]);
  }

  private assign(temps: readonly Expr[], exprs: readonly Expr[]): void {
    this.bind(temps, this.current(exprs));
  }

  /** Runs a statement in the active threads only. */
  private guard(statement: Statement): void {
    const { carried, waiting } = this;
    const own = statement.kind === 'loop' ? [] : statement.outputs;
    const results = [...carried, ...own];
    const block: LabeledBlock = { kind: 'block', inputs: [], outputs: results.map(({ type }) => temp(type)), body: [] };
    const leave = (inputs: Expr[]): Jump => ({ kind: 'jump', target: block, inputs, outputs: [] });
    const skip = leave([...carried, ...own.map(zero)]);
    block.body = [{ kind: 'if', inputs: [waiting.ne(0)], outputs: [], yes: [skip], no: [] }, statement];
    if (!terminates([statement])) block.body.push(leave(results));
    // A jump out of the statement now only records its target and its values.
    const redirected = (jump: Statement): Statement => {
      if (jump.kind !== 'jump' || jump.target === statement || !this.open.includes(jump.target)) return jump;
      const given = (each: Expr) => jump.inputs[jump.target.outputs.indexOf(each)] ?? each;
      return leave([int(this.open.indexOf(jump.target) + 1), ...skip.inputs.slice(1).map(given)]);
    };
    const rewrite: Rewrite = { statement: (b, original, copier) => copier.copy(b, redirected(original)) };
    const fragment = { params: [...this.values.keys()], body: [block], results: block.outputs };
    this.bind(results, this.b.inline(fragment, [...this.values.values()], rewrite));
  }

  /** Repeats while any thread is still in the loop. */
  private loop({ inputs, outputs, next, body }: Loop): void {
    const { b, carried } = this;
    const state = [...carried, ...outputs];
    const last = b.while(
      this.current([...carried, ...inputs]),
      ([waiting]) => this.any(b, waiting.eq(0)),
      (values) => {
        this.bind(state, values);
        this.list(body);
        return this.current([...carried, ...next]);
      },
    );
    this.bind(state, last);
  }
}
