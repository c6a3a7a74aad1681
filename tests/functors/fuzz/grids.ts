// Functors that walk captured arrays as images, audio and matrices are walked: by strides, rows and neighbours.
import { times } from '../../support/values.ts';
import { choices } from './choices.ts';

const TYPES = ['u8', 'u8', 'i8', 'i16', 'u16', 'i32', 'u32', 'f64'];
/** No index reaches this many times the number of elements, plus as many again. */
export const REACH = 12;

export function gridFunctor(seed) {
  const { random, below, pick, oneOf } = choices(seed);
  const [inStride, outStride] = times(2, () => pick([1, 1, 1, 2, 3, 4, 4, 5, 8, 9]));
  const isPlanar = random() < 0.5;
  let names = 0;

  const clamped = (value, size) =>
    pick([
      `Math.min(${size} - 1, Math.max(0, ${value}))`,
      `Math.max(0, Math.min(${value}, ${size} - 1))`,
      `(${value} < 0 ? 0 : ${value} >= ${size} ? ${size} - 1 : ${value})`,
      `((${value} + 4 * ${size}) % ${size})`,
      `Math.min(Math.abs(${value}), ${size} - 1)`,
      `(${value} < 0 ? ${value} + ${size} : ${value} >= ${size} ? ${value} - ${size} : ${value})`,
      `(${value} < 0 ? -${value} : ${value} > ${size} - 1 ? 2 * ${size} - 2 - ${value} : ${value})`,
      `(${value} === ${size} || ${value} <= 0 ? 0 : ${value})`,
    ]);
  const shift = (counters) => pick([...counters, ...counters, '0', '1', '-1', '2', 'radius']);
  const record = (counters) =>
    isPlanar
      ? oneOf(
          () =>
            `${clamped(`(y + ${shift(counters)})`, 'height')} * width + ${clamped(`(x + ${shift(counters)})`, 'width')}`,
          () =>
            pick([
              'y * width + x',
              'Math.floor(y * 0.6) * width + Math.round(x * 0.3)',
              'x * height + y',
              'y * width + (width - 1 - x)',
              'y',
              'x',
              '(y >> 1) * width + (x >> 1)',
            ]),
        )
      : pick([
          'i',
          'i',
          'i',
          'n - 1 - i',
          'i >> 1',
          'i & 63',
          'Math.floor((n - 1 - i) / width) + ((n - i) % width)',
          '((n - i) >> 5) + ((n - i) & 31)',
          'Math.floor((3 * i + 5) / width) + ((2 * i) % width)',
          'Math.floor((n - i) / 3)',
          'Math.floor(i / 3) + (i % 3)',
          'i - (i % 4)',
          'Math.floor(i / 4) % width',
          'Math.floor(i / 40) * 40 + ((i + 1) % 40)',
          'Math.floor(i * 0.75)',
          '(b[i] & 127) + 1',
          `i + 2 + ${shift(counters)}`,
          clamped(`(i + ${shift(counters)})`, 'n'),
        ]);
  const load = (counters) =>
    oneOf(
      ...times(4, () => () => `a[(${record(counters)}) * ${inStride} + ${below(inStride)}]`),
      () => `b[${pick(['i', 'i + 1', `i * channels + ${below(4)}`, 'a[i] & 255', `4 * (a[i] & 15) + ${below(4)}`])}]`,
      () =>
        pick([
          '(i > 0 ? a[i - 1] : 5)',
          '(i >= width && b[i - width])',
          '(x + 1 < width ? b[i + 1] : b[i + 1 - width])',
          'a[x > 0 ? i - 1 : i]',
          'a[y === 0 || x === width - 1 ? i : i - width + 1]',
          'a[b[i] & 15]',
          'a[(b[i] >> 1) & 63]',
          'a[3]',
        ]),
    );
  const number = (depth, counters) => {
    if (depth <= 0)
      return random() < 0.75
        ? load(counters)
        : pick(['3', '128', '255', '-1', '70000', 'k', 'x', '(i & 3)', '(i % 3)']);
    const next = () => number(depth - 1 - below(2), counters);
    return oneOf(
      () => `(${next()} ${pick(['+', '+', '-', '&', '|', '^'])} ${next()})`,
      () => `(${next()} ${pick(['* 3', '* 77', '>> 1', '>> 8', '<< 2', '>>> 3', '% 7', '% channels'])})`,
      () => `Math.${pick(['min', 'max'])}(${next()}, ${next()})`,
      () =>
        pick([`Math.abs(${next()})`, `Math.floor(${next()} / ${pick(['3', '255', 'channels'])})`, `(${next()} / 9)`]),
      () =>
        `Math.${pick(['round', 'floor', 'ceil', 'trunc'])}(${next()} ${pick(['/ 2', '/ 6', '/ 7', '* 0.25', '* -1.5'])})`,
      () => `(${test(counters)} ? ${next()} : ${next()})`,
    );
  };
  const test = (counters) => `(${number(0, counters)} ${pick(['<', '<=', '>', '===', '!=='])} ${number(0, counters)})`;
  function sum(depth, counters) {
    if (depth <= 0) return `${random() < 0.2 ? `if ${test(counters)} ` : ''}total += ${number(1, counters)};`;
    const d = `d${++names}`;
    return oneOf(
      () => `for (let ${d} = -1; ${d} <= 1; ${d}++) { ${sum(depth - 1, [...counters, d])} }`,
      () => `for (let ${d} = -radius; ${d} <= radius; ${d}++) { ${sum(depth - 1, [...counters, d])} }`,
      () =>
        `for (let ${d} = -2; ${d} < 3; ${d}++) { if (x + ${d} < 0 || x + ${d} >= width) continue; total += a[i + ${d}]; }`,
      () => `for (let ${d} = 0; ${d} < channels; ${d}++) total += a[i * channels + ${d}] * (b[${d}] & 7);`,
      () => `for (let ${d} = i * channels; ${d} < (i + 1) * channels; ${d} += ${pick([1, 1, 2])}) total += a[${d}];`,
      () =>
        `for (let ${d} = Math.max(0, i - radius); ${d} <= Math.min(n - 1, i + radius); ${d}++) total += a[${d}] + ${d};`,
      () => `for (let ${d} = channels; ${d} > 0; ${d}--) if (i - ${d} >= 0) total += a[i - ${d}] * (b[${d}] & 3);`,
      () =>
        `for (let ${d} = 0; ${d} < channels; ${d}++) total = Math.${pick(['min', 'max'])}(total, a[i * channels + ${d}]);`,
      () => `{ let ${d} = x; for (; ${d} < x + 3; ${d}++) if (a[${d}] > 99) break; total += ${d}; }`,
    );
  }

  const fields = times(outStride, (k) => k).filter(() => outStride === 1 || random() < 0.93);
  const storesOf = () =>
    (random() < 0.3 ? fields.reverse() : fields).map((k) => {
      const place = `out[${outStride} * ${seed % 7 ? 'i' : '(n - 1 - i)'} + ${k}]`;
      return `${random() < 0.1 ? `if ${test([])} ` : ''}${place} ${pick(['=', '=', '=', '+='])} ${number(outStride > 3 ? 1 : 2, [])} + total;`;
    });
  const stores = oneOf(
    ...times(4, () => storesOf),
    () => [`if ${test([])} {`, ...storesOf(), '} else {', ...storesOf(), '}'],
    () => [`if ${test([])} {`, ...storesOf(), ...(random() < 0.5 ? ['return; }', ...storesOf()] : ['}'])],
  );
  const scaled = random() < 0.3 ? `total ${pick(['/= 9', '/= 4', '/= 6', '*= 0.5'])};` : '';
  const source = `({ a, b, out, n, width, height, channels, radius, k }) => (i) => {
  const x = i % width, y = ${pick(['Math.floor(i / width)', 'Math.floor(i / width)', '(i - x) / width', '(i / width) | 0'])};
  ${random() < 0.1 ? 'if (x === 0 || y === 0 || x === width - 1) return;' : ''}
  let total = 0;
  ${random() < 0.4 ? sum(1 + below(2), []) : ''}
  ${scaled}
  ${stores.join('\n  ')}
}`;
  return { source, inputTypes: times(2, () => pick(TYPES)), outputType: pick([...TYPES, 'clamped', 'clamped']) };
}
