import { buildFragment } from '../compiler/ir/builder.ts';
import { argument, int } from '../compiler/ir/expr.ts';
import type { Buffer } from '../compiler/ir/statement.ts';
import { type Layout, SCALAR_LAYOUTS } from '../elements/layout.ts';
import { type NamedFunctor, Operator } from '../functors/operator.ts';
import { zipped } from '../iterators/zip.ts';
import { visit, zeros } from '../primitives/for-each.ts';
import { scan } from '../primitives/scan.ts';
import { asColumns, lowerLess, radixWords, registersOf, sortColumns } from '../primitives/sort.ts';
import type { Call } from '../runtime/call.ts';
import { KeyCache } from '../runtime/key-cache.ts';
import { bindColumn } from '../sequences/memory.ts';
import type { Source } from '../sequences/source.ts';
import type { Segments } from './segments.ts';

const radixOrders = new KeyCache<boolean>();

function isRadixOrder(c: Call, layout: Layout, compare: NamedFunctor): boolean {
  const binder = c.binder().mark(layout.key);
  const operator = new Operator(binder, compare);
  return radixOrders.get(binder.key, () => radixWords(layout, operator) !== undefined);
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

/** One sort of all elements, with the segment's number as the leading key. */
function sortNumbered(c: Call, numbers: Source, values: Source, compare: NamedFunctor | undefined): void {
  const { length } = values;
  const bits = 8 * Math.ceil((32 - Math.clz32(length | 1)) / 8);
  c.run('sortNumbered', { length }, (binder) => {
    const columns = zipped([numbers, values]).bind(binder.mark(`${bits}`), 0, length).buffers as Buffer[];
    const operator = compare && new Operator(binder, compare);
    return () => {
      const layout = values.layout();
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

/** A stable sort of each segment. */
export function sortSegments(c: Call, values: Source, segments: Segments, compare: NamedFunctor | undefined): void {
  const layout = values.layout();
  asColumns(c, values, (columns) => {
    if (c.backend.sortsSegments && (!compare || isRadixOrder(c, layout, compare)))
      sortColumns(c, columns, () => layout, compare, segments.bounds);
    else sortNumbered(c, numberSegments(c, values.length, segments), columns, compare);
  });
}
