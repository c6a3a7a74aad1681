/** Wraps generated routines in a wasm module that shares the kernels' memory. */
import { VALUE_TYPES } from './opcodes.ts';
import { unsigned } from './writer.ts';

/** The function indices of the imports. */
export const REMAINDER = 0;
export const LOG = 1;

/** The function index of the first helper. The routines follow the helpers. */
export const FIRST_HELPER = 2;

export interface FunctionBody {
  /** The value types of the locals after the parameters. */
  readonly locals: readonly number[];
  readonly code: readonly number[];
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

/** Bytes after their count. */
const sized = (bytes: readonly number[]) => unsigned(bytes.length).concat(bytes);
const text = (ascii: string) => sized(ascii.split('').map((character) => character.charCodeAt(0)));
const section = (id: number, items: number[][]) => [id].concat(sized(unsigned(items.length).concat(...items)));
const imported = (name: string, ...description: number[]) => text('env').concat(text(name), description);

/** Each routine is exported under its index. */
export function buildModule(
  routines: ReadonlyMap<number, FunctionBody>,
  helpers: readonly Helper[] = [],
  usesMath = false,
): Uint8Array<ArrayBuffer> {
  const bodies = [...helpers, ...routines.values()];
  const signatures = [...SIGNATURES, ...helpers.map(({ signature }) => signature)];
  const imports = [
    imported('memory', KINDS.memory, SHARED_WITH_MAXIMUM, 1, ...unsigned(65536)),
    imported('remainder', KINDS.function, 1),
    imported('log', KINDS.function, 2),
  ];
  if (usesMath) imports.push(imported('math', KINDS.table, FUNCTION_REFERENCE, 0, 0));
  const types = signatures.map((each) => [FUNCTION_TYPE].concat(sized(each[0]), sized(each[1])));
  const functions = bodies.map((_, k) => unsigned(k < helpers.length ? SIGNATURES.length + k : 0));
  const exports = [...routines.keys()].map((index, k) =>
    text(String(index)).concat(KINDS.function, unsigned(FIRST_HELPER + helpers.length + k)),
  );
  const code = bodies.map(({ locals, code }) => {
    const declarations = unsigned(locals.length);
    for (let k = 0; k < locals.length; k++) declarations.push(1, locals[k]);
    return sized(declarations.concat(code));
  });
  return new Uint8Array(
    HEADER.concat(
      section(SECTIONS.type, types),
      section(SECTIONS.import, imports),
      section(SECTIONS.function, functions),
      section(SECTIONS.export, exports),
      section(SECTIONS.code, code),
    ),
  );
}
