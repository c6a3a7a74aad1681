/** Appends statements in program order. */
import { SCALARS } from '../../elements/scalars.ts';
import { constant, type Expr, nextTempId, type Type, temp } from './expr.ts';
import type { Buffer, Effect, Fragment, Jump, LabeledBlock, Loop, Statement } from './statement.ts';
import { substitute } from './walk.ts';

/**
 * Given one value for each jump to a label, the value after it. A jump after which any will do has none. It may be
 * called long after the label closed.
 */
export type Phi = (values: readonly (Expr | undefined)[]) => Expr;

export class Label {
  readonly block: LabeledBlock = { kind: 'block', inputs: [], outputs: [], body: [] };
  readonly jumps: Jump[] = [];
  readonly firstTemp = nextTempId();

  /** A `lazy` label always stays a real branch, so that only the side taken is computed. */
  constructor(readonly lazy = false) {}

  /** Whether its one jump ends its body, so that it needs no block. */
  get isStraight(): boolean {
    return this.jumps.length === 1 && this.block.body.at(-1) === this.jumps[0];
  }
}

export class Builder {
  statements: Statement[] = [];

  /** False after a jump, until control flow merges again. */
  get reachable(): boolean {
    return !terminates(this.statements);
  }

  effect(effect: Effect, inputs: Expr[], outputs: Expr[] = []): Expr {
    this.statements.push({ ...effect, inputs, outputs });
    return outputs[0];
  }

  load(buffer: Buffer, index: Expr): Expr {
    return this.effect({ kind: 'load', buffer }, [index], [temp(SCALARS[buffer.type].register)]);
  }

  store(buffer: Buffer, index: Expr, value: Expr): void {
    this.effect({ kind: 'store', buffer }, [index, value]);
  }

  require(condition: Expr, message: string): void {
    if (condition.value !== true) this.effect({ kind: 'require', message }, [condition]);
  }

  /** Collects what `build` emits instead of appending it. */
  nested(build: () => void, into: Statement[] = []): Statement[] {
    const outer = this.statements;
    this.statements = into;
    try {
      build();
      return into;
    } finally {
      this.statements = outer;
    }
  }

  if(condition: Expr, buildYes: () => void, buildNo: () => void = () => {}): void {
    if (condition.op === 'const') (condition.value ? buildYes : buildNo)();
    else this.appendIf(condition, this.nested(buildYes), this.nested(buildNo));
  }

  appendIf(condition: Expr, yes: Statement[], no: Statement[]): void {
    this.statements.push({ kind: 'if', inputs: [condition], outputs: [], yes, no });
  }

  append(statements: readonly Statement[]): void {
    for (let k = 0; k < statements.length; k++) this.statements.push(statements[k]);
  }

  jump(label: Label): void {
    const jump: Jump = { kind: 'jump', target: label.block, inputs: [], outputs: [] };
    label.jumps.push(jump);
    this.statements.push(jump);
  }

  /** Ends a label whose body is complete. A body without effects dissolves into `select`s. */
  close(label: Label): Phi {
    const { block, jumps } = label;
    if (jumps.length === 0 || label.isStraight) {
      this.append(jumps.length ? block.body.slice(0, -1) : block.body);
      return (values) => values[0] as Expr;
    }
    const asSelects = !label.lazy && foldToSelects(block.body, block, jumps);
    if (asSelects) return asSelects;
    this.statements.push(block);
    return (values) => {
      const first = values.find(Boolean) as Expr;
      if (first.newest < label.firstTemp && values.every((value = first) => value === first)) return first;
      jumps.forEach((jump, i) => {
        jump.inputs.push(values[i] ?? constant(first.type, 0));
      });
      block.outputs.push(temp(first.type));
      return block.outputs[block.outputs.length - 1];
    };
  }

  /** Builds a region that `exit` leaves with values. */
  region(build: (exit: (values: readonly Expr[]) => void) => void, lazy = false): Expr[] {
    const label = new Label(lazy);
    const rows: (readonly Expr[])[] = [];
    const exit = (values: readonly Expr[]) => {
      rows.push(values);
      this.jump(label);
    };
    this.nested(() => build(exit), label.block.body);
    const phi = this.close(label);
    return rows[0].map((_, k) => phi(rows.map((row) => row[k])));
  }

  /** An `if` with results. */
  choose(condition: Expr, yes: () => readonly Expr[], no: () => readonly Expr[], lazy = false): Expr[] {
    return this.region(
      (exit) =>
        this.if(
          condition,
          () => exit(yes()),
          () => exit(no()),
        ),
      lazy,
    );
  }

  /** A `while` loop over explicit state. It gives the state for which `test` failed. */
  while(start: Expr[], test: (state: Expr[]) => Expr, step: (state: Expr[]) => Expr[]): Expr[] {
    return this.region((exit) => {
      const state = start.map((value) => temp(value.type));
      const loop: Loop = { kind: 'loop', inputs: start, outputs: state, next: [], body: [] };
      this.nested(() => {
        this.if(test(state).not(), () => exit(state));
        loop.next = step(state);
      }, loop.body);
      this.statements.push(loop);
    });
  }

  /** Runs `build` for each position from `from` up to `to`, in any order. */
  parallel(from: Expr, to: Expr, exclusive: boolean, build: (position: Expr) => void, step?: number): void {
    const position = temp('i32');
    const body = this.nested(() => build(position));
    this.statements.push({ kind: 'for', exclusive, step, inputs: [from, to], outputs: [position], body });
  }

