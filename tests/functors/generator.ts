// A seeded generator of functor source. Each comes in two spellings: `source`, and `watched`, in which JavaScript
// notes when integer arithmetic passes 2^53, where only the backends have to agree.
import { generator, stored, times } from '../support/values.ts';

const LITERALS = [
  '0',
  '1',
  '2',
  '3',
  '7',
  '10',
  '31',
  '32',
  '33',
  '255',
  '256',
  '1000',
  '65536',
  '2147483647',
  '2147483648',
  '4294967295',
  '4294967296',
  '(-1)',
  '(-2)',
  '(-7)',
  '(-2147483648)',
  '(-0)',
];
const EXTREMES = [
  '0.5',
  '0.1',
  '(-2.5)',
  '1e10',
  '1e21',
  '1e308',
  '5e-324',
  '9007199254740991',
  'NaN',
  'Infinity',
  '(-Infinity)',
];
const OPERATORS = ['+', '+', '-', '-', '*', '*', '/', '%', '&', '|', '^', '<<', '>>', '>>>'];
const RELATIONS = ['<', '<=', '>', '>=', '===', '!==', '==', '!='];
const FUNCTIONS = [
  'Math.floor',
  'Math.floor',
  'Math.ceil',
  'Math.round',
  'Math.trunc',
  'Math.abs',
  'Math.sign',
  'Math.sqrt',
  'Math.fround',
  'Math.clz32',
  '-',
  '~',
  '+',
  'helper',
];
const EDGES = [
  0,
  0,
  1,
  -1,
  2,
  -2,
  3,
  7,
  31,
  32,
  33,
  100,
  255,
  -128,
  65535,
  2 ** 31 - 1,
  -(2 ** 31),
  2 ** 31,
  2 ** 32 - 1,
  0.5,
  -0.5,
  2.5,
  -0,
  1e10,
  -1e19,
  1e300,
  5e-324,
  NaN,
  Infinity,
  -Infinity,
];
const INPUT_TYPES = ['i32', 'i32', 'u32', 'u32', 'u8', 'i16', 'f64', 'bool'];

/** Each result is stored in all these ways, as each takes its own path through the compiler. */
export const OUTPUT_TYPE = times(2, () => ['f64', 'i32', 'u8', 'f32', 'bool']);

export function randomFunctor(seed) {
  const random = generator(seed);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const oneOf = (...choices) => pick(choices)();
  const hasExtremes = random() < 0.4;
  let names = 0;

  function test(scope, depth) {
    const relation = () => `(+${number(scope, depth - 1)} ${pick(RELATIONS)} +${number(scope, depth - 1)})`;
    if (depth <= 0) return `(${pick(scope)} ${pick(RELATIONS.slice(0, 4))} ${pick([...scope, ...LITERALS])})`;
    return oneOf(
      relation,
      relation,
      () => test(scope, 0),
      () => `(${test(scope, depth - 1)} ${pick(['&&', '||'])} ${test(scope, depth - 1)})`,
      () => `(${pick(['!', '!!', 'Number.isNaN', 'Number.isInteger', 'isFinite'])}(+${number(scope, depth - 1)}))`,
    );
  }

  function number(scope, depth) {
    if (depth <= 0) return random() < 0.65 ? pick(scope) : pick(hasExtremes && random() < 0.4 ? EXTREMES : LITERALS);
    const next = () => number(scope, depth - 1 - Math.floor(random() * 2));
    const binary = () => {
      const operator = pick(OPERATORS);
      return `${'+-*'.includes(operator) ? '@' : ''}(${next()} ${operator} ${next()})`;
    };
    return oneOf(
      binary,
      binary,
      binary,
      binary,
      () => `(${pick(FUNCTIONS.slice(0, scope.includes('a') ? undefined : -1))}(${next()}))`,
      () => `${pick(FUNCTIONS.slice(0, 5))}(${next()} / ${next()})`,
      () => `Math.${pick(['min', 'max', 'imul'])}(${next()}, ${next()})`,
      () => `(${test(scope, depth - 1)} ? ${next()} : ${next()})`,
      () =>
        oneOf(
          () => `(${next()} ${pick(['&&', '||'])} ${next()})`,
          () => `(+${test(scope, depth - 1)})`,
        ),
      () =>
        oneOf(
          () => `table[${next()} & 7]`,
          () => `[${next()}, ${next()}][${next()} & 1]`,
        ),
    );
  }

  const result = (scope) => `return [${times(2, () => `spread(${number(scope, 2)})`)}];`;

  function block(outer, depth, jumps) {
    const scope = [...outer];
    const variable = () => pick(['x', 'y', 'p.u', 'p.v']);
    const inner = (extra = [], more = []) => `{ ${block([...scope, ...extra], depth - 1, [...jumps, ...more])} }`;
    const simple = [
      () => `${variable()} = ${number(scope, 3)};`,
      () => `[x, y] = [y, ${number(scope, 1)}];`,
      () => `${variable()} ${pick(['^=', '|=', '%=', '>>=', '/='])} ${number(scope, 1)};`,
      () => `p = { ...p, u: ${number(scope, 1)} };`,
      () => `if ${test(scope, 1)} ${pick([...jumps, result(scope)])}`,
      () => {
        const declaration = `const c${++names} = ${number(scope, 3)};`;
        scope.push(`c${names}`);
        return declaration;
      },
    ];
    const loop = () => {
      const k = `k${++names}`;
      const body = inner([k], ['break;', 'continue;', `continue l${k};`, `break l${k};`]);
      const bound = `(${number(scope, 1)} & 3)`;
      return oneOf(
        () => `l${k}: for (let ${k} = 0, end = ${bound}; ${k} < end; ${k}++) ${body}`,
        () => `let ${k} = ${bound}; l${k}: do ${body} while (${k}-- > 0);`,
        () => `l${k}: for (const ${k} of ${pick(['table', `[${number(scope, 1)}, 5]`])}) ${body}`,
      );
    };
    const compound = [
      () => `if ${test(scope, 2)} ${inner()} else ${inner()}`,
      loop,
      loop,
      () =>
        `switch (${number(scope, 1)} & 3) { case 0: ${inner()} break; default: ${inner()} case 2: ${inner([], ['break;'])} }`,
    ];
    return times(1 + Math.floor(random() * 3), () => oneOf(...simple, ...(depth > 0 ? compound : []))).join(' ');
  }

  const scope = ['a', 'b', 'c', 'a', 'b', 'x', 'y', 'p.u', 'p.v', 'k', 'm'];
  const text = `({ k, m, table }) => ([a, b, c]) => {
  const helper = (v) => { if ${test(['v', 'k'], 1)} return ${number(['v'], 1)}; return ${number(['v', 'm'], 2)}; };
  const spread = (v) => [v, v, v, v, v];
  let x = +a, y = ${pick(LITERALS)}, p = { u: +b, v: 1 };
  ${block(scope, 2, [])}
  ${result(scope)}
}`;
  const value = (type) =>
    stored(
      type,
      oneOf(
        () => pick(EDGES),
        () => Math.floor(random() * 40) - 10,
        () => (random() - 0.5) * 2 ** (random() * 36),
      ),
    );
  const type = times(3, () => pick(INPUT_TYPES));
  return {
    source: text.replaceAll('@', ''),
    watched: text.replaceAll('@', 'watch'),
    type,
    elements: times(67, () => type.map(value)),
    captures: ['i16', 'u8', 'f64'].map((kind) => ({
      k: value(kind),
      m: value(kind),
      table: Int16Array.from(times(8, () => value('i16'))),
    })),
  };
}
