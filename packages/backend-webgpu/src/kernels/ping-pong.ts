/**
 * Ping-pong buffers: a sort moves its elements back and forth between two sides. Pass p reads the side of p's parity.
 *
 * Plain columns of whole words are themselves side 0. Other elements are *staged*: read once into spare columns, with
 * narrow ones widened, and written once at the end. A *keyed* sort moves only keys and positions, and then gathers.
 */
import {
  allStatements,
  type Buffer,
  type Builder,
  buildFragment,
  constant,
  deadCodeElimination,
  type Expr,
  type Fragment,
  operandsOf,
  SCALARS,
  type SortedColumns,
  type Type,
  tempsOf,
} from '@impeljs/core/backend';
import { wordCount } from '../wgsl/expressions.ts';
import type { Extent } from './extent.ts';
import { dispatchItems, forItems } from './for-each.ts';
import { type Dispatcher, THREADS, typesOf } from './kernel.ts';
import { Shader } from './shader.ts';

/** For each parameter, whether the fragment reads it. */
export function readsOf(fragment: Fragment): boolean[] {
  const { params, body, results } = deadCodeElimination.run(fragment);
  const temps = tempsOf([...allStatements(body).flatMap(operandsOf), ...results]);
  return params.map((param) => temps.includes(param));
}

/** The elements to sort, wherever they are. */
export class Elements {
  /** (i) → scalars */
  readonly load: Fragment;
  /** (i, scalars) */
  readonly store: Fragment;
  readonly types: Type[];
  readonly keyTypes: Type[];
  /** The scalars that a keyed sort must keep: those that are stored. */
  readonly payload: number[];
  /** The columns, if they can serve as side 0. */
  readonly home: readonly Buffer[] | undefined;

  constructor({ columns, keyColumns, through }: SortedColumns) {
    this.load = through?.load ?? buildFragment(['i32'], (b, [i]) => columns.map((column) => b.load(column, i)));
    this.types = typesOf(this.load);
    this.keyTypes = this.types.slice(0, keyColumns);
    this.store =
      through?.store ??
      buildFragment(['i32', ...this.types], (b, [i, ...scalars]) => {
        for (const [k, column] of columns.entries()) b.store(column, i, scalars[k]);
        return [];
      });
    const [, ...isStored] = readsOf(this.store);
    this.payload = [...this.types.keys()].filter((k) => isStored[k]);
    this.home = through || columns.some(({ type }) => SCALARS[type].bytes < 4) ? undefined : columns;
  }

  /**
   * Whether a keyed sort moves fewer words, with keys of `keyWords`. Over all `passes`, it would spend `onKeys` words on
   * those, and a sort of whole elements would `read` that many to find them.
   */
  paysToKey(passes: number, keyWords: number, onKeys: number, read: number): boolean {
    const size = wordCount(this.types);
    // It takes more memory, so elements that are no wider than their keys and positions stay where they are.
    if (this.home && size <= keyWords + 1) return false;
    const kept = wordCount(this.payload.map((k) => this.types[k]));
    const whole = read + 2 * size * (passes + (this.home ? passes % 2 : 1));
    return size + keyWords + onKeys + 2 * (passes - 1) + 3 * kept < whole;
  }
}

const loadFrom = (b: Builder, column: Buffer, type: Type, i: Expr) =>
  type === 'bool' ? b.load(column, i).ne(0) : b.load(column, i);
const storeTo = (b: Builder, column: Buffer, i: Expr, value: Expr) =>
  b.store(column, i, value.type === 'bool' ? value.to('u32') : value);

/** Gives its shader `deliver(pass, from, to)`, which puts an element in its final place. */
export class PingPong {
  readonly shader: Shader;
  readonly spares: Buffer['type'][] = [];
  readonly isStaged: boolean;
  /** What moves in each pass: the scalars of the elements, or else the keys and then one word that stands for the rest. */
  readonly carried: readonly Type[];
  private readonly sides: readonly (readonly Buffer[])[];
  /** Whether that last word is a position. The first pass knows those without reading them. */
  private readonly hasPositions: boolean;

