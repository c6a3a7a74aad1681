/** Stores, atomics and flags for several lanes. */
import { type Buffer, type Builder, type Expr, intrinsic, SCALARS, type Statement, temp } from '@impeljs/core/backend';
import {
  type AccessStatement,
  isSameColumn,
  laneIndices,
  MAX_INTERLEAVED_STEP,
  type Mask,
  storeVector,
  strideIn,
} from './access.ts';
import type { Lanes } from './lanes.ts';
import type { Loads } from './loads.ts';
import { interleave, select, swizzleTable } from './shuffles.ts';
import {
  allLanes,
  type Bits,
  blend,
  fromScalars,
  integerShape,
  partwise,
  resizeMask,
  simd,
  type Vector,
  vectorConstant,
} from './simd.ts';
import { type Stride, splitConstant } from './strides.ts';

/** Stores to the fields of interleaved records, which wait in the hope that all fields will come. */
interface Waiting {
  readonly buffer: Buffer;
  readonly stride: Stride;
  /** The size of a record. */
  readonly step: number;
  readonly stores: Map<number, AccessStatement>;
  readonly mask: Mask | undefined;
}

const isNear = (stride: Stride | undefined) => Math.abs(stride?.step.value as number) <= MAX_INTERLEAVED_STEP;

export class Stores {
  /** The columns that were written lane by lane. */
  readonly scattered = new Set<Buffer>();
  private waiting?: Waiting;

  /** If the loop is `exclusive`, inactive lanes at its own positions may be written back unchanged. */
  constructor(
    private readonly b: Builder,
    private readonly lanes: Lanes,
    private readonly loads: Loads,
    private readonly exclusive: boolean,
  ) {}

  /** Runs before each statement. The waiting stores go first, unless it cannot tell the difference. */
  before(statement: Statement): void {
    const { waiting } = this;
    if (!waiting || statement.kind === 'require') return;
    if (statement.kind === 'load' && !this.loads.isWritten(statement.buffer)) return;
    const isAccess =
      (statement.kind === 'load' || statement.kind === 'store') && isSameColumn(statement.buffer, waiting.buffer);
    const stride = isAccess ? this.placeOf(statement.inputs[0]) : undefined;
    const offsets = [...waiting.stores.keys(), stride?.offset ?? NaN];
    const isOtherField =
      stride?.start === waiting.stride.start &&
      !waiting.stores.has(stride.offset) &&
      Math.max(...offsets) - Math.min(...offsets) < waiting.step;
    if (!isOtherField) this.flush();
  }

  flush(): void {
    const { waiting } = this;
    this.waiting = undefined;
    if (!waiting) return;
    this.loads.forget();
    const { buffer, mask, step, stores } = waiting;
    const whole = () => this.storeRecords(waiting);
    const byLanes = () => {
      for (const store of stores.values()) this.storeLanes(store, mask);
    };
    if (stores.size < step) {
      this.scattered.add(buffer);
      byLanes();
    } else if (mask) this.b.if(allLanes(mask.lanes), whole, byLanes);
    else whole();
  }

  store(statement: AccessStatement, mask: Mask | undefined): void {
    const { b, lanes } = this;
    const {
      buffer,
      inputs: [index, value],
    } = statement;
    const stride = strideIn(lanes, index);
    const step = stride?.step.value as number;
    const { bytes } = SCALARS[buffer.type];
    // The channels of a scattered pixel can still go as one word.
    const isPixel = !isNear(stride) && bytes < 4 && lanes.count === 4 && !mask;
    if (isPixel || (isNear(stride) && Math.abs(step) > 1)) {
      const place = this.placeOf(index);
      this.waiting ??= { buffer, stride: place, step: isPixel ? 4 / bytes : Math.abs(step), stores: new Map(), mask };
      this.waiting.stores.set(place.offset, statement);
      return;
    }
    this.flush();
    if (step === 0 && !lanes.varies(value)) b.store(buffer, lanes.scalar(index), lanes.scalar(value));
    else if (!stride || Math.abs(step) !== 1) {
      this.scattered.add(buffer);
      this.storeLanes(statement, mask);
    } else {
      const lowest = lanes.scalar(stride.start).add(stride.offset + Math.min(0, step * (lanes.count - 1)));
      const whole = () => this.storeRun(buffer, lowest, this.inMemory(buffer, value), step);
      if (!mask) whole();
      else if (this.exclusive && index === lanes.position) {
        const active = resizeMask(mask.lanes, 32, this.bitsOf(buffer));
        this.storeRun(
          buffer,
          lowest,
          blend(active, this.inMemory(buffer, value), this.loads.contiguous(buffer, lowest)),
          1,
        );
      } else b.if(allLanes(mask.lanes), whole, () => this.storeLanes(statement, mask));
    }
    this.loads.forget();
  }

  atomic(statement: AccessStatement & { kind: 'atomic' }, mask: Mask | undefined): void {
    const { b, lanes } = this;
    const {
      buffer,
      op,
      inputs: [index, ...operands],
      outputs: [result],
    } = statement;
    const olds = laneIndices(lanes, buffer, index, mask).map((at, lane) =>
      b.effect(
        { kind: 'atomic', buffer, op },
        [at, ...operands.map((operand) => lanes.lane(operand, lane))],
        [temp(result.type)],
      ),
    );
    lanes.bind(result, fromScalars(olds, 32));
    this.loads.forget();
  }

