/** Loads, stores and atomics, on one element or on four lanes. */
import type { ScalarType } from '@impeljs/core';
import { type AtomicOp, type Expr, SCALARS } from '@impeljs/core/backend';
import { SINK } from '../../assembly/layout.ts';
import { ANYWHERE, type Code, I32_ADD, I32_SHL, i32, simd, unsigned, when } from './code.ts';
import { isUnsigned, scalarAtomic, scalarLoad, scalarStore } from './scalar.ts';
import type { Values } from './values.ts';
import {
  allLanes,
  blend,
  extractLane,
  fromLanes,
  type Lanes,
  lanewise,
  shuffleBytes,
  shuffleWords,
  splat,
  vectorConstant,
} from './vector.ts';

const LANES = [0, 1, 2, 3];

export class ElementAccess {
  private readonly bytes: number;
  private readonly step: number | undefined;

  /** `base` is the address of element 0, if that is not 0. `mask` is absent if all lanes are active. */
  constructor(
    private readonly values: Values,
    private readonly type: ScalarType,
    private readonly base: Code | undefined,
    private readonly index: Expr,
    private readonly mask: Code | undefined,
  ) {
    this.bytes = SCALARS[type].bytes;
    this.step = values.step(index);
  }

  load(result: Expr): Code {
    const { values, type, step } = this;
    if (step === 0) return values.assign([result], [[scalarLoad(type, this.address())]]);
    // One lane is active and in range, so the others read at worst a neighbour's bytes, and are ignored.
    if (step === 1) return values.assign([result], [this.loadRun()]);
    if (step === -1) {
      const forwards = values.assign([result], [this.loadRun()]);
      return [forwards, values.assign([result], [reversed(values.lanes(result))])];
    }
    const { save, at } = this.laneAddresses();
    const isSmall = this.bytes < 4;
    const lanes = isSmall
      ? fromLanes('i32', (lane) => scalarLoad(type, at(lane)))
      : (this.bytes === 8
          ? [
              [0, 1],
              [2, 3],
            ]
          : [LANES]
        ).map(([first, ...rest]) =>
          rest.reduce<Code>(
            (vector, lane, k) => [simd(0x54 + Math.log2(this.bytes), at(lane), vector), ANYWHERE, k + 1],
            [simd(this.bytes === 8 ? 0x5d : 0x5c, at(first)), ANYWHERE],
          ),
        );
    return [save, values.assign([result], [isSmall ? [this.asRegister(lanes[0])] : lanes])];
  }

  /** If the lanes `own` their elements, inactive ones may be written back unchanged. */
  store(value: Expr, owns: boolean): Code {
    const { values, type, step, mask } = this;
    if (step === 0 && !values.varies(value)) return scalarStore(type, this.address(), values.scalar(value));
    const lanes = values.lanes(value);
    if (step === 1 && mask && owns) return this.storeRun(blend(mask, lanes, this.loadRun()));
    const run = step === 1 ? this.storeRun(lanes) : step === -1 ? this.storeRun(reversed(lanes)) : undefined;
    if (run && !mask) return run;
    const { save, at } = this.laneAddresses();
    const scattered = [save, LANES.map((lane) => scalarStore(type, at(lane), extractLane(value.type, lanes, lane)))];
    return run && mask ? when(allLanes(mask), run, scattered) : scattered;
  }

  atomic(op: AtomicOp, result: Expr, operands: readonly Expr[]): Code {
    const { values, type } = this;
    if (!values.varies(result)) {
      return values.assign(
        [result],
        [
          [
            scalarAtomic(
              op,
              type,
              this.address(),
              operands.map((operand) => values.scalar(operand)),
            ),
          ],
        ],
      );
    }
    const { save, at } = this.laneAddresses();
    const each = (lane: number) =>
      scalarAtomic(
        op,
        type,
        at(lane),
        operands.map((operand) => extractLane('i32', values.lanes(operand), lane)),
      );
    return [save, values.assign([result], [fromLanes('i32', each)])];
  }

  /** Of the one element, or of the lowest of four neighbours, less `offset`. */
  private address(): Code {
    const { values, bytes } = this;
    const scaled = [values.atPosition(this.index, 'i32'), bytes > 1 ? [i32(Math.log2(bytes)), I32_SHL] : []];
    return [
      scaled,
      this.base ? [this.base, I32_ADD] : [],
      this.step === -1 ? [i32(-(values.ahead + 3) * bytes), I32_ADD] : [],
    ];
  }

  /** The alignment hint and offset of a run. The copies of an unrolled loop thus share one address. */
  private offset(part = 0): Code {
    return [0, unsigned(16 * part + (this.step === 1 ? this.values.ahead * this.bytes : 0))];
  }

  /** Inactive lanes go to a place where they do no harm, which needs no branch. */
  private laneAddresses(): { save: Code; at: (lane: number) => Code } {
    const { values, base, mask } = this;
    const offsets = lanewise('shl', 'i32', values.lanes(this.index)[0], i32(Math.log2(this.bytes)));
    const all = base ? lanewise('add', 'i32', offsets, splat('i32', base)) : offsets;
    const { save, value } = values.hold(mask ? blend(mask, [all], [vectorConstant('i32', SINK)]) : all, 'vector');
    return { save, at: (lane) => extractLane('i32', [value], lane) };
  }

  private asRegister(lanes: Code): Code {
    return this.type === 'bool' ? lanewise('neg', 'i32', lanes) : lanes;
  }

  private loadRun(): Lanes {
    const zeroExtends = Number(isUnsigned(this.type));
    const load = (opcode: number, part = 0): Code => [simd(opcode, this.address()), this.offset(part)];
    if (this.bytes >= 4) return (this.bytes === 8 ? [0, 1] : [0]).map((part) => load(0x00, part));
    return [
      this.bytes === 2
        ? load(0x03 + zeroExtends)
        : this.asRegister(simd(0xa7 + 2 * zeroExtends, load(0x01 + zeroExtends))),
    ];
  }

  private storeRun(lanes: Lanes): Code {
    const { bytes } = this;
    if (bytes >= 4) return lanes.map((part, k) => [simd(0x0b, this.address(), part), this.offset(k)]);
    const { save, value } = this.values.hold(this.asRegister(lanes[0]), 'vector');
    const lowBytes = Array.from({ length: 16 }, (_, k) => (4 * Math.floor(k / bytes) + (k % bytes)) % 16);
    return [save, simd(0x59 + bytes, this.address(), shuffleBytes(value, value, lowBytes)), this.offset(), 0];
  }
}

function reversed(lanes: Lanes): Lanes {
  const order = lanes.length === 2 ? [2, 3, 0, 1] : [3, 2, 1, 0];
  return lanes.toReversed().map((part) => shuffleWords(part, part, ...order));
}
