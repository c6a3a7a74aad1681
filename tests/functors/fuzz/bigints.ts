// Functors on 64-bit integers at the edges of their types, and on constants beyond them.
import { stored, times } from '../../support/values.ts';
import { choices, spellings } from './choices.ts';

const EDGES = [0n, 1n, 2n, 63n, 64n, 1000n, 2n ** 31n, 2n ** 32n, 2n ** 53n, 2n ** 62n, 2n ** 63n].flatMap((edge) => [
  edge,
  edge - 1n,
  -edge,
]);
const BEYOND = ['(2n ** 64n)', '(-(1n << 63n) - 1n)', '(10n ** 30n)', 'huge', '9007199254740993', '1e19', '-0.5'];
const RELATIONS = ['<', '<=', '>', '>=', '==', '!='];

/** Each expression is [text, whether it is unsigned]. JavaScript's answer counts while no result leaves its type. */
export function bigintFunctor(seed) {
  const { random, below, pick, oneOf } = choices(seed);
  const type = times(2, () => pick(['i64', 'u64']));
  const checked = (text, unsigned) => [`@(${unsigned}, ${text})`, unsigned];

  function big(depth) {
    const next = () => big(depth - 1 - below(2));
    const literal = pick(EDGES.filter((edge) => edge < 2n ** 63n));
    if (depth <= 0)
      return pick([
        ['a', type[0] === 'u64'],
        ['b', type[1] === 'u64'],
        ['k', false],
        [`(${literal}n)`, false],
      ]);
    // A constant's type goes by its value, so each operation has an operand that is not constant.
    const variable = () =>
      depth > 1
        ? big(depth - 1)
        : pick([
            ['a', type[0] === 'u64'],
            ['b', type[1] === 'u64'],
          ]);
    const [[x, u], [y, v]] = [variable(), next()];
    return oneOf(
      () => checked(`${x} ${pick(['+', '-', '*', '&', '|', '^'])} ${y}`, u || v),
      () => checked(`${y} ${pick(['+', '-', '&'])} ${x}`, u || v),
      () => checked(`${x} ${pick(['/', '%'])} (${y} | 1n)`, u),
      () => checked(`${x} ${pick(['<<', '>>', '>>'])} ${pick(['1n', '33n', '64n', `(${y} & 127n)`])}`, u),
      () => checked(`-${x}`, false),
      () => [`BigInt.asIntN(64, ${x} * ${y})`, false],
      () => [`BigInt.asUintN(64, ${x} - ${y})`, true],
      () => checked(`${test(depth - 1)} ? ${x} : ${y}`, u || v),
    );
  }
  const test = (depth) => `(${big(depth)[0]} ${pick(RELATIONS)} ${random() < 0.4 ? pick(BEYOND) : big(depth)[0]})`;

  const text = `({ k, huge }) => ([a, b]) => [${big(3)[0]}, Number(${big(2)[0]}), ${test(2)}, ${test(1)}, Number(${test(0)} ? a : k)]`;
  const value = (each) =>
    stored(each, random() < 0.5 ? pick(EDGES) + BigInt(below(3)) : BigInt(below(2 ** (random() * 50))));
  return {
    // To the compiler, the marks are comma expressions.
    ...spellings(text),
    type,
    elements: times(67, () => type.map(value)),
    outputType: ['i64', 'f64', 'bool', 'bool', 'f64'],
    captures: [-1n, 12345678901n].map((k) => ({ k, huge: k * 2n ** 64n })),
    isComparable: (unsigned, result) => BigInt[unsigned ? 'asUintN' : 'asIntN'](64, result) === result,
  };
}
