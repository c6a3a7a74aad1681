/** The object that a kernel gets: its type, and what its methods compile to. */

import type { CapturedArray } from '../algorithms/capture.ts';
import type { Machine } from '../compiler/frontend/machine.ts';
import { fieldsOf } from '../compiler/frontend/members.ts';
import { refreshElements } from '../compiler/frontend/stored-elements.ts';
import { Builtin, Obj, Text, type Value } from '../compiler/frontend/values.ts';
import type { Expr } from '../compiler/ir/expr.ts';
import type { Num } from '../compiler/numbers/num.ts';
import { parseType } from '../elements/layout.ts';
import type { ArrayOf, ElementType, NumericType, ValueOf } from '../elements/types.ts';
import { Unsupported } from '../support/errors.ts';
import { type BlockMemory, barrier } from './block-memory.ts';
import type { Hierarchy } from './hierarchy.ts';
import { type Dims, type Level, WARP_SIZE } from './levels.ts';
import type { Coordinates, ThreadLocation } from './position.ts';

/** One thread of a launch. Its queries default to the thread in the grid. */
export interface Thread {
  /** The position of this thread's `unit` along each axis of `level`. */
  index(unit?: Level, level?: Level): Dims;
  /** The number of this thread's `unit` in `level`. Threads are numbered block by block, with x fastest. */
  rank(unit?: Level, level?: Level): number;
  /** How many of `unit` there are in `level`. */
  count(unit?: Level, level?: Level): number;
  /** How many of `unit` lie along each axis of `level`. */
  extents(unit?: Level, level?: Level): Dims;
  /** An array that the threads of a block share. Each evaluation gives one that starts as zeros. */
  shared<const T extends ElementType>(
    type: T,
    length: number,
  ): T extends NumericType ? ArrayOf<T> : CapturedArray<ValueOf<T>>;
  /** Waits for all threads of the block, and then sees what they wrote. */
  sync(): void;
  /** The value of another lane in this thread's group of `width` lanes, by default its warp of 32. */
  shuffle<V>(value: V, lane: number, width?: number): V;
  /** The value of the lane whose number differs by the bits of `mask`. */
  shuffleXor<V>(value: V, mask: number, width?: number): V;
  /** The value of the lane `delta` below, or this thread's own if there is none. */
  shuffleUp<V>(value: V, delta: number, width?: number): V;
  /** The value of the lane `delta` above, or this thread's own if there is none. */
  shuffleDown<V>(value: V, delta: number, width?: number): V;
}

/** Gives the lane to read, and whether there is one. `first` is the first lane of the group. */
type LaneRule = (lane: Expr, operand: Expr, first: Expr, width: Expr) => [source: Expr, exists: Expr];

const SHUFFLES: Record<string, LaneRule> = {
  shuffle: (_, operand, first, width) => [first.add(operand.and(width.sub(1))), first.eq(first)],
  shuffleXor: (lane, mask, first, width) => [lane.xor(mask), lane.xor(mask).lt(first.add(width))],
  shuffleUp: (lane, delta, first) => [lane.sub(delta), delta.le(lane.sub(first))],
  shuffleDown: (lane, delta, first, width) => [lane.add(delta), delta.lt(first.add(width).sub(lane))],
};

/** Text and objects of text, as JavaScript values. */
function literalOf(m: Machine, value: Value): unknown {
  if (value instanceof Obj) {
    const entries = fieldsOf(m, value).map(([name, field]) => [name, literalOf(m, field)]);
    return value.isTuple ? entries.map(([, field]) => field) : Object.fromEntries(entries);
  }
  if (value === undefined || (value instanceof Text && value.literal !== undefined)) return value?.literal;
  throw new Unsupported('a level or type must be given as fixed text', "Write it as in t.rank('thread', 'block').");
}

/** Reports a bad argument at its place in the source. */
function located<T>(check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw error instanceof TypeError || error instanceof RangeError ? new Unsupported(error.message) : error;
  }
}

export function threadObject(hierarchy: Hierarchy, position: ThreadLocation, memory: BlockMemory): Builtin {
  const query = (name: keyof Coordinates) => (m: Machine, args: Value[]) => {
    const answer = position.of(...located(() => hierarchy.span(name, ...(args.map((arg) => literalOf(m, arg)) as []))))[
      name
    ];
    return Array.isArray(answer)
      ? m.object(
          false,
          answer.map((axis, k) => ['xyz'[k], axis]),
        )
      : (answer as Num);
  };
  const shuffle =
    (rule: LaneRule) =>
    (m: Machine, [value, operand, lanes = m.number(WARP_SIZE)]: Value[]) => {
      const { rank, count } = position.of('thread', 'block');
      const [own, amount, width] = [rank, m.num(operand), m.num(lanes)].map((number) => number.low().to('u32'));
      const isValid = width
        .sub(1)
        .lt(WARP_SIZE)
        .and(width.and(width.sub(1)).eq(0));
      if (isValid.value === false) throw new Unsupported('the width of a shuffle must be 1, 2, 4, 8, 16 or 32');
      m.b.require(isValid, `${m.what} gave a shuffle a width that is not 1, 2, 4, 8, 16 or 32`);
      const lane = own.and(WARP_SIZE - 1);
      const [other, exists] = rule(lane, amount, lane.and(width.neg()), width);
      const source = own.sub(lane).add(other);
      return m.thaw(
        memory.exchange(
          m,
          m.freeze(value),
          rank.int(),
          exists
            .and(source.lt(count.value as number))
            .select(source, own)
            .to('i32'),
        ),
      );
    };
  const methods: Record<string, Builtin['call']> = {
    ...Object.fromEntries((['index', 'rank', 'count', 'extents'] as const).map((name) => [name, query(name)])),
    ...Object.fromEntries(Object.entries(SHUFFLES).map(([name, rule]) => [name, shuffle(rule)])),
    shared: (m, [type, length]) =>
      memory.allocate(
        m,
        located(() => parseType('shared: type', literalOf(m, type))),
        m.num(length),
      ),
    sync(m) {
      barrier(m.b, m.position);
      // No thread may store again until all have read what the others wrote.
      if (refreshElements(m)) barrier(m.b, m.position);
      return undefined;
    },
  };
  return new Builtin('the thread', undefined, (_, name) =>
    Object.hasOwn(methods, name) ? new Builtin(name, methods[name]) : undefined,
  );
}
