/** A bin's running total in memory. Its fields lie together, so that an update touches one cache line. */
import { type Builder, bool, type Expr, type Fold, type RegisterType, SCALARS, temp } from '@impeljs/core/backend';
import { wasmType } from '../../emit/scalar.ts';
import { HEAP } from '../../passes/addressing.ts';
import { typesOf } from '../tiles.ts';

const bytesOf = (type: RegisterType) => Math.max(4, SCALARS[type].bytes);

/** A record of zeros is empty. Unless the fold adds, a last field tells whether the record holds a value. */
export class BinRecord {
  readonly bytes: number;
  private readonly types: readonly RegisterType[];
  /** The sums of f32 are kept as f64. One by one in f32, their error would grow with the number of elements. */
  private readonly fields: readonly RegisterType[];
  private readonly offsets: number[] = [];

  constructor(private readonly fold: Fold) {
    const { params, results } = fold.combine;
    this.types = typesOf(fold.load);
    const isSum = (k: number) => {
      const [earlier, later] = [params[k], params[this.types.length + k]];
      return results[k] === earlier.add(later) || results[k] === later.add(earlier);
    };
    const fields = this.types.map((type, k) => (type === 'f32' && isSum(k) ? 'f64' : type));
    this.fields = fold.adds ? fields : [...fields, 'bool'];
    let end = 0;
    for (const size of [8, 4])
      this.fields.forEach((type, k) => {
        if (bytesOf(type) !== size) return;
        this.offsets[k] = end;
        end += size;
      });
    this.bytes = end + (this.fields.some((type) => bytesOf(type) === 8) ? end % 8 : 0);
  }

  /** The fields of a record that holds just this value. */
  of(value: readonly Expr[]): Expr[] {
    return this.fields.map((type, k) => value[k]?.to(type) ?? bool(true));
  }

  /** Whether a record is empty, and its value. */
  contents(fields: readonly Expr[]): [isEmpty: Expr, ...value: Expr[]] {
    return [fields[this.types.length]?.not() ?? bool(false), ...this.types.map((type, k) => fields[k].to(type))];
  }

  load(b: Builder, address: Expr): Expr[] {
    return this.fields.map((type, k) => b.effect(this.access('load', k), [address], [temp(type)]));
  }

  /** Adds the fields of a record that is not empty to the one at `address`. */
  add(b: Builder, address: Expr, later: readonly Expr[]): void {
    const earlier = this.load(b, address);
    const [[isEmpty, ...x], [, ...y]] = [this.contents(earlier), this.contents(later)];
    const combined = () =>
      this.of(b.inline(this.fold.combine, [...x, ...y])).map((field, k) =>
        k < this.types.length && this.fields[k] !== this.types[k] ? earlier[k].add(later[k]) : field,
      );
    const fields = this.fold.adds ? combined() : b.choose(isEmpty, () => later, combined);
    for (const [k, field] of fields.entries()) b.effect(this.access('store', k), [address, field]);
  }

  private access(kind: 'load' | 'store', k: number) {
    return { kind, buffer: HEAP, instruction: `${wasmType(this.fields[k])}.${kind}`, offset: this.offsets[k] };
  }
}