  /** Copies a fragment's body here, and gives its results. */
  inline(fragment: Fragment, args: readonly Expr[], rewrite?: Rewrite): Expr[] {
    return new Copier(new Map(), rewrite).run(this, fragment, args);
  }
}

/** Changes statements as they are copied. */
export interface Rewrite {
  /** Emits what stands for `original`. `copier.copy` emits it as it is. */
  statement(b: Builder, original: Statement, copier: Copier): void;
  /** Runs around the copying of each nested list. */
  list?(copyList: () => void): void;
}

/** Copies statements, with fresh temps for their outputs. */
export class Copier {
  private readonly blocks = new Map<LabeledBlock, LabeledBlock>();
  /** Memoises `value` until a temp is bound anew. */
  private values: Map<Expr, Expr>;

  constructor(
    private readonly temps: Map<Expr, Expr>,
    private readonly rewrite?: Rewrite,
  ) {
    this.values = new Map(temps);
  }

  /** An expression of the original, in terms of the copy. */
  readonly value = (expr: Expr): Expr => substitute(expr, this.values);

  /** From here on, a temp of the original stands for `value`. */
  bind(original: Expr, value: Expr): void {
    if (this.temps.has(original)) this.values = new Map(this.temps);
    this.temps.set(original, value);
    this.values.set(original, value);
  }

  /** Unbinds temps that are about to be bound anew, which is quicker than one at a time. */
  forget(originals: readonly Expr[]): void {
    for (const original of originals) this.temps.delete(original);
    this.values = new Map(this.temps);
  }

  run(b: Builder, { params, body, results }: Fragment, args: readonly Expr[]): Expr[] {
    for (let k = 0; k < params.length; k++) this.bind(params[k], args[k]);
    this.list(b, body);
    return results.map(this.value);
  }

  /** Inlines a fragment that also uses temps of the original. */
  inline(b: Builder, fragment: Fragment, args: readonly Expr[]): Expr[] {
    return new Copier(new Map(this.temps)).run(b, fragment, args);
  }

  copy(b: Builder, statement: Statement): void {
    const inputs = statement.inputs.map(this.value);
    const outputs = statement.outputs.slice();
    for (let k = 0; k < outputs.length; k++) {
      outputs[k] = temp(outputs[k].type);
      this.bind(statement.outputs[k], outputs[k]);
    }
    const copy = { ...statement, inputs, outputs };
    if (copy.kind === 'block') this.blocks.set(statement as LabeledBlock, copy);
    if (copy.kind === 'if') {
      copy.yes = this.nested(b, copy.yes);
      copy.no = this.nested(b, copy.no);
    } else if ('body' in copy) copy.body = this.nested(b, copy.body);
    if (copy.kind === 'loop') copy.next = terminates(copy.body) ? outputs : copy.next.map(this.value);
    b.statements.push(copy.kind === 'jump' ? { ...copy, target: this.blocks.get(copy.target) as LabeledBlock } : copy);
  }

  private nested(b: Builder, body: readonly Statement[]): Statement[] {
    const copyList = () => this.list(b, body);
    return b.nested(this.rewrite?.list ? () => this.rewrite?.list?.(copyList) : copyList);
  }

  list(b: Builder, body: readonly Statement[]): void {
    for (let k = 0; k < body.length; k++) {
      const statement = body[k];
      // A rewrite may have ended the list early.
      if (this.rewrite && !b.reachable) return;
      if (this.rewrite) this.rewrite.statement(b, statement, this);
      else this.copy(b, statement);
    }
  }
}

/** A copy of a fragment, with the same parameters, whose statements have been rewritten. */
export function rewriteFragment(fragment: Fragment, rewrite: Rewrite): Fragment {
  const b = new Builder();
  const results = b.inline(fragment, fragment.params, rewrite);
  return { ...fragment, body: b.statements, results };
}

export function buildFragment(
  types: readonly Type[],
  build: (b: Builder, params: Expr[]) => readonly Expr[],
): Fragment {
  const b = new Builder();
  const params = types.map(temp);
  const results = build(b, params);
  return { params, body: b.statements, results };
}

/** Whether control cannot run off the end of a list. */
export function terminates(body: readonly Statement[]): boolean {
  const last = body.at(-1);
  if (last?.kind === 'if') return terminates(last.yes) && terminates(last.no);
  return last?.kind === 'jump' || last?.kind === 'loop';
}

function foldToSelects(body: readonly Statement[], target: LabeledBlock, jumps: Jump[], after?: Phi): Phi | undefined {
  let rest = after;
  for (let k = body.length - 1; k >= 0; k--) {
    const statement = body[k];
    if (statement.kind === 'jump' && statement.target === target) {
      const position = jumps.indexOf(statement);
      rest = (values) => values[position] ?? (values.find(Boolean) as Expr);
    } else if (statement.kind === 'if' && (terminates(statement.yes) || terminates(statement.no))) {
      const yes = foldToSelects(statement.yes, target, jumps, rest);
      const no = yes && foldToSelects(statement.no, target, jumps, rest);
      if (!yes || !no) return undefined;
      rest = (values) => statement.inputs[0].select(yes(values), no(values));
    } else return undefined;
  }
  return rest;
}
