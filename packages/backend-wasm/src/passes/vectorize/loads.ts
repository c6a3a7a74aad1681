/**
 * Loads for several lanes. Neighbouring or interleaved elements come as whole vectors, and the rest are gathered.
 * A vector may reach a little outside its column, which is harmless: the heap has a margin, and those lanes are ignored.
 */
import { type Buffer, type Builder, type Expr, int, SCALARS, type Statement } from '@impeljs/core/backend';
import {
  type AccessStatement,
  isSameColumn,
  laneIndices,
  loadVector,
  MAX_INTERLEAVED_STEP,
  type Mask,
  sinkOf,
  strideIn,
} from './access.ts';
import type { Lanes } from './lanes.ts';
import { select, transpose } from './shuffles.ts';
import {
  anyLane,
  type Bits,
  fromScalars,
  integerShape,
  partwise,
  simd,
  times,
  type Vector,
  vectorConstant,
} from './simd.ts';
import { splitConstant } from './strides.ts';

/** An index up to this is within the heap's margin, even in a lane that is inactive. */
const MAX_HARMLESS_INDEX = 255;

export class Loads {
  /** The columns that were read lane by lane. */
  readonly gathered = new Set<Buffer>();
  /** The vectors that have been loaded on the way here, and not stored over since. */
  private recent: { buffer: Buffer; index: Expr; offset: number; vector: Expr }[] = [];
  /** For a value that came from neighbouring elements of a column that is only read: where lane 0 lies. */
  private readonly origins = new Map<Expr, [Buffer, Expr]>();

  /** `accesses` are all those of the loop. */
  constructor(
    private readonly b: Builder,
    private readonly lanes: Lanes,
    private readonly accesses: readonly AccessStatement[],
  ) {}

  /** Runs `build` for code that may be skipped or repeated. */
  scoped(build: () => void): void {
    const outer = this.recent;
    this.recent = outer.filter(({ buffer }) => !this.isWritten(buffer));
    const kept = [...this.recent];
    build();
    this.recent = kept;
  }

  forget(written: Buffer): void {
    // Two written columns may be views of one array.
    this.recent = this.recent.filter(({ buffer }) => !isSameColumn(buffer, written) && !this.isWritten(buffer));
  }

  load({ buffer, inputs: [index], outputs: [result] }: AccessStatement, mask: Mask | undefined): void {
    const { b, lanes } = this;
    const { bytes, range } = SCALARS[buffer.type];
    const guarded = (first: Expr) => (mask?.mayBeEmpty ? anyLane(mask.lanes).select(first, sinkOf(buffer)) : first);
    if (!lanes.varies(result)) {
      lanes.bindScalar(result, b.load(buffer, guarded(lanes.scalar(index))));
      return;
    }
    const bits = lanes.bitsForBytes(bytes);
    const stride = strideIn(lanes, index);
    const step = stride?.step.value as number | undefined;
    let vector: Vector;
    if (stride && step !== undefined && Math.abs(step) <= MAX_INTERLEAVED_STEP) {
      // The fields of a record share their vectors.
      const field = step > 1 ? ((stride.offset % step) + step) % step : 0;
      const lowest = lanes.scalar(stride.start).add(stride.offset - field + Math.min(0, step * (lanes.count - 1)));
      vector = this.spaced(buffer, guarded(lowest), step, field, bits);
      if (step === 1 && !mask && !this.isWritten(buffer)) this.origins.set(result, [buffer, lowest]);
    } else vector = this.rows(buffer, index, mask) ?? this.gather(buffer, index, mask, bits);
    if (buffer.type === 'bool') vector = partwise(`${integerShape(bits)}.neg`, vector);
    lanes.bind(result, vector, bits, range);
  }

  /** The elements from `index` on, as they lie in memory. */
  contiguous(buffer: Buffer, index: Expr): Vector {
    return this.spaced(buffer, index, 1, 0, this.lanes.bitsForBytes(SCALARS[buffer.type].bytes));
  }

  private isWritten(buffer: Buffer): boolean {
    return this.accesses.some((each) => each.kind !== 'load' && isSameColumn(each.buffer, buffer));
  }

  private vectorAt(buffer: Buffer, index: Expr, offset: number): Expr {
    const known = this.recent.find(
      (each) => each.index === index && each.offset === offset && isSameColumn(each.buffer, buffer),
    );
    if (known) return known.vector;
    const vector = loadVector(this.b, 'v128.load', buffer, index, offset);
    this.recent.push({ buffer, index, offset, vector });
    return vector;
  }

