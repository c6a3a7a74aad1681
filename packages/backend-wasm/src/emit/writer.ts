/** A growing list of wasm bytecode. It is a plain array, as a first call pays for every call of a method. */
import { opcodeOf } from './opcodes.ts';

const scratch = new DataView(new ArrayBuffer(8));
const scratchBytes = new Uint8Array(scratch.buffer);

export class Writer {
  readonly bytes: number[] = [];

  /** A byte, and then a number in LEB128. */
  indexed(byte: number, value: number): void {
    if (value < 128) this.bytes.push(byte, value);
    else this.bytes.push(byte, ...unsigned(value));
  }

  signed(value: number): void {
    let rest = value;
    for (; rest < -64 || rest >= 64; rest >>= 7) this.bytes.push((rest & 127) | 128);
    this.bytes.push(rest & 127);
  }

  signed64(value: bigint): void {
    let rest = value;
    for (; rest < -64n || rest >= 64n; rest >>= 7n) this.bytes.push(Number(rest & 127n) | 128);
    this.signed(Number(rest));
  }

  float(value: number, bytes: 4 | 8): void {
    if (bytes === 4) scratch.setFloat32(0, value, true);
    else scratch.setFloat64(0, value, true);
    for (let k = 0; k < bytes; k++) this.bytes.push(scratchBytes[k]);
  }

  /** An instruction, with an index or a type as its immediate if it takes one. */
  op(name: string, immediate?: number): this {
    const opcode = opcodeOf(name);
    if (immediate === undefined) this.bytes.push(...opcode);
    else this.indexed(opcode[0], immediate);
    return this;
  }
}

/** In LEB128. */
export function unsigned(value: number): number[] {
  return value < 128 ? [value] : [(value & 127) | 128, ...unsigned(value >>> 7)];
}
