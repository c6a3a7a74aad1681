// Functors that pass captured arrays around: rows, subarrays and choices, under branches and loops.
import { times } from '../../support/values.ts';
import { choices, spellings } from './choices.ts';

const LENGTH = 23;

export function viewFunctor(seed) {
  const { below, pick, oneOf } = choices(seed);
  const small = () => pick(['x & 3', '(y & 7) - 4', 'i % 5', '(i - 9) / 2', `${below(7) - 3}`]);
  const test = () => `(${pick(['x & 1', 'y & 2', 'x < y', 'p.length > 1', 'i & 4'])})`;
  // Each element has four places of `a` and of `b` to itself. Only `p` may also be a row.
  const own = (depth) =>
    oneOf(
      () => 'q',
      () => `${pick(['a', 'b'])}.subarray(4 * i, 4 * i + 4)`,
      ...(depth > 0
        ? [() => `(${test()} ? ${own(0)} : ${own(0)})`, () => `${own(0)}.subarray(${times(below(3), small)})`]
        : []),
    );
  const array = () => pick(['p', 'p', own(1), 'rows[x & 7]', `rows[y & 7].slice(${small()})`, `longer(p, ${own(0)})`]);
  const number = () =>
    pick([
      `${array()}.length`,
      `(${array()}[${small()}] ?? -1)`,
      `(${array()}.at(${small()}) ?? 9)`,
      `${array()}.${pick(['indexOf', 'lastIndexOf'])}(x & 7)`,
      `${array()}.${pick(['findIndex', 'findLastIndex', 'some', 'every'])}((v) => v > (y & 7))`,
      `${array()}.reduce((s, v) => s ^ v, y)`,
      `'impel'.charCodeAt(${small()})`,
    ]);
  const simple = [
    () => `${pick(['x', 'y'])} ^= ${number()};`,
    () => `p = ${array()};`,
    () => `q = ${own(1)};`,
    () => `if (q.length > 0) q[q.length - 1] ${pick(['=', '^='])} ${number()};`,
    () => `for (const v of ${array()}) x ^= v;`,
    () => `if (i < 0) { x++; throw new Error('never'); }`,
  ];
  const block = (depth) =>
    times(1 + below(3), () =>
      oneOf(
        ...simple,
        ...(depth > 0
          ? [
              () => `if ${test()} { ${block(0)} } else { ${block(0)} }`,
              () => `for (let k = i & 3; k > 0; k--) { ${block(0)} }`,
            ]
          : []),
      ),
    ).join(' ');

  const text = `({ a, b, rows }) => (i) => {
  const longer = (u, v) => { if (u.length > v.length) return u; return v; };
  let x = i, y = i >> 1, p = rows[i & 7], q = a.subarray(4 * i, 4 * i + 4);
  ${block(1)}
  return x ^ y ^ ${number()};
}`;
  const numbers = (length) => Int32Array.from(times(length, () => below(9)));
  const vector = () => ({ type: 'i32', elements: numbers(4 * LENGTH) });
  return {
    ...spellings(text),
    type: 'i32',
    elements: times(LENGTH, (i) => i),
    outputType: 'i32',
    captures: [{ rows: times(8, () => numbers(below(5))) }],
    vectors: { a: vector(), b: vector() },
  };
}