  /** With `keys`, a function of the key columns, the sort is keyed. */
  constructor(
    private readonly elements: Elements,
    firstSpare: number,
    private readonly keys?: Fragment,
  ) {
    const { types, payload, home } = elements;
    const allocate = (type: Type): Buffer => {
      const stored = (type === 'bool' ? 'u32' : type) as Buffer['type'];
      return { space: 'call', slot: firstSpare + this.spares.push(stored) - 1, type: stored };
    };
    const kept = payload.map((k) => types[k]);
    this.isStaged = Boolean(keys || !home);
    // A payload of one word is as cheap to move as a position, and needs no gather.
    this.hasPositions = Boolean(keys) && wordCount(kept) !== 1;
    this.carried = keys ? [...typesOf(keys), this.hasPositions ? 'i32' : kept[0]] : types;
    this.sides = [(!keys && home) || this.carried.map(allocate), this.carried.map(allocate)];
    const parked = this.hasPositions ? kept.map(allocate) : [];
    this.shader = new Shader(firstSpare + this.spares.length, true);
    if (this.isStaged) this.defineStaging(parked);
    else this.defineMove('deliver');
    this.shader.entry('finish', THREADS, forItems('deliver(params.side, i32(i), i32(i));'));
  }

  /** The carried columns `which` of element i, as a pass reads them. */
  load(b: Builder, pass: Expr, i: Expr, which: readonly number[]): Expr[] {
    const from = (side: number) => () =>
      which.map((k) => {
        const read = () => [loadFrom(b, this.sides[side][k], this.carried[k], i)];
        const isImplied = side === 0 && this.hasPositions && k === this.carried.length - 1;
        return (isImplied ? b.choose(pass.eq(0), () => [i], read) : read())[0];
      });
    return b.choose(pass.and(1).eq(0), from(0), from(1));
  }

  /** Stores those columns for the next pass. */
  storeAcross(b: Builder, pass: Expr, i: Expr, which: readonly number[], values: readonly Expr[]): void {
    const into = (side: number) => () => {
      for (const [n, k] of which.entries()) storeTo(b, this.sides[side][k], i, values[n]);
    };
    b.if(pass.and(1).eq(0), into(1), into(0));
  }

  move(b: Builder, pass: Expr, from: Expr, to: Expr, which: readonly number[]): void {
    this.storeAcross(b, pass, to, which, this.load(b, pass, from, which));
  }

  /** Defines `name(pass, from, to)`, which moves all that is carried to the other side. */
  defineMove(name: string): void {
    const move = buildFragment(['u32', 'i32', 'i32'], (b, [pass, from, to]) => {
      this.move(b, pass, from, to, [...this.carried.keys()]);
      return [];
    });
    this.shader.define(name, move, ['u32', 'i32', 'i32']);
  }

  /** Comes before the first pass. */
  start(dispatcher: Dispatcher, extent: Extent): void {
    if (this.isStaged) dispatchItems(dispatcher, extent, 1, { entry: 'stage' });
  }

  /** Comes after the last of `passes`, unless that has delivered the elements. */
  finish(dispatcher: Dispatcher, extent: Extent, passes: number): void {
    if (this.isStaged || passes % 2 === 1) dispatchItems(dispatcher, extent, 1, { entry: 'finish', side: passes });
  }

  /** The payload of a keyed sort waits in `parked`, at its first position. */
  private defineStaging(parked: readonly Buffer[]): void {
    const { shader, elements, keys, carried } = this;
    const { types, payload } = elements;
    const element = shader.struct('Element', types);
    const stage = buildFragment(['i32', ...types], (b, [i, ...scalars]) => {
      const kept = payload.map((k) => scalars[k]);
      const key = keys && b.inline(keys, scalars.slice(0, elements.keyTypes.length));
      const moving = key ? [...key, ...(this.hasPositions ? [] : kept)] : scalars;
      for (const [k, value] of moving.entries()) storeTo(b, this.sides[0][k], i, value);
      for (const [k, column] of parked.entries()) storeTo(b, column, i, kept[k]);
      return [];
    });
    const fetch = buildFragment(['u32', 'i32'], (b, [pass, i]) => {
      if (!keys) return this.load(b, pass, i, [...carried.keys()]);
      const [word] = this.load(b, pass, i, [carried.length - 1]);
      return types.map((type, k) => {
        if (!payload.includes(k)) return constant(type, 0);
        return this.hasPositions ? loadFrom(b, parked[payload.indexOf(k)], type, word) : word;
      });
    });
    // An iterator must not store at an index that has failed its check.
    shader.define('load_element', elements.load, ['i32'], element, false);
    shader.define('store_element', elements.store, ['i32', element], undefined, false);
    shader.define('stage_element', stage, ['i32', element]);
    shader.define('fetch_element', fetch, ['u32', 'i32'], element);
    shader.add('fn deliver(p: u32, at: i32, to: i32) { store_element(to, fetch_element(p, at)); }');
    shader.entry('stage', THREADS, forItems('stage_element(i32(i), load_element(i32(i)));'));
  }
}
