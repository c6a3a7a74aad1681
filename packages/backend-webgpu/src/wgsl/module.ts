/** Collects the functions of one kernel, and assembles its WGSL for a given binding of columns to buffers. */
import {
  ArgumentLayout,
  allStatements,
  type Buffer,
  type Effect,
  type Expr,
  type Fragment,
  type LogArgument,
  type Statement,
  type Type,
} from '@impeljs/core/backend';
import { STATUS_WGSL } from '../status.ts';
import { type Annotations, isVote } from './annotations.ts';
import { type AccessKind, accessor, needsAtomics, type Placement } from './columns.ts';
import { fromWords, toWords, wgslType, wordCount } from './expressions.ts';
import { helpersFor } from './library.ts';
import { type ModuleScope, StatementPrinter } from './statements.ts';
import { voting } from './votes.ts';

/** The uniforms that every kernel has. They fill whole vec4u, so their number is a multiple of four. */
export const PARAMS = [
  'first_group', // The number of the dispatch's first workgroup, as long work takes several dispatches.
  'reporter', // The id with which the shader marks what it writes to the status buffer.
  'length',
  'second_length',
  'capacity',
  'phase', // Which step to run, where several share an entry point.
  'items', // The elements for each thread.
  'tiles', // The number of tiles.
  'level', // For folds, this and the next two are those of a `Level`.
  'source',
  'sink',
  'masks', // Compaction: the scratch word at which the bit masks start.
  'side', // Sorts: the number of the pass, whose parity is the side of the ping-pong buffers to read.
  'run_length', // Merge sort: the length of the runs being merged.
  'word_index', // Radix sort: the word of the key, and the position of the digit in it.
  'shift',
] as const;

export const UNIFORM_BINDING = 0;
export const SCRATCH_BINDING = 1;
export const STATUS_BINDING = 2;
export const FIRST_DATA_BINDING = 3;

/** The least workgroup memory that WebGPU guarantees, in words. */
export const WORKGROUP_WORDS = 4096;

/** A struct of words that holds several scalars. */
export interface Struct {
  readonly name: string;
  readonly types: readonly Type[];
  readonly words: number;
}

export class WgslModule implements ModuleScope {
  /** After the params come the first element of each column, then the arguments. */
  readonly arguments: ArgumentLayout;
  readonly entryPoints: string[] = [];
  readonly messages: string[] = [];
  readonly formats: (readonly LogArgument[])[] = [];
  private readonly parts: string[] = [];
  private readonly accesses = new Map<string, { kind: AccessKind; buffer: Buffer }>();
  private hasVotes = false;

  constructor(readonly columnCount: number) {
    this.arguments = new ArgumentLayout(PARAMS.length + columnCount);
  }

  get usesStatus(): boolean {
    return this.messages.length + this.formats.length > 0;
  }

  add(source: string): void {
    this.parts.push(source);
  }

  /** Declares a struct. With `inScratch`, also `read_name(word)` and `write_name(word, value)`. */
  struct(name: string, types: readonly Type[], inScratch = false): Struct {
    const words = Math.max(1, wordCount(types));
    const each = (print: (k: number) => string, separator: string) =>
      Array.from({ length: words }, (_, k) => print(k)).join(separator);
    this.add(`struct ${name} { ${each((k) => `w${k}: u32`, ', ')} }`);
    if (inScratch) {
      this.add(`fn read_${name}(at: u32) -> ${name} { return ${name}(${each((k) => `scratch[at + ${k}u]`, ', ')}); }`);
      this.add(
        `fn write_${name}(at: u32, value: ${name}) { ${each((k) => `scratch[at + ${k}u] = value.w${k};`, ' ')} }`,
      );
    }
    return { name, types, words };
  }

  /** Prints a fragment that has been through the passes. */
  protected printFunction(
    name: string,
    { params, body, results }: Fragment,
    groups: readonly (Struct | Type)[],
    result?: Struct,
  ): void {
    const statements = allStatements(body);
    if (statements.some(isVote)) {
      this.hasVotes = true;
      this.add(voting(statements.some(({ kind }) => kind === 'require')));
    }

    const printer = new StatementPrinter(this);
    const unread = [...params];
    const lines = groups.flatMap((group, g) => {
      if (typeof group === 'string') return `let ${printer.name(unread.shift() as Expr)} = p${g};`;
      let word = 0;
      return group.types.map(
        (type) => `let ${printer.name(unread.shift() as Expr)} = ${fromWords(type, () => `p${g}.w${word++}`)};`,
      );
    });
    const code = [...lines, ...printer.list(body)];
    const values = results.map(printer.name);
    const returned = result
      ? `${result.name}(${results.flatMap(({ type }, k) => toWords(type, values[k])).join(', ')})`
      : values[0];
    if (returned) code.push(`return ${returned};`);
    const signature = groups
      .map((group, g) => `p${g}: ${typeof group === 'string' ? wgslType(group) : group.name}`)
      .join(', ');
    this.add(
      `fn ${name}(${signature})${returned ? ` -> ${result?.name ?? wgslType(results[0].type)}` : ''} {\n  ${code.join('\n  ')}\n}`,
    );
  }

  /** The entry point of a dispatch that names none. */
  main(threads: number, body: string): void {
    this.entry('main', threads, body);
  }

  /**
   * An entry point. Its body sees `group`, and `thread` within the group. It is compiled when it is first dispatched,
   * with only the functions and the workgroup memory that it uses.
   */
  entry(name: string, threads: number, body: string): void {
    this.entryPoints.push(name);
    this.add(`@compute @workgroup_size(${threads})
fn ${name}(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
  let group = params.first_group + id.x;${this.hasVotes ? '\n  is_leader = thread == 0u;' : ''}${body}
}`);
  }