  /** The first position is a multiple of the number of lanes. */
  flag({ buffer, inputs: [position, isSet, address] }: AccessStatement): void {
    const { b, lanes } = this;
    const bits = lanes.bitsForBytes(1);
    const flags = intrinsic('i32', `${integerShape(bits)}.bitmask`, lanes.of(isSet, bits)[0]);
    const first = lanes.scalar(position);
    const byte = lanes.scalar(address).add(first.shr(3));
    if (lanes.count === 16) b.effect({ kind: 'store', buffer, instruction: 'i32.store16' }, [byte, flags]);
    else b.store(buffer, byte, lanes.count === 8 ? flags : b.load(buffer, byte).or(flags.shl(first.and(7))));
  }

  /** An index that is not evenly spaced stands for its own step, which is thus no constant. */
  private placeOf(index: Expr): Stride {
    const [start, offset] = splitConstant(index);
    return strideIn(this.lanes, index) ?? { start, offset, step: start };
  }

  private bitsOf({ type }: Buffer): Bits {
    return this.lanes.bitsForBytes(SCALARS[type].bytes);
  }

  /** A value in the lanes that a column's elements are stored from. A boolean is 0 or 1 there. */
  private inMemory(buffer: Buffer, value: Expr): Vector {
    const bits = this.bitsOf(buffer);
    const vector = this.lanes.of(value, bits);
    return buffer.type === 'bool' ? partwise(`${integerShape(bits)}.neg`, vector) : vector;
  }

  /** The lanes in the order of their addresses. */
  private ascending(buffer: Buffer, vector: Vector, step: number): Vector {
    const [{ count }, laneBytes] = [this.lanes, this.bitsOf(buffer) / 8];
    const backwards = (lane: number) => count - 1 - lane;
    return step > 0 ? vector : select((n) => vector[n], count, laneBytes, laneBytes, backwards);
  }

  private storeRun(buffer: Buffer, lowest: Expr, vector: Vector, step: number): void {
    const { count } = this.lanes;
    const [{ bytes }, laneBytes] = [SCALARS[buffer.type], this.bitsOf(buffer) / 8];
    const ordered = this.ascending(buffer, vector, step);
    this.storeBytes(
      buffer,
      lowest,
      laneBytes === bytes ? ordered : interleave([ordered], count, bytes, laneBytes),
      count * bytes,
    );
  }

  private storeRecords({ buffer, stride, step, stores }: Waiting): void {
    const { lanes } = this;
    const [{ bytes }, bits] = [SCALARS[buffer.type], this.bitsOf(buffer)];
    const direction = isNear(stride) ? (stride.step.value as number) : 1;
    const first = Math.min(...stores.keys()) + Math.min(0, direction * (lanes.count - 1));
    const stored = [...stores].sort(([a], [b]) => a - b).map(([, { inputs }]) => inputs[1]);
    // If all fields come from one small table, as digits do, their indices are put together and looked up at once.
    const lookUps = stored.flatMap((value) => this.loads.lookUps.get(value) ?? []);
    const table = lookUps[0]?.pieces;
    const isShared = ({ pieces }: { pieces: Vector }) =>
      pieces.length === table.length && pieces.every((piece, n) => piece === table[n]);
    const isLookedUp = bytes === 1 && lookUps.length === step && lookUps.every(isShared);
    const values = isLookedUp ? lookUps.map(({ index }) => index) : stored;
    const fields = values.map((value) => this.ascending(buffer, this.inMemory(buffer, value), direction));
    const shape = integerShape(bits);
    // If a record fills a lane, as a pixel does, shifts put it together.
    const packed = () =>
      fields
        .map(([part], k) => {
          const [low, high] = lanes.rangeOf(values[k]);
          const isClean = k === step - 1 || (low >= 0 && high < 2 ** (8 * bytes));
          const field = isClean ? part : simd('v128.and', part, vectorConstant(shape, 2 ** (8 * bytes) - 1));
          return k === 0 ? field : simd(`${shape}.shl`, field, lanes.first.like(8 * bytes * k));
        })
        .reduce((a, b) => simd('v128.or', a, b));
    const memory = 8 * bytes * step === bits ? [packed()] : interleave(fields, lanes.count, bytes, bits / 8);
    const records = isLookedUp ? memory.map((part) => swizzleTable(table, part)) : memory;
    if (isNear(stride))
      this.storeBytes(buffer, lanes.scalar(stride.start).add(first), records, lanes.count * step * bytes);
    else {
      this.scattered.add(buffer);
      for (const [lane, at] of laneIndices(
        lanes,
        buffer,
        (stores.get(first) as Statement).inputs[0],
        undefined,
      ).entries())
        storeVector(this.b, `v128.store32_lane ${lane}`, buffer, at, records[0]);
    }
  }

  /** `total` is a multiple of four. */
  private storeBytes(buffer: Buffer, index: Expr, memory: Vector, total: number): void {
    for (let at = 0; at < total; ) {
      const size = total - at >= 16 ? 16 : total - at >= 8 ? 8 : 4;
      const instruction = size === 16 ? 'v128.store' : `v128.store${8 * size}_lane ${(at % 16) / size}`;
      storeVector(this.b, instruction, buffer, index, memory[at >> 4], at);
      at += size;
    }
  }

  private storeLanes({ buffer, inputs: [index, value] }: AccessStatement, mask: Mask | undefined): void {
    const { b, lanes } = this;
    for (const [lane, at] of laneIndices(lanes, buffer, index, mask).entries())
      b.store(buffer, at, lanes.lane(value, lane));
  }
}
