/** A growing buffer of wasm bytecode. */
import { opcodeOf } from './opcodes.ts';

const scratch = new DataView(new ArrayBuffer(8));

export class Writer {
  private buffer = new Uint8Array(1024);
  length = 0;

  get bytes(): Uint8Array<ArrayBuffer> {
    return this.buffer.subarray(0, this.length);
  }

  byte(value: number): this {
    if (this.length === this.buffer.length) this.reserve(1);
    this.buffer[this.length++] = value;
    return this;
  }

  raw(bytes: ArrayLike<number>): this {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
    return this;
  }

  /** In LEB128. */
  unsigned(value: number): this {
    let rest = value;
    for (; rest >= 128; rest >>>= 7) this.byte((rest & 127) | 128);
    return this.byte(rest);
  }

  signed(value: number): this {
    let rest = value;
    for (; rest < -64 || rest >= 64; rest >>= 7) this.byte((rest & 127) | 128);
    return this.byte(rest & 127);
  }

  signed64(value: bigint): this {
    let rest = value;
    for (; rest < -64n || rest >= 64n; rest >>= 7n) this.byte(Number(rest & 127n) | 128);
    return this.signed(Number(rest));
  }

  float(value: number, bytes: 4 | 8): this {
    if (bytes === 4) scratch.setFloat32(0, value, true);
    else scratch.setFloat64(0, value, true);
    for (let k = 0; k < bytes; k++) this.byte(scratch.getUint8(k));
    return this;
  }

  /** An instruction, with an index as its immediate if it takes one. */
  op(name: string, index?: number): this {
    const opcode = opcodeOf(name);
    if (this.length + 3 > this.buffer.length) this.reserve(3);
    for (let k = 0; k < opcode.length; k++) this.buffer[this.length++] = opcode[k];
    return index === undefined ? this : this.unsigned(index);
  }

  /** Bytes after their count. */
  sized(bytes: ArrayLike<number>): this {
    return this.unsigned(bytes.length).raw(bytes);
  }

  /** ASCII, after its length. */
  text(value: string): this {
    this.unsigned(value.length);
    for (let k = 0; k < value.length; k++) this.byte(value.charCodeAt(k));
    return this;
  }

  private reserve(count: number): void {
    if (this.length + count <= this.buffer.length) return;
    const larger = new Uint8Array(2 * (this.length + count));
    larger.set(this.buffer);
    this.buffer = larger;
  }
}
