/**
 * Loads for several lanes. Neighbouring or interleaved elements come as whole vectors, and the rest are gathered.
 * A vector may reach a little outside its column, which is harmless: the heap has a margin, and those lanes are ignored.
 */
import {
  allStatements,
  type Buffer,
  type Builder,
  type Expr,
  int,
  SCALARS,
  type Statement,
} from '@impeljs/core/backend';
import {
  type AccessStatement,
  laneIndices,
  loadVector,
  MAX_INTERLEAVED_STEP,
  type Mask,
  sinkOf,
  strideIn,
} from './access.ts';
import type { Lanes } from './lanes.ts';
import { select, swizzleTable, transpose } from './shuffles.ts';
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

const MAX_SWIZZLED_TABLE = 64;

/** Element `field` of each lane of `bits`, which holds several, extended to the whole lane. */
function fieldOf({ type }: Buffer, records: Expr, bits: Bits, field: number): Expr {
  const [shape, size] = [integerShape(bits), 8 * SCALARS[type].bytes];
  const [below, above] = [size * field, bits - size * (field + 1)];
  const shifted = (op: string, vector: Expr, count: number) =>
    count ? simd(`${shape}.${op}`, vector, int(count)) : vector;
  if (type[0] === 'i') return shifted('shr_s', shifted('shl', records, above), bits - size);
  const lowered = shifted('shr_u', records, below);
  return above ? simd('v128.and', lowered, vectorConstant(shape, 2 ** size - 1)) : lowered;
}

const columnKey = ({ space, slot }: Buffer) => space + slot;
const placeKey = (buffer: Buffer, index: Expr, offset: number) => `${columnKey(buffer)} ${index.id} ${offset}`;

export class Loads {
  /** The columns that were read lane by lane. */
  readonly gathered = new Set<Buffer>();
  /** The slots of those that were read by rows. The last few elements of a row are gathered, which is no slow path. */
  private readonly transposed = new Set<number>();
  /** By place, the vectors that have been loaded on the way here from columns that are only read. */
  private readonly constant = new Map<string, Expr>();
  /** Those from the other columns, since the last store or branch. */
  private readonly changing = new Map<string, Expr>();
  private readonly accesses: readonly AccessStatement[];
  private readonly written = new Set<string>();
  /** The places that the loop reads, as rows and offsets. */
  private read?: Set<string>;
  /** For a value that came from evenly spaced elements of a column that is only read: loads one lane of it again. */
  private readonly origins = new Map<Expr, (lane: number) => Expr>();
  /** For a value that was looked up in a small table: the vectors of that, and the index. */
  readonly lookUps = new Map<Expr, { pieces: Vector; index: Expr }>();

  constructor(
    private readonly b: Builder,
    private readonly lanes: Lanes,
    body: readonly Statement[],
  ) {
    this.accesses = allStatements(body).filter(
      (each): each is AccessStatement => 'buffer' in each && each.kind !== 'flag',
    );
    for (const { kind, buffer } of this.accesses) if (kind !== 'load') this.written.add(columnKey(buffer));
  }

  /** Runs `build` for code that may be skipped or repeated. */
  scoped(build: () => void): void {
    const mark = this.constant.size;
    this.forget();
    build();
    this.forget();
    for (const place of [...this.constant.keys()].slice(mark)) this.constant.delete(place);
  }

