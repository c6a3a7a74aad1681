/** Wraps generated routines in a wasm module that shares the kernels' memory. */
import { type Code, flatten, I32, unsigned } from './code.ts';

/** The function indices of the imports. */
export const REMAINDER = 0;
export const LOG = 1;

export interface FunctionBody {
  /** The value types of the locals after the four parameters. */
  readonly locals: readonly number[];
  readonly code: Code;
}

const list = (items: readonly Code[]): Code => [unsigned(items.length), items];
const text = (value: string): Code => list([...value].map((character) => character.charCodeAt(0)));

function sized(contents: Code): Code {
  const bytes = flatten(contents);
  return [unsigned(bytes.length), bytes];
}

/** Each routine is exported under its index. */
export function buildModule(routines: ReadonlyMap<number, FunctionBody>): Uint8Array<ArrayBuffer> {
  const F64 = 0x7c;
  const signature = (params: number[], results: number[]): Code => [0x60, list(params), list(results)];
  const imported = (name: string, description: Code): Code => [text('env'), text(name), description];
  const section = (id: number, items: readonly Code[]): Code => [id, sized(list(items))];
  const bodies = [...routines.values()];
  const sharedMemory = [0x02, 0x03, 1, unsigned(65536)];
  return new Uint8Array(
    flatten([
      [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
      section(1, [signature([I32, I32, I32, I32], []), signature([F64, F64], [F64]), signature([I32], [])]),
      section(2, [imported('memory', sharedMemory), imported('remainder', [0x00, 1]), imported('log', [0x00, 2])]),
      section(
        3,
        bodies.map(() => 0),
      ),
      section(
        7,
        [...routines.keys()].map((index, k) => [text(String(index)), 0x00, unsigned(LOG + 1 + k)]),
      ),
      section(
        10,
        bodies.map(({ locals, code }) => sized([list(locals.map((type) => [1, type])), code, 0x0b])),
      ),
    ]),
  );
}
