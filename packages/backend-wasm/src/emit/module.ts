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
const KINDS = { function: 0, table: 1, memory: 2 };
const FUNCTION_TYPE = 0x60;
const FUNCTION_REFERENCE = 0x70;
const SHARED_WITH_MAXIMUM = 3;

const { i32, f32, f64 } = VALUE_TYPES;
/** The parameters and results of a routine, of the two imports, and of the math library's functions. */
const SIGNATURES = [
  [[i32, i32, i32, i32], []],
  [[f64, f64], [f64]],
  [[i32], []],
  [[f32], [f32]],
  [[f32, f32], [f32]],
  [[f64], [f64]],
  [[f64, f64], [f64]],
];

export const mathSignature = (type: string, arity: number): number => (type === 'f32' ? 2 : 4) + arity;

/** Each routine is exported under its index. */
export function buildModule(
  routines: ReadonlyMap<number, FunctionBody>,
  helpers: readonly Helper[] = [],
  usesMath = false,
): Uint8Array<ArrayBuffer> {
  const module = new Writer().raw(HEADER);
  function section<T>(id: number, items: readonly T[], write: (out: Writer, item: T, k: number) => unknown): void {
    const out = new Writer().unsigned(items.length);
    for (const [k, item] of items.entries()) write(out, item, k);
    module.byte(id).sized(out.bytes);
  }
  const bodies = [...helpers, ...routines.values()];
  const signatures = [...SIGNATURES, ...helpers.map(({ signature }) => signature)];
  section(SECTIONS.type, signatures, (out, types) => out.byte(FUNCTION_TYPE).sized(types[0]).sized(types[1]));
  section(SECTIONS.import, ['memory', 'remainder', 'log', ...(usesMath ? ['math'] : [])], (out, name, k) => {
    out.text('env').text(name);
    if (name === 'memory') out.byte(KINDS.memory).byte(SHARED_WITH_MAXIMUM).unsigned(1).unsigned(65536);
    else if (name === 'math') out.byte(KINDS.table).byte(FUNCTION_REFERENCE).byte(0).unsigned(0);
    else out.byte(KINDS.function).unsigned(k);
  });
  section(SECTIONS.function, bodies, (out, _, k) => out.unsigned(k < helpers.length ? SIGNATURES.length + k : 0));
  section(SECTIONS.export, [...routines.keys()], (out, index, k) =>
    out
      .text(String(index))
      .byte(KINDS.function)
      .unsigned(FIRST_HELPER + helpers.length + k),
  );
  section(SECTIONS.code, bodies, (out, { locals, code }) => {
    const body = new Writer().unsigned(locals.length);
    for (let k = 0; k < locals.length; k++) body.byte(1).byte(locals[k]);
    out.sized(body.raw(code).op('end').bytes);
  });
  return module.bytes.slice();
}
