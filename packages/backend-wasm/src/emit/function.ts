/** Writes a scheduled fragment as a wasm function, statement by statement. It optimises nothing. */
import {
  allStatements,
  type Effect,
  type Expr,
  type Fragment,
  isFloat,
  isWide,
  type Statement,
} from '@impeljs/core/backend';
import { FAILURE, OUTBOX } from '../../assembly/layout.ts';
import { lastUsesIn } from './last-uses.ts';
import type { Linkage } from './linkage.ts';
import { type FunctionBody, LOG, mathSignature } from './module.ts';
import { VALUE_TYPES } from './opcodes.ts';
import { emitConstant, emitOperation, wasmType } from './scalar.ts';
import { Writer } from './writer.ts';

/** Most instructions are one of these, so they are not looked up. */
const LOCAL_GET = 0x20;
const LOCAL_SET = 0x21;

/** An engine spends time on every local at every branch, so a function with more statements uses its locals again. */
const LONG_FUNCTION = 1024;

export function emitFunction(fragment: Fragment, linkage: Linkage): FunctionBody {
  const { params, body, results } = fragment;
  const lastUses = allStatements(body).length > LONG_FUNCTION ? lastUsesIn(fragment) : undefined;
  const emitter = new FunctionEmitter(params, linkage, lastUses);
  emitter.list(body);
  results.forEach(emitter.push);
  return { locals: emitter.types, code: emitter.out.op('end').bytes };
}

class FunctionEmitter {
  readonly out = new Writer();
  readonly types: number[] = [];
  /** The locals of values, and of numbered variables. */
  private readonly locals = new Map<Expr | number, number>();
  private localCount = 0;
  /** By value type, the locals whose values are dead. */
  private readonly spare: Record<number, number[]> = {};
  private position = 0;
  /** What the open blocks, loops and `if`s stand for. A branch counts its way out through them. */
  private readonly open: (Statement | undefined)[] = [];

  constructor(
    params: readonly Expr[],
    private readonly linkage: Linkage,
    private readonly lastUses?: ReadonlyMap<Expr, number>,
  ) {
    for (const param of params) this.locals.set(param, this.localCount++);
  }

  list(statements: readonly Statement[]): void {
    if (this.lastUses) this.listReusing(statements, this.lastUses);
    else for (let k = 0; k < statements.length; k++) this.statement(statements[k]);
  }

  /** Only the list that defines a value frees it, so it outlasts any loop that reads it. */
  private listReusing(statements: readonly Statement[], lastUses: ReadonlyMap<Expr, number>): void {
    const live = new Set<Expr>();
    for (const statement of statements) {
      for (const output of statement.outputs) if (output.op !== 'const' && !this.locals.has(output)) live.add(output);
      this.statement(statement);
      this.position++;
      for (const value of live) {
        if ((lastUses.get(value) ?? 0) > this.position) continue;
        live.delete(value);
        const local = this.locals.get(value);
        if (local === undefined) continue;
        const valueType = VALUE_TYPES[wasmType(value.type)];
        this.spare[valueType] ??= [];
        this.spare[valueType].push(local);
        this.locals.delete(value);
      }
    }
  }

  private statement(statement: Statement): void {
    const { out } = this;
    const { inputs, outputs } = statement;
    switch (statement.kind) {
      case 'let':
        if (outputs[0].op !== 'const') this.compute(outputs[0]);
        break;
      case 'if':
        this.push(inputs[0]);
        this.structure('if', undefined, () => {
          this.list(statement.yes);
          if (statement.no.length > 0) out.op('else');
          this.list(statement.no);
        });
        break;
      case 'block':
        // A local that is dead at one jump may be in use at another.
        if (this.lastUses) for (const output of outputs) this.localOf(output, output);
        this.structure('block', statement, () => this.list(statement.body));
        break;
      case 'jump':
        this.assign(statement.target.outputs, inputs);
        this.branch('br', statement.target);
        break;
      case 'loop':
        this.assign(outputs, inputs);
        this.structure('loop', statement, () => {
          this.list(statement.body);
          this.assign(outputs, statement.next);
          this.branch('br', statement);
        });
        break;
      case 'for': {
        const isBelowEnd = () => this.instruction('i32.lt_s', [outputs[0], inputs[1]]);
        this.assign(outputs, inputs.slice(0, 1));
        isBelowEnd();
        this.structure('if', undefined, () =>
          this.structure('loop', statement, () => {
            this.list(statement.body);
            this.instruction('i32.add', [outputs[0], outputs[0].like(statement.step ?? 1)]);
            this.pop(outputs[0]);
            isBelowEnd();
            this.branch('br_if', statement);
          }),
        );
        break;
      }
      default:
        this.effect(statement);
        if (outputs.length > 0) this.pop(outputs[0]);
    }
  }