  /** Follows a store. Two written columns may be views of one array, so it does not matter to which. */
  forget(): void {
    this.changing.clear();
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
      const size = Math.abs(step);
      const field = size > 1 ? ((stride.offset % size) + size) % size : 0;
      const lowest = lanes.scalar(stride.start).add(stride.offset - field + Math.min(0, step * (lanes.count - 1)));
      vector = this.spaced(buffer, guarded(lowest), step, field, bits);
      if (step === 4 && bits === 32 && buffer.type === 'u8')
        lanes.halves.bindByte(result, this.vectorAt(buffer, guarded(lowest), 0), field);
      if (step > 0 && !mask && !this.isWritten(buffer))
        this.origins.set(result.to('i32'), (lane) => b.load(buffer, lowest.add(field + step * lane)).to('i32'));
    } else
      vector =
        this.rows(buffer, index, mask) ??
        this.lookUp(buffer, index, result, bits) ??
        this.gather(buffer, index, mask, bits);
    if (buffer.type === 'bool') vector = partwise(`${integerShape(bits)}.neg`, vector);
    lanes.bind(result, vector, bits, range);
  }

  /** The elements from `index` on, as they lie in memory. */
  contiguous(buffer: Buffer, index: Expr): Vector {
    return this.spaced(buffer, index, 1, 0, this.lanes.bitsForBytes(SCALARS[buffer.type].bytes));
  }

  isWritten(buffer: Buffer): boolean {
    return this.written.has(columnKey(buffer));
  }

  private vectorAt(buffer: Buffer, index: Expr, offset: number): Expr {
    const recent = this.isWritten(buffer) ? this.changing : this.constant;
    const place = placeKey(buffer, index, offset);
    const vector = recent.get(place) ?? loadVector(this.b, 'v128.load', buffer, index, offset);
    recent.set(place, vector);
    return vector;
  }

  private split(index: Expr): [row: Expr, offset: number] {
    const stride = strideIn(this.lanes, index);
    return stride ? [stride.start, stride.offset] : splitConstant(index);
  }

  /** Element `field` of each `step` elements from `lowest` on. */
  private spaced(buffer: Buffer, lowest: Expr, step: number, field: number, bits: Bits): Vector {
    const { count } = this.lanes;
    const { bytes } = SCALARS[buffer.type];
    const part = (n: number) => this.vectorAt(buffer, lowest, 16 * n);
    const isWidened = bits > 8 * bytes;
    if (step === 1 && !isWidened) return times((count * bytes) / 16, part);
    // A record fills a lane, as a pixel does.
    if (8 * step * bytes === bits && isWidened) return [fieldOf(buffer, part(0), bits, field)];
    if (bytes === 4 && step === 4) return times(count / 4, (k) => transpose(times(4, (n) => part(4 * k + n)))[field]);
    const picked = select(part, count, bytes, bits / 8, (lane) => field + step * (step < 0 ? lane - count + 1 : lane));
    return isWidened && buffer.type[0] === 'i' ? picked.map((each) => fieldOf(buffer, each, bits, 0)) : picked;
  }

  /** Where several loads read neighbours in each lane's own row: one vector from each row, and a transposition. */
  private rows(buffer: Buffer, index: Expr, mask: Mask | undefined): Vector | undefined {
    const { lanes } = this;
    const { bytes } = SCALARS[buffer.type];
    const width = Math.min(4, 16 / bytes);
    const [row, offset] = this.split(index);
    const first = Math.floor(offset / width) * width;
    this.read ??= new Set(
      this.accesses.flatMap((each) =>
        each.kind === 'load' ? placeKey(each.buffer, ...this.split(each.inputs[0])) : [],
      ),
    );
    const isWorthIt =
      times(width, (k) => this.read?.has(placeKey(buffer, row, first + k))).filter(Boolean).length > width / 2;
    if (!isWorthIt || (bytes < 4 && lanes.count > 4)) return undefined;
    this.transposed.add(buffer.slot);
    const starts = mask
      ? laneIndices(lanes, buffer, row.add(first), mask)
      : laneIndices(lanes, buffer, row, undefined).map((at) => at.add(first));
    const vectors = starts.map((at) => this.vectorAt(buffer, at, 0));
    const column = offset - first;
    if (bytes >= 4)
      return times(lanes.count / width, (k) => transpose(vectors.slice(k * width, (k + 1) * width))[column]);
    const perWord = 4 / bytes;
    return [fieldOf(buffer, transpose(vectors)[Math.floor(column / perWord)], 32, column % perWord)];
  }

  /** A table of bytes that fits a few vectors is looked up in them. */
  private lookUp(buffer: Buffer, index: Expr, result: Expr, bits: Bits): Vector | undefined {
    const { lanes } = this;
    const [low, high] = lanes.rangeOf(index);
    if (buffer.type !== 'u8' || low < 0 || high >= MAX_SWIZZLED_TABLE) return undefined;
    const pieces = times((high >> 4) + 1, (n) => this.vectorAt(buffer, int(0), 16 * n));
    this.lookUps.set(result, { pieces, index });
    // The upper bytes of a wider lane get an index beyond the table.
    const upper = vectorConstant(integerShape(bits), -256);
    return lanes.of(index, bits).map((part) => swizzleTable(pieces, bits > 8 ? simd('v128.or', part, upper) : part));
  }

  private gather(buffer: Buffer, index: Expr, mask: Mask | undefined, bits: Bits): Vector {
    const { b, lanes } = this;
    const { bytes } = SCALARS[buffer.type];
    if (!this.transposed.has(buffer.slot)) this.gathered.add(buffer);
    const [low, high] = lanes.rangeOf(index);
    const needed = buffer.space === 'call' && low >= 0 && high <= MAX_HARMLESS_INDEX ? undefined : mask;
    // Loading an index again is quicker than taking it out of a vector.
    const [source, offset] = splitConstant(index);
    const origin = needed ? undefined : this.origins.get(source);
    const indices = origin ? [] : laneIndices(lanes, buffer, index, needed);
    const at = (lane: number) => origin?.(lane).add(offset) ?? indices[lane];
    const spread = bits / (8 * bytes);
    if (spread > 1 && buffer.type[0] === 'i')
      return fromScalars(
        times(lanes.count, (lane) => b.load(buffer, at(lane))),
        bits,
      );
    const perPart = 128 / bits;
    return times(lanes.count / perPart, (part) => {
      let vector = vectorConstant('i32x4', 0);
      for (let lane = 0; lane < perPart; lane++) {
        const from = at(part * perPart + lane);
        vector =
          lane === 0 && bytes >= 4
            ? loadVector(b, `v128.load${bits}_zero`, buffer, from)
            : loadVector(b, `v128.load${8 * bytes}_lane ${lane * spread}`, buffer, from, 0, vector);
      }
      return vector;
    });
  }
}
