import { buildFragment } from '../compiler/ir/builder.ts';
import { argument, int } from '../compiler/ir/expr.ts';
import type { Buffer } from '../compiler/ir/statement.ts';
import { type Layout, SCALAR_LAYOUTS } from '../elements/layout.ts';
import { type NamedFunctor, Operator } from '../functors/operator.ts';
import { zipped } from '../iterators/zip.ts';
import { type copyElements, visit, zeros } from '../primitives/for-each.ts';
import { scan } from '../primitives/scan.ts';
import { asColumns, lowerLess, radixWords, registersOf, sortColumns } from '../primitives/sort.ts';
import type { Call } from '../runtime/call.ts';
import { KeyCache } from '../runtime/key-cache.ts';
import { bindColumn } from '../sequences/memory.ts';
import type { Source } from '../sequences/source.ts';
import type { Segments } from './segments.ts';

const radixOrders = new KeyCache<boolean>();

function isRadixOrder(c: Call, layout: Layout, compare: NamedFunctor): boolean {
  return radixOrders.get(c, (binder) => {
    const operator = new Operator(binder.mark(layout.key), compare);
    return () => radixWords(layout, operator) !== undefined;
  });
}

/** A number that rises from each segment to the next. An element outside all segments has one to itself. */
function numberSegments(c: Call, length: number, { count, bounds }: Segments): Source {
  const numbers = zeros(c, SCALAR_LAYOUTS.i32, length);
  visit(c, Math.max(length, count), (binder) => {
    const [column, heads] = [bindColumn(binder.mark('heads'), bounds), bindColumn(binder, numbers)];
    const slots = [binder.scalar(count), binder.scalar(length)];
    return (b, i) => {
      const [segments, end] = slots.map((slot) => argument('i32', slot));
      const mark = (at: typeof i) => b.if(at.lt(end), () => b.store(heads, at, int(1)));
      b.if(i.lt(segments), () => mark(b.load(column, i)));
      b.if(i.lt(b.load(column, int(0))).or(i.ge(b.load(column, segments))), () => mark(i));
    };
  });
  scan(c, 'inclusive', numbers, numbers, {});
  return numbers;
}

/** One sort of all elements, with the segment's number as the leading key. The records start with keys of type `layout`. */
function sortNumbered(
  c: Call,
  numbers: Source,
  records: Source,
  layout: Layout,
  compare: NamedFunctor | undefined,
): void {
  const { length } = records;
  const needed = 8 * Math.ceil((32 - Math.clz32(length | 1)) / 8);
  const bits = compare && !isRadixOrder(c, layout, compare) ? 32 : c.fork('bits', needed, [8, 16, 24, 32]);
  c.run('sortNumbered', { length }, (binder) => {
    const columns = zipped([numbers, records]).bind(binder.mark(`${bits}`).mark(layout.key), 0, length)
      .buffers as Buffer[];
    const operator = compare && new Operator(binder, compare);
    return () => {
      const types = ['i32' as const, ...registersOf(layout)];
      const sorted = { columns, keyColumns: types.length };
      const words = radixWords(layout, operator)?.words.map(({ word, bits }) => ({
        bits,
        word: buildFragment(types, (b, [, ...keys]) => b.inline(word, keys)),
      }));
      const leading = { bits, word: buildFragment(types, (_, [number]) => [number.to('u32')]) };
      if (words) return { kind: 'radixSort', ...sorted, words: [leading, ...words] };
      const within = lowerLess(layout, operator as Operator);
      const less = buildFragment([...types, ...types], (b, params) => {
        const [[first, ...x], [second, ...y]] = [params.slice(0, types.length), params.slice(types.length)];
        return b.choose(
          first.eq(second),
          () => b.inline(within, [...x, ...y]),
          () => [first.lt(second)],
        );
      });
      return { kind: 'mergeSort', ...sorted, less };
    };
  });
}

/** As `copyElements`, for just the elements that lie in a segment. */
const copyInside =
  ({ count, bounds }: Segments): typeof copyElements =>
  (c, length, from, to) =>
    visit(c, length, (binder) => {
      const [column, segments] = [bindColumn(binder.mark('inside'), bounds), binder.scalar(count)];
      const [input, output] = [from.bind(binder, 0, length), to.bind(binder, 0, length)];
      return (b, i) => {
        const isInside = i.ge(b.load(column, int(0))).and(i.lt(b.load(column, argument('i32', segments))));
        b.if(isInside, () => output.write(b, i, input.read(b, i)));
      };
    });

/** A stable sort of each segment of `keys`, which `values` follow. */
export function sortSegments(
  c: Call,
  keys: Source,
  values: Source | undefined,
  segments: Segments,
  compare: NamedFunctor | undefined,
): void {
  const layout = keys.layout();
  const sort = (columns: Source) => {
    if (c.backend.sortsSegments && (!compare || isRadixOrder(c, layout, compare)))
      sortColumns(c, columns, () => layout, compare, segments.bounds);
    else sortNumbered(c, numberSegments(c, keys.length, segments), columns, layout, compare);
  };
  asColumns(c, values ? zipped([keys, values]) : keys, sort, copyInside(segments));
}