  /** Element `field` of each `step` elements from `lowest` on. */
  private spaced(buffer: Buffer, lowest: Expr, step: number, field: number, bits: Bits): Vector {
    const { count } = this.lanes;
    const { bytes, range } = SCALARS[buffer.type];
    const part = (n: number) => this.vectorAt(buffer, lowest, 16 * n);
    const shape = integerShape(bits);
    const isSigned = range !== undefined && range[0] < 0;
    const sign = isSigned ? 's' : 'u';
    const spare = bits - 8 * bytes;
    if (step === 1 && spare === 0) return times((count * bytes) / 16, part);
    if (step === 1) {
      const widened = loadVector(this.b, `v128.load${8 * bytes}x${8 / bytes}_${sign}`, buffer, lowest);
      return [bits === 16 * bytes ? widened : simd(`i32x4.extend_low_i16x8_${sign}`, widened)];
    }
    const shifted = (vector: Vector, up: number) =>
      vector.map((each) => simd(`${shape}.shr_${sign}`, up ? simd(`${shape}.shl`, each, int(up)) : each, int(spare)));
    if (8 * step * bytes === bits && spare > 0) {
      // A record fills a lane, as a pixel does.
      const [records, below] = [[part(0)], 8 * bytes * field];
      if (isSigned || below === spare) return shifted(records, spare - below);
      return [
        simd(
          'v128.and',
          below ? simd(`${shape}.shr_u`, records[0], int(below)) : records[0],
          vectorConstant(shape, 2 ** (8 * bytes) - 1),
        ),
      ];
    }
    if (bytes === 4 && step === 4) return times(count / 4, (k) => transpose(times(4, (n) => part(4 * k + n)))[field]);
    const picked = select(part, count, bytes, bits / 8, (lane) => field + step * (step < 0 ? lane - count + 1 : lane));
    return isSigned && spare > 0 ? shifted(picked, spare) : picked;
  }

  /** Where several loads read neighbours in each lane's own row: one vector from each row, and a transposition. */
  private rows(buffer: Buffer, index: Expr, mask: Mask | undefined): Vector | undefined {
    const { lanes } = this;
    const width = 16 / SCALARS[buffer.type].bytes;
    const split = (each: Expr): [Expr, number] => {
      const stride = strideIn(lanes, each);
      return stride ? [stride.start, stride.offset] : splitConstant(each);
    };
    const [row, offset] = split(index);
    const first = Math.floor(offset / width) * width;
    const columnOf = ({ kind, buffer: other, inputs }: Statement & AccessStatement) => {
      const [start, at] = kind === 'load' && isSameColumn(other, buffer) ? split(inputs[0]) : [];
      return start === row && at !== undefined && at >= first && at < first + width ? at : [];
    };
    if (width > 4 || mask || new Set(this.accesses.flatMap(columnOf)).size <= width / 2) return undefined;
    const vectors = laneIndices(lanes, buffer, row, undefined).map((at) => this.vectorAt(buffer, at.add(first), 0));
    return times(lanes.count / width, (k) => transpose(vectors.slice(k * width, (k + 1) * width))[offset - first]);
  }

  private gather(buffer: Buffer, index: Expr, mask: Mask | undefined, bits: Bits): Vector {
    const { b, lanes } = this;
    const { bytes } = SCALARS[buffer.type];
    this.gathered.add(buffer);
    const [low, high] = lanes.rangeOf(index);
    const needed = buffer.space === 'call' && low >= 0 && high <= MAX_HARMLESS_INDEX ? undefined : mask;
    // Loading an index again is quicker than taking it out of a vector.
    const origin = needed
      ? undefined
      : this.origins.get(index.op === 'convert' && index.args[0].type === 'u32' ? index.args[0] : index);
    const indexAt = origin ? (lane: number) => b.load(origin[0], origin[1].add(lane)).to('i32') : undefined;
    const indices = indexAt ? undefined : laneIndices(lanes, buffer, index, needed);
    const at = (lane: number) => indexAt?.(lane) ?? (indices as Expr[])[lane];
    if (bits > 8 * bytes)
      return fromScalars(
        times(lanes.count, (lane) => b.load(buffer, at(lane)).to('i32')),
        bits,
      );
    const perPart = 16 / bytes;
    return times(lanes.count / perPart, (part) => {
      let vector = loadVector(
        b,
        bytes >= 4 ? `v128.load${bits}_zero` : `v128.load${bits}_splat`,
        buffer,
        at(part * perPart),
      );
      for (let lane = 1; lane < perPart; lane++)
        vector = loadVector(b, `v128.load${bits}_lane ${lane}`, buffer, at(part * perPart + lane), 0, vector);
      return vector;
    });
  }
}
