// Functors that index, alias, search and sort local arrays, under branches and loops.
import { times } from '../../support/values.ts';
import { choices, spellings } from './choices.ts';

const TYPED = ['Int8Array', 'Uint8Array', 'Uint8ClampedArray', 'Uint16Array', 'Int32Array', 'Float32Array'];

export function arrayFunctor(seed) {
  const { random, below, pick, oneOf } = choices(seed);
  const length = 2 + below(5);
  const counters = [];
  let names = 0;

  const index = (bound) =>
    pick([below(bound), `(${number(0)} & 255) % ${bound}`, `${pick(['i', ...counters])} % ${bound}`]);
  const flat = () => pick(['a', 'b', 'alias', 'row']);
  const list = () => (random() < 0.8 ? flat() : `m[${index(2)}]`);
  const place = () => (random() < 0.2 ? pick(['x', 'y']) : `${list()}[${index(length)}]`);
  const end = () => pick([below(9) - 4, `(${number(0)} % 7)`]);
  const predicate = () => `(v, j) => (v ${pick(['& 1', '> x', '< j', '=== y'])})`;
  const query = () =>
    oneOf(
      () => `${list()}.${pick(['indexOf', 'lastIndexOf', 'includes'])}(${number(0)} & 3${pick(['', `, ${end()}`])})`,
      () => `${list()}.${pick(['some', 'every', 'findIndex', 'findLastIndex'])}(${predicate()})`,
      () => `(${list()}.${pick(['find', 'findLast'])}(${predicate()}) ?? 5)`,
      () => `(${list()}.at(${end()}) ?? 6)`,
      () => `${list()}.${pick(['reduce', 'reduceRight'])}((s, v, j) => (s * 3 + v + j) & 1023)`,
      () => `Math.max(...${list()})`,
    );
  const number = (depth) => {
    if (depth === 0) return pick(['x', 'y', 'i', below(9), ...counters]);
    return oneOf(place, place, query, () => `((${number(depth - 1)} ${pick(['+', '-', '^'])} ${place()}) % 999)`);
  };
  const changes = [
    () => `${place()} = ${number(2)} | 0;`,
    () => `${place()} ^= ${number(1)};`,
    () => `${place()}++;`,
    () => `${list()}.fill(${number(0)}, ${end()}, ${end()});`,
    () => `${list()}.${pick(['reverse()', 'sort((p, q) => p - q)', 'sort((p, q) => (q & 1) - (p & 1))'])};`,
    () => `${list()}.copyWithin(${end()}, ${end()});`,
    () => `swap(${list()}, ${index(length)}, ${index(length)});`,
    () => `b.set([${number(1)}], ${index(length)});`,
  ];
  function block(depth, jumps) {
    const loop = () => {
      const name = `k${++names}`;
      const head = `for (let ${name} = 0; ${name} < ${pick([2, 3, '(i & 3)'])}; ${name}++)`;
      counters.push(name);
      const body = block(depth - 1, ['break;', 'continue;']);
      counters.pop();
      return `${head} { ${body} }`;
    };
    const compound = [loop, loop, () => `if (${number(1)} & 1) { ${block(depth - 1, jumps)} }`];
    const exits = jumps.map((jump) => () => `if (${number(1)} & 2) ${jump}`);
    return times(1 + below(3), () =>
      oneOf(...changes, ...exits, ...(depth > 0 ? [...compound, ...compound] : [])),
    ).join(' ');
  }

  const text = `({ n }) => (i) => {
  const swap = (s, p, q) => { [s[p], s[q]] = [s[q], s[p]]; };
  let x = i * 5, y = i >> 2;
  const a = ${pick(['new Array(n).fill(y)', 'Array.from({ length: n }, (_, j) => j ^ i)'])}, b = new ${pick(TYPED)}(n);
  const m = Array.from({ length: 2 }, (_, r) => Array(n).fill(r)), row = m[i & 1], alias = ${pick(['a', 'b', 'm[0]'])};
  ${block(2, [])}
  return [...a, ...b, ...m[0], ...m[1], x, y].reduce((s, v) => (s * 31 + v) | 0);
}`;
  return {
    ...spellings(text),
    type: 'i32',
    elements: times(23, (i) => i),
    outputType: 'i32',
    captures: [{ n: length }],
  };
}
