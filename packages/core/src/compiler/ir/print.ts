/**
 * Prints the IR as three-address code. Values are `%0, %1, …` and blocks are `@0, @1, …`, by first appearance.
 *
 * An expression that is not scheduled yet has no place of its own. It is printed once, before its first use, and its
 * name holds for the rest of the text. Constants (`2f32`) and arguments of the call (`arg3:i32`) are printed in place.
 * `column0:f32[%1]+16` is 16 bytes after element `%1`.
 */
import type { Expr } from './expr.ts';
import type { Buffer, Effect, Fragment, LogArgument, Statement } from './statement.ts';
import { postOrder } from './walk.ts';

export function printFragment({ params, body, results, own, rank }: Fragment): string {
  const printer = new Printer();
  const role = (param: Expr) => (param === own ? 'own ' : '') + (param === rank ? 'rank ' : '');
  const signature = params.map((param) => role(param) + printer.declare(param)).join(', ');
  printer.nested(`fragment(${signature}) {`, body, 'return', results);
  return `${printer.lines.join('\n')}\n}`;
}

const SPACES: Record<Buffer['space'], string> = { call: 'column', shared: 'shared', backend: 'backend' };

const isLeaf = ({ op }: Expr): boolean => op === 'const' || op === 'argument';
const words = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(' ');

function printLeaf({ type, value, argument }: Expr): string {
  if (argument) return `arg${argument.slot}${argument.encoding === 'value' ? '' : `.${argument.encoding}`}:${type}`;
  return type === 'bool' ? `${value}` : printNumber(value) + type;
}

const printNumber = (value: Expr['value']): string => (Object.is(value, -0) ? '-0' : `${value}`);

const printLogArgument = (pieces: LogArgument): string =>
  pieces.map((piece) => (typeof piece === 'string' ? JSON.stringify(piece) : piece.key)).join(' + ');

function printOperation(expr: Expr, operands: readonly string[]): string {
  if (isLeaf(expr)) return printLeaf(expr);
  const coefficients = expr.coefficients && `[${expr.coefficients.map(printNumber).join(', ')}]`;
  return words(
    expr.instruction ?? expr.op,
    expr.callee?.name,
    expr.isShortcut && 'shortcut',
    expr.noWrap && 'nowrap',
    coefficients,
    operands.join(', '),
  );
}

function printEffect(effect: Effect, operands: readonly string[]): string {
  const [index, ...rest] = operands;
  const buffer = 'buffer' in effect && effect.buffer;
  const offset = 'offset' in effect && effect.offset;
  const place = buffer && `${SPACES[buffer.space]}${buffer.slot}:${buffer.type}[${index}]${offset ? `+${offset}` : ''}`;
  const list = (place ? [place, ...rest] : operands).join(', ');
  switch (effect.kind) {
    case 'load':
    case 'store':
      return words(effect.kind, effect.instruction, list);
    case 'atomic':
      return words('atomic', effect.op, effect.instruction, list);
    case 'require':
      return `require ${list}, ${JSON.stringify(effect.message)}`;
    case 'log':
      return words(`log(${effect.format.map(printLogArgument).join(', ')})`, list);
    case 'barrier':
      return words('barrier', JSON.stringify(effect.at));
    case 'get':
    case 'set':
      return `${effect.kind} ${[`var${effect.variable}`, ...operands].join(', ')}`;
    default:
      return words(effect.kind, list);
  }
}

function numberOf<T>(numbers: Map<T, number>, item: T): number {
  if (!numbers.has(item)) numbers.set(item, numbers.size);
  return numbers.get(item) as number;
}

class Printer {
  readonly lines: string[] = [];
  private readonly values = new Map<Expr, number>();
  private readonly labels = new Map<Statement, number>();
  private indent = '';

  readonly declare = (expr: Expr): string => `%${numberOf(this.values, expr)}: ${expr.type}`;

  /** Prints `head`, and under it a list, which may end by handing on values. */
  nested(head: string, body: readonly Statement[], ending?: string, values: readonly Expr[] = []): void {
    this.line(head);
    const outer = this.indent;
    this.indent += '  ';
    for (const statement of body) this.statement(statement);
    if (values.length > 0) this.line(`${ending} ${this.operands(values).join(', ')}`);
    this.indent = outer;
  }

  private line(text: string): void {
    this.lines.push(this.indent + text);
  }

  private readonly name = (expr: Expr): string =>
    isLeaf(expr) && !this.values.has(expr) ? printLeaf(expr) : `%${numberOf(this.values, expr)}`;

  /** Names `roots`, after printing the expressions under them that have no name yet. */
  private operands(roots: readonly Expr[]): string[] {
    const needsNoLine = (expr: Expr) => isLeaf(expr) || expr.op === 'temp' || this.values.has(expr);
    for (const expr of postOrder(roots, needsNoLine))
      this.line(`${this.declare(expr)} = ${printOperation(expr, expr.args.map(this.name))}`);
    return roots.map(this.name);
  }

  private statement(statement: Statement): void {
    const inputs = this.operands(statement.inputs);
    const outputs = statement.outputs.map(this.declare);
    const assignment = outputs.length > 0 && `${outputs.join(', ')} =`;
    switch (statement.kind) {
      case 'block':
        this.nested(words(assignment, `block @${numberOf(this.labels, statement)} {`), statement.body);
        break;
      case 'loop': {
        const state = outputs.map((output, k) => `${output} = ${inputs[k]}`).join(', ');
        this.nested(words('loop', state, '{'), statement.body, 'next', statement.next);
        break;
      }
      case 'for':
        this.nested(
          words(
            'for',
            statement.exclusive && 'exclusive',
            `${outputs} in ${inputs.join(' .. ')}`,
            !!statement.step && `step ${statement.step}`,
            '{',
          ),
          statement.body,
        );
        break;
      case 'if':
        this.nested(`if ${inputs} {`, statement.yes);
        if (statement.no.length > 0) this.nested('} else {', statement.no);
        break;
      case 'jump':
        this.line(words(`jump @${numberOf(this.labels, statement.target)}`, inputs.join(', ')));
        return;
      case 'let':
        this.line(words('let', assignment, printOperation(statement.outputs[0], inputs)));
        return;
      default:
        this.line(words(assignment, printEffect(statement, inputs)));
        return;
    }
    this.line('}');
  }
}
