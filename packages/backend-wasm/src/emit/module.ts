/** Wraps generated routines in a wasm module that shares the kernels' memory. */
import { VALUE_TYPES } from './opcodes.ts';
import { Writer } from './writer.ts';

/** The function indices of the imports. */
export const REMAINDER = 0;
export const LOG = 1;

/** The function index of the first helper. The routines follow the helpers. */
export const FIRST_HELPER = 2;

export interface FunctionBody {
  /** The value types of the locals after the parameters. */
  readonly locals: readonly number[];
  readonly code: Uint8Array;
}

/** A function that only the module's own code calls. */
export interface Helper extends FunctionBody {
  /** The value types of its parameters, and of its result. */
  readonly signature: readonly [number[], number[]];
}

const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const SECTIONS = { type: 1, import: 2, function: 3, export: 7, code: 10 };
const KINDS = { function: 0, memory: 2 };
const FUNCTION_TYPE = 0x60;
const SHARED_WITH_MAXIMUM = 3;

const { i32, f64 } = VALUE_TYPES;
/** The parameters and results of a routine, and of the two imports. */
const SIGNATURES = [
  [[i32, i32, i32, i32], []],
  [[f64, f64], [f64]],
  [[i32], []],
];

const text = (value: string) => [...value].map((character) => character.charCodeAt(0));

/** Each routine is exported under its index. */
export function buildModule(
  routines: ReadonlyMap<number, FunctionBody>,
  helpers: readonly Helper[] = [],
): Uint8Array<ArrayBuffer> {
  const module = new Writer().raw(HEADER);
  function section<T>(id: number, items: readonly T[], write: (out: Writer, item: T, k: number) => unknown): void {
    const out = new Writer().unsigned(items.length);
    for (const [k, item] of items.entries()) write(out, item, k);
    module.byte(id).sized(out.bytes);
  }
  const bodies = [...helpers, ...routines.values()];
  const signatures = [...SIGNATURES, ...helpers.map(({ signature }) => signature)];
  section(SECTIONS.type, signatures, (out, [params, results]) => out.byte(FUNCTION_TYPE).sized(params).sized(results));
  section(SECTIONS.import, ['memory', 'remainder', 'log'], (out, name, k) => {
    out.sized(text('env')).sized(text(name));
    if (name === 'memory') out.byte(KINDS.memory).byte(SHARED_WITH_MAXIMUM).unsigned(1).unsigned(65536);
    else out.byte(KINDS.function).unsigned(k);
  });
  section(SECTIONS.function, bodies, (out, _, k) => out.unsigned(k < helpers.length ? SIGNATURES.length + k : 0));
  section(SECTIONS.export, [...routines.keys()], (out, index, k) =>
    out
      .sized(text(String(index)))
      .byte(KINDS.function)
      .unsigned(FIRST_HELPER + helpers.length + k),
  );
  section(SECTIONS.code, bodies, (out, { locals, code }) => {
    const body = new Writer().unsigned(locals.length);
    for (const type of locals) body.byte(1).byte(type);
    out.sized(body.raw(code).op('end').bytes);
  });
  return module.bytes.slice();
}
