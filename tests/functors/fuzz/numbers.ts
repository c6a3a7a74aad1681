// Functors of arithmetic, tests and control flow on numbers.
import { mapFields, stored, times } from '../../support/values.ts';
import { choices, spellings } from './choices.ts';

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
const STORES = ['f64', 'i32', 'u8', 'f32', 'bool'];
const SMALL = ['0', '1', '2', '3', '7', '32', '255', '(-1)', '(-2)', '0.5', '(-2.25)'];
/** These never meet an f32, so comparing them is exact whatever the working float. */
const NEVER_SINGLE = ['big', 'limit', '1727970002.5', '(big * 0.1)', '172797000.25', '(big / 3)', '(limit - 0.75)'];

const staysSafe = (value) => !(Number.isFinite(value) && Math.abs(value) > Number.MAX_SAFE_INTEGER);
/** Then f32 and f64 arithmetic agree. A device may lose subnormals, and leaves overflow open. */
const fitsSingle = (value) =>
  Math.fround(value) === +value && (+value === 0 || Math.abs(Math.log2(Math.abs(value))) < 24);
/** A device's f32 arithmetic may lose the sign of zero. */
const unsigned = (value) => (typeof value === 'object' ? mapFields(value, unsigned) : value === 0 ? 0 : value);

/** `singles` is 'none' for no f32 data, or else the `workingFloat` to run it under. */
export function numberFunctor(seed, singles) {
  const { random, pick, oneOf } = choices(seed);
  const rounds = singles === 'auto';
  const literals = rounds ? SMALL : LITERALS;
  const hasExtremes = !rounds && random() < 0.4;
  let names = 0;

  function test(scope, depth) {
    const relation = () => `(+${number(scope, depth - 1)} ${pick(RELATIONS)} +${number(scope, depth - 1)})`;
    if (depth <= 0) return `(${pick(scope)} ${pick(RELATIONS.slice(0, 4))} ${pick([...scope, ...literals])})`;
    return oneOf(
      relation,
      relation,
      () => test(scope, 0),
      () => `(${pick(NEVER_SINGLE)} ${pick(RELATIONS)} ${pick(NEVER_SINGLE)})`,
      () => `(${pick(['Number.isNaN', 'Number.isInteger'])}(${number(scope, depth - 1)}))`,
      () => `(${test(scope, depth - 1)} ${pick(['&&', '||'])} ${test(scope, depth - 1)})`,
      () => `(${pick(['!', '!!', 'Number.isNaN', 'Number.isInteger', 'isFinite'])}(+${number(scope, depth - 1)}))`,
    );
  }

  const number = (scope, depth) => (rounds ? `@(${anyNumber(scope, depth)})` : anyNumber(scope, depth));

  function anyNumber(scope, depth) {
    if (depth <= 0) return random() < 0.65 ? pick(scope) : pick(hasExtremes && random() < 0.4 ? EXTREMES : literals);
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
      () => `${pick(FUNCTIONS.slice(0, 5))}(${rounds ? '@' : ''}(${next()} / ${next()}))`,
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
      () => `@(${variable()} ${pick(['^=', '|=', '%=', '>>=', '/='])} ${number(scope, 1)});`,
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
  const text = `({ k, m, limit, table }) => ([a, b, c, big]) => {
  const helper = (v) => { if ${test(['v', 'k'], 1)} return ${number(['v'], 1)}; return ${number(['v', 'm'], 2)}; };
  const spread = (v) => [v, v, v, v, v];
  let x = +a, y = ${pick(literals)}, p = { u: +b, v: 1 };
  ${block(scope, 2, [])}
  ${result(scope)}
}`;
  const value = (type) =>
    stored(
      type,
      rounds
        ? Math.floor(random() * 80) / 4 - (type[0] === 'u' ? 0 : 5)
        : oneOf(
            () => pick(EDGES),
            () => Math.floor(random() * 40) - 10,
            () => (random() - 0.5) * 2 ** (random() * 36),
          ),
    );
  const choice = singles === 'none' ? INPUT_TYPES : ['f32', ...INPUT_TYPES.filter((each) => each !== 'f64')];
  const type = times(3, (k) => (k === 0 && singles !== 'none' ? 'f32' : pick(choice)));
  return {
    ...spellings(text),
    type: [...type, 'u32'],
    elements: times(67, (i) => [...type.map(value), 1727970000 + (i % 6)]),
    outputType: times(2, () => STORES.map((each) => (each === 'f64' && singles !== 'none' ? 'f32' : each))),
    captures: ['i16', 'u8', 'f64'].map((kind) => ({
      k: value(kind),
      m: value(kind),
      limit: 1727970003 + value('u8') / 256,
      table: Int16Array.from(times(8, () => value('i16'))),
    })),
    workingFloat: singles === 'f64' ? 'f64' : 'auto',
    isComparable: rounds ? fitsSingle : staysSafe,
    normalize: rounds ? unsigned : undefined,
  };
}