  argument(expr: Expr): string {
    let word = this.arguments.wordOf(expr);
    return fromWords(expr.type, () => uniformWord(word++));
  }

  effect(statement: Statement & Effect & Annotations, inputs: readonly string[]): string {
    switch (statement.kind) {
      case 'require':
        return `if (!${inputs[0]}) { fail(${this.messages.push(statement.message) - 1}u); }`;
      case 'log': {
        const words = statement.inputs.flatMap(({ type }, k) => toWords(type, inputs[k]));
        const stores = words.map((word, k) => `atomicStore(&status[at + ${k}u], ${word});`).join(' ');
        return `{ let at = start_log(${this.formats.push(statement.format) - 1}u, ${words.length}u); if (at > 0u) { ${stores} } }`;
      }
      case 'load':
      case 'store':
      case 'atomic': {
        const { buffer } = statement;
        const kind: AccessKind = statement.kind === 'atomic' ? `atomic_${statement.op}` : statement.kind;
        const name = `${kind}_${buffer.space}${buffer.slot}`;
        this.accesses.set(name, { kind, buffer });
        const call = `${name}(${inputs.join(', ')})`;
        if (!statement.isGuarded) return kind === 'store' ? `${call};` : call;
        if (kind === 'store') return `if (!failed) { ${call}; }`;
        const type = wgslType(statement.outputs[0].type);
        const operands = inputs.map((_, k) => `p${k}`);
        const signature = operands.map((operand, k) => `${operand}: ${k ? type : 'i32'}`).join(', ');
        const guard = `fn guarded_${name}(${signature}) -> ${type} { if (failed) { return ${type}(); } return ${name}(${operands.join(', ')}); }`;
        if (!this.parts.includes(guard)) this.add(guard);
        return `guarded_${call}`;
      }
      default:
        return `${statement.ordersStorage ? 'storageBarrier(); ' : ''}workgroupBarrier();`;
    }
  }

  /** Whether the kernel touches a column, and whether it changes it. */
  accessTo(slot: number): 'none' | 'read' | 'write' {
    const kinds = [...this.accesses.values()].filter(({ buffer }) => buffer.space !== 'shared' && buffer.slot === slot);
    return kinds.length === 0 ? 'none' : kinds.every(({ kind }) => kind === 'load') ? 'read' : 'write';
  }

  /** `bindingOf` numbers the buffer of each column. Columns in one buffer must share a binding. `steps` has each column's stride, in elements. */
  assemble(
    bindingOf: readonly number[],
    steps: readonly number[],
    sharedWords: readonly number[],
    scratch: string | undefined,
  ): string {
    const arrayOf = ({ space, slot }: Buffer) => (space === 'shared' ? `shared${slot}` : `data${bindingOf[slot]}`);
    const accesses = [...this.accesses];
    const atomics = new Set(
      accesses
        .filter(([, { kind, buffer }]) => needsAtomics(kind, buffer.type))
        .map(([, { buffer }]) => arrayOf(buffer)),
    );
    const element = (array: string) => (atomics.has(array) ? 'atomic<u32>' : 'u32');
    const place = (buffer: Buffer): Placement => ({
      array: arrayOf(buffer),
      first: buffer.space === 'shared' ? '0u' : uniformWord(PARAMS.length + buffer.slot),
      step: buffer.space === 'shared' ? 1 : steps[buffer.slot],
      isAtomic: atomics.has(arrayOf(buffer)),
    });
    const storage = (binding: number, mode: string, declaration: string) =>
      `@group(0) @binding(${binding}) var<storage, ${mode}> ${declaration};`;
    const source = [
      `struct Params { ${PARAMS.map((name) => `${name}: u32`).join(', ')}, words: array<vec4u, ${this.uniformBytes / 16 - PARAMS.length / 4}> }`,
      `@group(0) @binding(${UNIFORM_BINDING}) var<uniform> params: Params;`,
      ...(scratch ? [storage(SCRATCH_BINDING, 'read_write', `scratch: array<${scratch}>`)] : []),
      ...(this.usesStatus ? [storage(STATUS_BINDING, 'read_write', 'status: array<atomic<u32>>'), STATUS_WGSL] : []),
      ...this.bufferModes(bindingOf).map((mode, k) =>
        storage(FIRST_DATA_BINDING + k, mode, `data${k}: array<${element(`data${k}`)}>`),
      ),
      ...sharedWords.map(
        (words, slot) => `var<workgroup> shared${slot}: array<${element(`shared${slot}`)}, ${words}>;`,
      ),
      ...accesses.map(([name, { kind, buffer }]) => accessor(name, kind, buffer.type, place(buffer))),
      ...this.parts,
    ].join('\n');
    return `${source}\n${helpersFor(source)}\n`;
  }

  bufferModes(bindingOf: readonly number[]): ('read' | 'read_write')[] {
    return Array.from({ length: Math.max(-1, ...bindingOf) + 1 }, (_, k) =>
      bindingOf.some((binding, slot) => binding === k && this.accessTo(slot) === 'write') ? 'read_write' : 'read',
    );
  }

  get uniformBytes(): number {
    return 16 * (Math.floor(this.arguments.words / 4) + 1);
  }
}

const uniformWord = (word: number) => `params.words[${(word - PARAMS.length) >> 2}].${'xyzw'[word & 3]}`;
