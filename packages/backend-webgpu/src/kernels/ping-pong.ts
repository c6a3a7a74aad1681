/** Ping-pong buffers: a sort moves its elements back and forth between their columns (side 0) and a spare copy (side 1). */
import {
  type Builder,
  buildFragment,
  type Expr,
  type Fragment,
  SCALARS,
  type SortedColumns,
} from '@impeljs/core/backend';
import { Shader } from './shader.ts';

export class PingPong {
  readonly shader: Shader;

  constructor(
    private readonly sorted: SortedColumns,
    private readonly firstSpare: number,
  ) {
    this.shader = new Shader(firstSpare + sorted.columns.length, true);
  }

  get spares() {
    return this.sorted.columns.map(({ type }) => type);
  }

  get keyTypes() {
    return this.sorted.columns.slice(0, this.sorted.keyColumns).map(({ type }) => SCALARS[type].register);
  }

  /** The first `count` columns of element i. */
  load(b: Builder, side: Expr, i: Expr, count = this.sorted.keyColumns): Expr[] {
    const from = (spare: boolean) => () =>
      this.buffers(spare)
        .slice(0, count)
        .map((buffer) => b.load(buffer, i));
    return b.choose(side.eq(0), from(false), from(true));
  }

  /** Stores an element on the side opposite `side`. */
  storeAcross(b: Builder, side: Expr, i: Expr, values: readonly Expr[]): void {
    const into = (spare: boolean) => () => {
      for (const [k, buffer] of this.buffers(spare).entries()) b.store(buffer, i, values[k]);
    };
    b.if(side.eq(0), into(true), into(false));
  }

  /** (side, from, to): moves an element to the other side. */
  get move(): Fragment {
    return buildFragment(['u32', 'i32', 'i32'], (b, [side, from, to]) => {
      this.storeAcross(b, side, to, this.load(b, side, from, this.sorted.columns.length));
      return [];
    });
  }

  private buffers(spare: boolean) {
    return this.sorted.columns.map((buffer, k) => (spare ? { ...buffer, slot: this.firstSpare + k } : buffer));
  }
}