  private effect(statement: Statement & Effect): void {
    const { out, linkage } = this;
    const { inputs, outputs } = statement;
    switch (statement.kind) {
      case 'load':
      case 'store':
        this.instruction(statement.instruction as string, inputs, statement.offset ?? 0);
        break;
      case 'atomic': {
        // An atomic access must state its natural alignment.
        const instruction = statement.instruction as string;
        this.instruction(instruction, inputs);
        out.indexed(instruction.includes('8') ? 0 : instruction.includes('16') ? 1 : 2, statement.offset ?? 0);
        break;
      }
      case 'require':
        this.instruction('i32.eqz', inputs);
        this.structure('if', undefined, () => {
          this.address(FAILURE);
          emitConstant(out, 'i32', linkage.messages.push(statement.message));
          this.instruction('i32.store', [], 0);
          out.op('unreachable');
        });
        break;
      case 'log': {
        let offset = 0;
        for (const input of inputs) {
          this.address(OUTBOX);
          this.instruction(`${wasmType(input.type)}.store`, [input], offset);
          offset += isWide(input.type) ? 8 : 4;
        }
        emitConstant(out, 'i32', linkage.formats.push(statement.format) - 1);
        out.op('call', LOG);
        break;
      }
      case 'get':
        out.op('local.get', this.localOf(statement.variable, outputs[0]));
        break;
      case 'set':
        this.push(inputs[0]);
        out.op('local.set', this.localOf(statement.variable, inputs[0]));
        break;
      default:
        throw new Error(`Impel bug: a ${statement.kind} reached the emitter`);
    }
  }

  private compute(expr: Expr): void {
    if (expr.op === 'intrinsic') this.instruction(expr.instruction as string, expr.args);
    else if (expr.op === 'fallback') this.fallback(expr);
    else if (expr.op === 'call') this.call(expr);
    else if (expr.op === 'select' && this.selectsBits(expr)) this.selectBits(expr);
    else if (expr.op !== 'argument') emitOperation(this.out, expr, this.push);
    else {
      this.address(this.linkage.addressOf(expr));
      this.instruction(`${wasmType(expr.type)}.load`, [], 0);
    }
    this.pop(expr);
  }

  /**
   * V8 branches for a select of floats, and baseline code has no lanes to hide what that mispredicts. Integer registers
   * need no branch, but the way there and back would hold up a value that a loop carries.
   */
  private selectsBits({ type, args }: Expr): boolean {
    const carries = (open?: Statement) => open?.kind === 'loop' && open.outputs.some((each) => args.includes(each));
    return this.linkage.isBaseline && isFloat(type) && !this.open.some(carries);
  }

  private selectBits({ type, args }: Expr): void {
    const bits = isWide(type) ? 'i64' : 'i32';
    for (let k = 1; k < 3; k++) this.instruction(`${bits}.reinterpret_${type}`, [args[k]]);
    this.instruction('select', [args[0]]);
    this.out.op(`${type}.reinterpret_${bits}`);
  }

  private call(expr: Expr): void {
    expr.args.forEach(this.push);
    emitConstant(this.out, 'i32', this.linkage.mathSlotFor(expr));
    this.out.op('call_indirect', mathSignature(expr.type, expr.args.length)).bytes.push(0);
  }

  /** The helper for a vector takes the mask and the usual value too, and replaces the lanes that need it. */
  private fallback(expr: Expr): void {
    const { out } = this;
    const { type, args } = expr;
    if (type === 'v128') {
      this.instruction('i32x4.bitmask', [args[0]]);
      emitConstant(out, 'i32', 0b1111);
      out.op('i32.ne');
    } else this.instruction('i32.eqz', [args[0]]);
    // With the call on the first side, V8 spills less on the usual one.
    out.op('if', VALUE_TYPES[wasmType(type)]);
    args.slice(type === 'v128' ? 0 : 2).forEach(this.push);
    out.op('call', this.linkage.helperFor(expr)).op('else');
    this.push(args[1]);
    out.op('end');
  }

  /** `text` is a name and its immediate bytes. A memory access has an `offset`, and no promise of alignment. */
  private instruction(text: string, operands: readonly Expr[], offset?: number): void {
    const { out } = this;
    for (let k = 0; k < operands.length; k++) this.push(operands[k]);
    const space = text.indexOf(' ');
    out.op(space < 0 ? text : text.slice(0, space));
    if (offset !== undefined) out.indexed(0, offset);
    if (space >= 0) out.bytes.push(...JSON.parse(`[${text.slice(space + 1).replaceAll(' ', ',')}]`));
  }

  private structure(name: string, target: Statement | undefined, emitBody: () => void): void {
    this.out.op(name, VALUE_TYPES.void);
    this.open.push(target);
    emitBody();
    this.open.pop();
    this.out.op('end');
  }

  private branch(name: string, target: Statement): void {
    this.out.op(name, this.open.length - 1 - this.open.lastIndexOf(target));
  }

  /** Every value is read before any is set. */
  private assign(targets: readonly Expr[], values: readonly Expr[]): void {
    for (let k = 0; k < values.length; k++) this.push(values[k]);
    for (let k = targets.length - 1; k >= 0; k--) this.pop(targets[k]);
  }

  private address(address: number): void {
    emitConstant(this.out, 'i32', address);
  }

  readonly push = (expr: Expr): void => {
    if (expr.op === 'const') emitConstant(this.out, expr.type, expr.value as number);
    else this.out.indexed(LOCAL_GET, this.locals.get(expr) ?? this.localOf(expr, expr));
  };

  private pop(expr: Expr): void {
    this.out.indexed(LOCAL_SET, this.localOf(expr, expr));
  }

  private localOf(key: Expr | number, { type }: Expr): number {
    let local = this.locals.get(key);
    if (local === undefined) {
      const valueType = VALUE_TYPES[wasmType(type)];
      // A variable must start as zero.
      if (typeof key !== 'number') local = this.spare[valueType]?.pop();
      if (local === undefined) {
        local = this.localCount++;
        this.types.push(valueType);
      }
      this.locals.set(key, local);
    }
    return local;
  }
}
