/** A bin's running total in memory. Its fields lie together, so that an update touches one cache line. */
import {
  type Builder,
  bool,
  constant,
  type Expr,
  type Fold,
  isFloat,
  isSum,
  type RegisterType,
  SCALARS,
  type Type,
  temp,
} from '@impeljs/core/backend';
import { wasmType } from '../../emit/scalar.ts';
import { HEAP } from '../../passes/addressing.ts';
import { simd, splat } from '../../passes/vectorize/simd.ts';
import { typesOf } from '../tiles.ts';

const bytesOf = (type: RegisterType) => Math.max(4, SCALARS[type].bytes);

/** Two f64 as a vector. One that has just been loaded is loaded again, straight into its lane. */
function pairOf(b: Builder, low: Expr, high: Expr): Expr {
  const reload = (scalar: Expr, instruction: string, ...vector: Expr[]) => {
    const load = b.statements.findLast(({ outputs }) => outputs[0] === scalar);
    if (load?.kind !== 'load') return undefined;
    return b.effect({ ...load, instruction }, [...load.inputs, ...vector], [temp('v128')]);
  };
  const insert = (vector: Expr, lane: number, scalar: Expr) =>
    reload(scalar, `v128.load64_lane ${lane}`, vector) ?? simd(`f64x2.replace_lane ${lane}`, vector, scalar);
  if (high.newest === 0) return insert(splat('f64x2', high), 0, low);
  return insert(reload(low, 'v128.load64_zero') ?? splat('f64x2', low), 1, high);
}

/** A record of zeros is empty. Unless the fold adds, a last field tells whether the record holds a value. */
export class BinRecord {
  readonly bytes: number;
  private readonly types: readonly RegisterType[];
  /** The sums of f32 are kept as f64. One by one in f32, their error would grow with the number of elements. */
  private readonly fields: readonly RegisterType[];
  /** By field: the integer that every element adds to it, as for a mean. It is kept as a count in f64, to join a pair. */
  private readonly terms: readonly (Expr | undefined)[];
  /** The fields in the order in which they lie. */
  private readonly order: readonly number[];
  private readonly offsets: number[] = [];

  constructor(private readonly fold: Fold) {
    const { params, results } = fold.combine;
    const types = typesOf(fold.load);
    const isAdded = (k: number) => isSum(results[k], params[k], params[types.length + k]);
    const hasPairs = fold.adds && types.some(isFloat);
    this.types = types;
    this.terms = fold.load.results.map((term) =>
      hasPairs && term.newest === 0 && !isFloat(term.type) ? term : undefined,
    );
    const fields = types.map((type, k) => (this.terms[k] || (type === 'f32' && isAdded(k)) ? 'f64' : type));
    this.fields = fold.adds ? fields : [...fields, 'bool'];
    const rank = (k: number) => (this.fields[k] === 'f64' ? 9 : bytesOf(this.fields[k]));
    this.order = [...this.fields.keys()].sort((j, k) => rank(k) - rank(j));
    let end = 0;
    for (const k of this.order) {
      this.offsets[k] = end;
      end += bytesOf(this.fields[k]);
    }
    this.bytes = end + (end % bytesOf(this.fields[this.order[0]]));
  }

  /** The fields of a record that holds just this value. */
  of(value: readonly Expr[]): Expr[] {
    return this.fields.map((type, k) => (this.terms[k] ? constant('f64', 1) : (value[k]?.to(type) ?? bool(true))));
  }

  /** Whether a record is empty, and its value. */
  contents(fields: readonly Expr[]): [isEmpty: Expr, ...value: Expr[]] {
    const value = this.types.map((type, k) => this.terms[k]?.mul(fields[k].to('i32').to(type)) ?? fields[k].to(type));
    return [fields[this.types.length]?.not() ?? bool(false), ...value];
  }

  load(b: Builder, address: Expr): Expr[] {
    return this.fields.map((type, k) => this.read(b, address, k, type));
  }

  /** Adds the fields of a record that is not empty to the one at `address`. */
  add(b: Builder, address: Expr, later: readonly Expr[]): void {
    if (this.fold.adds) {
      this.addSums(b, address, later);
      return;
    }
    const earlier = this.load(b, address);
    const [[isEmpty, ...x], [, ...y]] = [this.contents(earlier), this.contents(later)];
    const combined = () =>
      this.of(b.inline(this.fold.combine, [...x, ...y])).map((field, k) =>
        k < this.types.length && this.fields[k] !== this.types[k] ? earlier[k].add(later[k]) : field,
      );
    for (const [k, field] of b.choose(isEmpty, () => later, combined).entries()) this.write(b, address, k, field);
  }

  /** Stores set the pace, so two f64 go as one vector. */
  private addSums(b: Builder, address: Expr, later: readonly Expr[]): void {
    for (let n = 0; n < this.order.length; n++) {
      const [k, next] = [this.order[n], this.order[n + 1]];
      if (this.fields[next] === 'f64') {
        this.write(
          b,
          address,
          k,
          simd('f64x2.add', this.read(b, address, k, 'v128'), pairOf(b, later[k], later[next])),
        );
        n++;
      } else this.write(b, address, k, this.read(b, address, k, this.fields[k]).add(later[k]));
    }
  }

  private read(b: Builder, address: Expr, k: number, type: Type): Expr {
    const instruction = `${wasmType(type)}.load`;
    return b.effect({ kind: 'load', buffer: HEAP, instruction, offset: this.offsets[k] }, [address], [temp(type)]);
  }

  private write(b: Builder, address: Expr, k: number, value: Expr): void {
    const instruction = `${wasmType(value.type)}.store`;
    b.effect({ kind: 'store', buffer: HEAP, instruction, offset: this.offsets[k] }, [address, value]);
  }
}
