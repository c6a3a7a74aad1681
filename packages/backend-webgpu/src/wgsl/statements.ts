/** Scheduled IR statements as WGSL, which has no labelled `break`: a jump across a loop sets a flag on its way. */
import {
  type Effect,
  type Expr,
  escapesOf,
  type LabeledBlock,
  type Loop,
  type Statement,
  terminates,
} from '@impeljs/core/backend';
import type { Annotated, Annotations } from './annotations.ts';
import { printBatch } from './batches.ts';
import { literal, operation, polynomial, wgslType } from './expressions.ts';

/** How a function reaches what lies outside it. */
export interface ModuleScope {
  argument(expr: Expr): string;
  /** A statement, or the value of one that has an output. */
  effect(statement: Statement & Effect & Annotations, inputs: readonly string[]): string;
}

/** A WGSL `loop` or `switch`. */
interface Breakable {
  /** The blocks that end where it ends. */
  readonly ends: readonly LabeledBlock[];
  /** The blocks beyond those that jumps inside it are headed for, each with the name of its flag. */
  readonly passing: Map<LabeledBlock, string>;
}

const indent = (lines: readonly string[]) => lines.map((line) => `  ${line}`);
const inSwitch = (lines: readonly string[]) => ['switch (0) { default: {', ...indent(lines), '} }'];

export class StatementPrinter {
  private readonly names = new Map<Expr, string>();
  private readonly open: Breakable[] = [];
  private flags = 0;

  constructor(private readonly scope: ModuleScope) {}

  readonly name = (expr: Expr): string => {
    if (expr.op === 'const') return literal(expr.type, expr.value as number);
    if (!this.names.has(expr)) this.names.set(expr, `v${this.names.size}`);
    return this.names.get(expr) as string;
  };

  /** `ends` are the blocks that end where the list ends. */
  list(statements: readonly Statement[], ends: readonly LabeledBlock[] = []): string[] {
    return statements.flatMap((statement, k) => this.statement(statement, k === statements.length - 1 ? ends : []));
  }

  private statement(statement: Annotated, ends: readonly LabeledBlock[]): string[] {
    const inputs = statement.inputs.map(this.name);
    const [output] = statement.outputs;
    switch (statement.kind) {
      case 'let':
        if (output.op === 'const') return [];
        if (statement.batch) return output === statement.batch.values[0] ? printBatch(statement.batch, this.name) : [];
        if (output.op === 'polynomial')
          return polynomial(this.name(output), output.type, inputs[0], output.coefficients as number[]);
        return [`let ${this.name(output)} = ${this.value(statement, inputs)};`];
      case 'if': {
        const condition = statement.isVoted ? `vote(${inputs[0]})` : inputs[0];
        const print = () => {
          const [yes, no] = [statement.yes, statement.no].map((side) => indent(this.list(side, ends)));
          return [`if (${condition}) {`, ...yes, ...(no.length ? ['} else {', ...no] : []), '}'];
        };
        return statement.votesOnExit ? this.breakable(statement, ends, () => inSwitch(print())) : print();
      }
      case 'block':
        return this.block(statement, ends);
      case 'loop':
        return this.loop(statement, ends);
      case 'jump':
        return [
          ...statement.target.outputs.map((target, k) => `${this.name(target)} = ${inputs[k]};`),
          ...this.leave(statement.target, ends),
        ];
      case 'for':
        throw new Error('Impel bug: a parallel loop reached the WGSL printer');
      default: {
        const code = this.scope.effect(statement, inputs);
        return [output ? `let ${this.name(output)} = ${code};` : code];
      }
    }
  }

  private value({ outputs: [value], isHidden }: Annotated, inputs: readonly string[]): string {
    const code = value.op === 'argument' ? this.scope.argument(value) : operation(value, inputs);
    return isHidden ? `${wgslType(value.type)}(u32_hidden_zero()) ^ ${code}` : code;
  }

  private leave(target: LabeledBlock, ends: readonly LabeledBlock[]): string[] {
    if (ends.includes(target)) return [];
    const innermost = this.open[this.open.length - 1];
    if (innermost.ends.includes(target)) return ['break;'];
    const flag = innermost.passing.get(target) ?? `left${this.flags++}`;
    innermost.passing.set(target, flag);
    return [`${flag} = true;`, 'break;'];
  }

  /** Prints a construct that `break` leaves, then continues the jumps whose targets lie beyond it. */
  private breakable(statement: Annotated, ends: readonly LabeledBlock[], print: () => string[]): string[] {
    const passing = new Map<LabeledBlock, string>();
    this.open.push({ ends, passing });
    const lines = print();
    this.open.pop();
    const jumps = statement.votesOnExit ? escapesOf(statement) : [];
    const voted = new Set(jumps.filter((jump: Annotated) => jump.isVoted).map(({ target }) => target));
    // A vote needs all threads, so it comes before the jumps that only some of them take.
    const exits = [...passing].sort(([a], [b]) => Number(voted.has(b)) - Number(voted.has(a)));
    return [
      ...exits.map(([, flag]) => `var ${flag} = false;`),
      ...lines,
      ...exits.map(
        ([target, flag]) =>
          `if (${voted.has(target) ? `vote_to_leave(${flag})` : flag}) { ${this.leave(target, []).join(' ')} }`,
      ),
    ];
  }

  private block(block: LabeledBlock & Annotations, outer: readonly LabeledBlock[]): string[] {
    const ends = [...outer, block];
    const body = () => this.list(block.body, ends);
    const lines =
      needsBreak(block, block.body, true) || block.votesOnExit
        ? this.breakable(block, ends, () => inSwitch(body()))
        : ['{', ...indent(body()), '}'];
    return [...block.outputs.map((output) => `var ${this.name(output)}: ${wgslType(output.type)};`), ...lines];
  }

  private loop(loop: Loop & Annotations, ends: readonly LabeledBlock[]): string[] {
    const { inputs, outputs, next, body, endsOnFailure } = loop;
    const state = outputs.map(this.name);
    const carried = terminates(body) ? [] : state;
    const iteration = () => [
      ...(endsOnFailure ? [`if (${endsOnFailure === 'workgroup' ? 'any_failed()' : 'failed'}) { break; }`] : []),
      ...this.list(body),
      ...carried.map((name, k) => `let ${name}_next = ${this.name(next[k])};`),
      ...carried.map((name) => `${name} = ${name}_next;`),
    ];
    return [
      ...state.map((name, k) => `var ${name} = ${this.name(inputs[k])};`),
      ...this.breakable(loop, ends, () => ['loop {', ...indent(iteration()), '}']),
    ];
  }
}

/** Whether some jump to `target` cannot get there just by running off the end, or by leaving a final loop. */
function needsBreak(target: LabeledBlock, statements: readonly Statement[], atEnd: boolean): boolean {
  return statements.some((statement, k) => {
    const isLast = atEnd && k === statements.length - 1;
    if (statement.kind === 'jump') return statement.target === target && !isLast;
    if (statement.kind === 'if')
      return needsBreak(target, statement.yes, isLast) || needsBreak(target, statement.no, isLast);
    if (statement.kind === 'loop' && isLast) return false;
    return 'body' in statement && needsBreak(target, statement.body, isLast);
  });
}
