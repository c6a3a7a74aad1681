// A reference interpreter of the IR. It is slow and plain, and runs code at any stage: floating, scheduled or in SIMD.
import { type Callee, compiling, type Expr, temp } from '../../../packages/core/src/compiler/ir/expr.ts';
import type { Buffer, Fragment, Jump, Statement } from '../../../packages/core/src/compiler/ir/statement.ts';
import { postOrder } from '../../../packages/core/src/compiler/ir/walk.ts';
import type { Scalar } from '../../../packages/core/src/elements/layout.ts';
import { bytesOf, SCALARS } from '../../../packages/core/src/elements/scalars.ts';
import type { TypedArray } from '../../../packages/core/src/elements/types.ts';
import { accessOf, instructionOf } from './instructions.ts';
import { applyScalar, asType } from './scalars.ts';

/** A v128 is its 16 bytes. */
export type Value = Scalar | Uint8Array;

/** What a fragment can reach. Its arrays are changed in place. */
export interface Memory {
  /** The buffers of each space, by slot. */
  readonly call?: readonly TypedArray[];
  readonly shared?: readonly TypedArray[];
  readonly backend?: readonly TypedArray[];
  /** Set by `inHeap`. */
  readonly heap?: Uint8Array;
  /** The values passed at the call, by slot. */
  readonly scalars?: readonly Scalar[];
  /** Gets the inputs of each `log`. */
  readonly logged?: Value[][];
}

/** The host keeps this much below its columns, for its own words. */
const RESERVED_BYTES = 2 ** 17;

/**
 * For the host's passes, which compute addresses: copies the columns into one heap, which is also backend buffer 0. An
 * access then only has to stay within the heap.
 */
export function inHeap(memory: Memory): Memory {
  const padded = ({ byteLength }: TypedArray) => 16 * Math.ceil(byteLength / 16);
  const heap = new Uint8Array(memory.call.reduce((bytes, array) => bytes + padded(array), RESERVED_BYTES));
  let end = RESERVED_BYTES;
  const call = memory.call.map((array) => {
    const copy = new array.constructor(heap.buffer, end, array.length);
    copy.set(array);
    end += padded(array);
    return copy;
  });
  return { ...memory, call, heap };
}

/** A broken pass can make a loop endless. */
const MAX_ITERATIONS = 1e6;

/** Runs a fragment once, and gives its results. A failed `require` throws its RangeError. */
export function interpret(fragment: Fragment, args: readonly Value[], memory: Memory = {}): Value[] {
  return interpretThreads(fragment, [args], memory)[0];
}

/**
 * Runs one thread for each list of arguments. They take turns at every access to memory, so that updates which are not
 * atomic get lost. It throws unless all threads meet at the same barrier.
 */
export function interpretThreads(fragment: Fragment, args: readonly Value[][], memory: Memory = {}): Value[][] {
  const threads = args.map((each) => new Thread(memory).run(fragment, each));
  let states = threads.map((thread) => thread.next());
  for (;;) {
    const canRun = states.map(({ done, value }) => !done && value.kind !== 'barrier');
    if (states.every(({ done }) => done)) return states.map(({ value }) => value as Value[]);
    const allWait = !canRun.includes(true);
    if (allWait && states.some(({ value }) => value !== states[0].value))
      throw new Error('The threads do not meet at one barrier');
    states = states.map((state, k) => (allWait || canRun[k] ? threads[k].next() : state));
  }
}

/** Pauses before each statement that other threads can notice. */
type Run<T> = Generator<Statement, T>;
type Exit = { readonly jump: Jump; readonly values: Value[] } | undefined;

const zeroOf = ({ type }: Expr): Value => (type === 'v128' ? new Uint8Array(16) : asType(type, 0));
const toWasm = (value: Value) => (typeof value === 'boolean' ? Number(value) : value);
const fromWasm = ({ type }: Expr, value: Value): Value => (type === 'v128' ? value : asType(type, value as Scalar));

class Thread {
  private readonly temps = new Map<Expr, Value>();
  /** Expressions are pure, so their values hold until the next iteration assigns temps anew. */
  private readonly computed = new Map<Expr, Value>();
  private readonly variables = new Map<number, Value>();
  private iterations = 0;

  constructor(private readonly memory: Memory) {}

  *run({ params, body, results }: Fragment, args: readonly Value[]): Run<Value[]> {
    this.assign(params, args);
    if (yield* this.list(body)) throw new Error('A jump left the fragment');
    return this.evaluate(results);
  }

  private assign(outputs: readonly Expr[], values: readonly Value[]): void {
    for (const [k, output] of outputs.entries())
      (output.op === 'temp' ? this.temps : this.computed).set(output, values[k]);
  }

  private iterate({ outputs }: Statement, values: readonly Value[]): void {
    if (++this.iterations > MAX_ITERATIONS) throw new Error('A loop does not end');
    this.computed.clear();
    this.assign(outputs, values);
  }

  private evaluate(roots: readonly Expr[]): Value[] {
    const known = (expr: Expr) => this.temps.get(expr) ?? this.computed.get(expr);
    for (const expr of postOrder(roots, (each) => known(each) !== undefined))
      this.computed.set(expr, this.apply(expr, expr.args.map(known)));
    return roots.map(known);
  }

