/** Wasm bytecode as nested arrays, with branches that name their target. */
import { isFloat, isWide, type Type } from '@impeljs/core/backend';

export type Target = object;

interface Structure {
  readonly opcode: number;
  readonly target: Target | undefined;
  readonly body: Code;
}

interface Branch {
  readonly opcode: number;
  readonly to: Target;
}

/** A value that does not change in the loop around it. Once it has a `local`, that is read instead. */
export interface Invariant {
  readonly key: string;
  readonly type: number;
  readonly value: Code;
  local?: number;
}

export type Code = number | Structure | Branch | Invariant | readonly Code[];

export const V128 = 0x7b;
export const I32 = 0x7f;
export const valueType = (type: Type): number => I32 - (isFloat(type) ? 2 : 0) - (isWide(type) ? 1 : 0);

export function unsigned(value: number): Code {
  return value < 128 ? value : [(value & 127) | 128, unsigned(value >>> 7)];
}

function signed(value: bigint): Code {
  const byte = Number(value & 127n);
  return value >= -64n && value < 64n ? byte : [byte | 128, signed(value >> 7n)];
}

export const i32 = (value: number): Code => [0x41, value >= 0 && value < 64 ? value : signed(BigInt(value | 0))];
export const i64 = (value: bigint): Code => [0x42, signed(BigInt.asIntN(64, value))];
export const rawBytes = (array: ArrayBufferView): number[] => [...new Uint8Array(array.buffer)];

export const get = (local: number): Code => [0x20, unsigned(local)];
export const set = (local: number, value: Code): Code => [value, 0x21, unsigned(local)];

/** A SIMD instruction after its operands. */
export const simd = (opcode: number, ...operands: Code[]): Code => [operands, 0xfd, unsigned(opcode)];

export const block = (target: Target, body: Code): Code => ({ opcode: 0x02, target, body });
export const loop = (target: Target, body: Code): Code => ({ opcode: 0x03, target, body });
export const jump = (to: Target): Code => ({ opcode: 0x0c, to });
export const jumpIf = (condition: Code, to: Target): Code => [condition, { opcode: 0x0d, to }];

export function when(condition: Code, yes: Code, no?: Code): Code {
  return [condition, { opcode: 0x04, target: undefined, body: no ? [yes, 0x05, no] : yes }];
}

export const UNREACHABLE = 0x00;
export const CALL = 0x10;
export const SELECT = 0x1b;
export const I32_EQZ = 0x45;
export const I32_LT = 0x48;
export const I32_ADD = 0x6a;
export const I32_SUB = 0x6b;
export const I32_SHL = 0x74;
/** The alignment hint and the offset of a memory access. */
export const ANYWHERE = [0, 0];

export function flatten(code: Code, into: number[] = [], open: (Target | undefined)[] = []): number[] {
  if (typeof code === 'number') into.push(code);
  else if (Array.isArray(code)) for (let i = 0; i < code.length; i++) flatten(code[i], into, open);
  else if ('key' in code) flatten(code.local === undefined ? code.value : get(code.local), into, open);
  else if ('to' in code) flatten([code.opcode, unsigned(open.length - 1 - open.lastIndexOf(code.to))], into);
  else {
    const { opcode, target, body } = code as Structure;
    into.push(opcode, 0x40);
    open.push(target);
    flatten(body, into, open);
    open.pop();
    into.push(0x0b);
  }
  return into;
}

/** The invariants that have no local yet. */
export function invariantsIn(code: Code, into: Invariant[] = []): Invariant[] {
  if (typeof code === 'number') return into;
  if (Array.isArray(code)) for (let i = 0; i < code.length; i++) invariantsIn(code[i], into);
  else if ('body' in code) invariantsIn(code.body, into);
  else if ('key' in code && code.local === undefined) into.push(code);
  return into;
}