  private apply(expr: Expr, operands: Value[]): Value {
    switch (expr.op) {
      case 'temp':
        throw new Error('A temp is read before it is assigned');
      case 'const':
        return expr.value;
      case 'argument':
        return this.argument(expr);
      case 'select':
      case 'branch':
        return operands[operands[0] ? 1 : 2];
      case 'fallback':
        return this.fallback(expr.callee, operands);
      case 'call':
        return this.call(expr.callee, operands);
      case 'intrinsic':
        return fromWasm(expr, instructionOf(expr.instruction).run(...operands.map(toWasm)));
      default:
        return applyScalar(expr, operands as Scalar[]);
    }
  }

  private fallback(callee: Callee, [condition, usual, ...operands]: Value[]): Value {
    if (condition instanceof Uint8Array) {
      const lanesOf = (vector: Value) => new SCALARS[callee.type].array((vector as Uint8Array).slice().buffer);
      const lanes = lanesOf(usual).map((value, k) => {
        const isUsual = condition[k * SCALARS[callee.type].bytes] !== 0;
        return this.fallback(callee, [isUsual, value, ...operands.map((operand) => lanesOf(operand)[k])]);
      });
      return new Uint8Array(lanes.buffer);
    }
    return condition ? usual : this.call(callee, operands);
  }

  private call(callee: Callee, operands: Value[]): Value {
    const params = operands.map(() => temp(callee.type));
    this.assign(params, operands);
    return this.evaluate([compiling(() => callee.build(...params))])[0];
  }

  private argument({ type, argument: { slot, encoding, formula } }: Expr): Scalar {
    if (formula) return this.evaluate([formula])[0] as Scalar;
    if (encoding === 'address') return this.memory.call[slot].byteOffset;
    const value = this.memory.scalars[slot];
    if (encoding === 'value' || encoding === 'nonZero') return asType(type, value);
    return Object.is(value, Number(value) | 0) && (encoding === 'isInt32' || Number(value) > 0);
  }

  private *list(body: readonly Statement[]): Run<Exit> {
    for (const statement of body) {
      const exit = yield* this.statement(statement, this.evaluate(statement.inputs));
      if (exit) return exit;
    }
  }

  private *statement(statement: Statement, inputs: Value[]): Run<Exit> {
    switch (statement.kind) {
      case 'jump':
        return { jump: statement, values: inputs };
      case 'if':
        return yield* this.list(inputs[0] ? statement.yes : statement.no);
      case 'block': {
        const exit = yield* this.list(statement.body);
        if (!exit) throw new Error('Control ran off the end of a block');
        if (exit.jump.target !== statement) return exit;
        this.assign(statement.outputs, exit.values);
        return;
      }
      case 'loop':
        for (let state = inputs; ; state = this.evaluate(statement.next)) {
          this.iterate(statement, state);
          const exit = yield* this.list(statement.body);
          if (exit) return exit;
        }
      case 'for':
        for (let position = Number(inputs[0]); position < Number(inputs[1]); position += statement.step ?? 1) {
          this.iterate(statement, [position]);
          yield* this.list(statement.body);
        }
        return;
      default:
        if ('buffer' in statement || statement.kind === 'barrier') yield statement;
        this.assign(statement.outputs, [this.effect(statement, inputs)]);
    }
  }

  private effect(statement: Statement, inputs: Value[]): Value | undefined {
    const [output] = statement.outputs;
    if ('buffer' in statement) return this.access(statement, Number(inputs[0]), inputs.slice(1));
    if (statement.kind === 'let') return this.apply(output, inputs);
    if (statement.kind === 'get') return this.variables.get(statement.variable) ?? zeroOf(output);
    if (statement.kind === 'set') this.variables.set(statement.variable, inputs[0]);
    if (statement.kind === 'log') this.memory.logged?.push(inputs);
    if (statement.kind === 'require' && !inputs[0]) throw new RangeError(statement.message);
    return undefined;
  }

  private access(statement: Statement & { buffer: Buffer }, index: number, [x, y]: Value[]): Value | undefined {
    const { buffer, outputs } = statement;
    const { bytes, array, register } = SCALARS[buffer.type];
    if (statement.kind === 'flag') {
      if (x) this.bytes(buffer, Number(y) + (index >> 3), 1)[0] |= 1 << (index & 7);
      return undefined;
    }
    if ('instruction' in statement && statement.instruction) {
      const { run, byteLength } = accessOf(statement.instruction);
      const loaded = run(this.bytes(buffer, index * bytes, byteLength, statement.offset), toWasm(x), toWasm(y));
      return outputs[0] && fromWasm(outputs[0], loaded);
    }
    const { buffer: whole, byteOffset } = this.bytes(buffer, index * bytes, bytes);
    const cell = new array(whole, byteOffset, 1);
    if (statement.kind === 'atomic') return asType(register, Atomics[statement.op](cell, 0, x, y));
    if (statement.kind === 'store') cell[0] = toWasm(x);
    return asType(register, cell[0]);
  }

  private bytes({ space, slot }: Buffer, start: number, count: number, offset = 0): Uint8Array {
    const { heap, call } = this.memory;
    const isInHeap = heap && (space === 'call' || (space === 'backend' && slot === 0));
    const all = isInHeap ? heap : bytesOf(this.memory[space][slot]);
    // As in WebAssembly, an address wraps, and adding the offset to it does not.
    const from = offset + (isInHeap ? (start + (space === 'call' ? call[slot].byteOffset : 0)) >>> 0 : start);
    if (from < 0 || from + count > all.length)
      throw new Error(`Bytes ${from} to ${from + count} are outside ${space} buffer ${slot}, which has ${all.length}`);
    return all.subarray(from, from + count);
  }
}
