// Functors that alias and change tuples, structs and the elements of a captured vector, under branches and loops.
import { times } from '../../support/values.ts';
import { ABSENT_DECLARATIONS, absentParts } from './absent.ts';
import { choices, spellings } from './choices.ts';

const ROW = { u: 'i32', v: 'i32', part: ['i32', 'i32'] };
const LENGTH = 23;

export function objectFunctor(seed) {
  const { random, below, pick, oneOf } = choices(seed);
  // Plain objects that may be each other cannot always be changed, so only some functors have them.
  const hasPlain = random() < 0.5;
  const hasAbsent = seed % 2 === 1;
  let names = 0;

  // Each element has four rows to itself.
  const index = () => `at + (${number(0)} & 3)`;
  const row = () =>
    oneOf(
      () => 'r',
      () => 's',
      () => `rows[${index()}]`,
    );
  const part = () =>
    oneOf(
      () => 'pair',
      () => `${row()}.part`,
    );
  const place = (depth = 1) =>
    pick([
      'x',
      'y',
      `${pick(['r', 's'])}.${pick(['u', 'v'])}`,
      `pair[${below(2)}]`,
      ...(depth > 0 ? [`${row()}.${pick(['u', 'v'])}`, `${part()}[${pick([0, 1, 'x & 1'])}]`] : []),
      ...(hasPlain ? [`${pick(['p', 'q'])}.u`, `${pick(['t', 'p.list'])}[${pick([0, 1, 'y & 1'])}]`] : []),
    ]);
  const number = (depth) =>
    depth > 0 && random() < 0.6
      ? `((${number(depth - 1)} ${pick(['+', '-', '^'])} ${number(depth - 1)}) | 0)`
      : hasAbsent && depth > 0 && random() < 0.5
        ? absent.number()
        : pick([place(depth), place(depth), 'i', below(9)]);
  const compare = (depth) => `(${number(depth)} ${pick(['& 1', '& 2', `< ${number(0)}`])})`;
  const absent = absentParts({ pick, oneOf }, { number, test: () => compare(0), index, row });
  const test = () => (hasAbsent && random() < 0.5 ? absent.test() : compare(1));

  const changes = [
    ...(hasAbsent ? [...absent.changes, ...absent.changes] : []),
    () => `${place()} = ${number(2)};`,
    () => `${place()} ${pick(['^=', '|=', '&='])} ${number(1)};`,
    () => `${place()}${pick(['++', '--'])};`,
    () => `${pick(['r', 's'])} = ${pick([row(), `${test()} ? ${row()} : ${row()}`, `larger(${row()}, ${row()})`])};`,
    () => `pair = ${part()};`,
    () => `bump(${row()});`,
    () => `${row()}.part = [${number(1)}, ${number(1)}];`,
    () => `rows[${index()}] = { v: ${number(1)}, part: [...${part()}], u: ${number(1)} };`,
    () => `{ const j = ${index()}, k = ${index()}; [rows[j], rows[k]] = [rows[k], rows[j]]; }`,
    () => `${part()}.forEach((item, k, all) => { all[1 - k] ^= item; });`,
  ];
  const plainChanges = [
    () => pick(['p = q;', 'q = p;', '[p, q] = [q, p];', 't = p.list;', 'q.list = t;']),
    () => `${pick(['p', 'q'])} = { ...${pick(['p', 'q'])}, u: ${number(1)} };`,
    () => `t = ${pick(['t', 'q.list', part()])}.map((item) => (t[1] = item ^ ${number(0)}));`,
  ];
  function block(depth, jumps) {
    const inner = (more = []) => `{ ${block(depth - 1, [...jumps, ...more])} }`;
    const compound = [
      () => `if ${test()} ${inner()} else ${inner()}`,
      () => `if ${test()} ${inner()}`,
      () => `for (let k${++names} = ${number(0)} & 3; k${names} > 0; k${names}--) ${inner(['break;', 'continue;'])}`,
      () => `if ${test()} ${pick([...jumps, `return ${number(1)};`])}`,
    ];
    const makers = [...changes, ...(hasPlain ? plainChanges : []), ...(depth > 0 ? [...compound, ...compound] : [])];
    return times(1 + below(4), () => oneOf(...makers)).join(' ');
  }

  const text = `({ rows }) => (i) => {
  const at = 4 * i;
  const larger = (a, b) => { if (a.u > b.u) return a; return b; };
  const bump = (row) => { row.v++; };
  let x = i, y = i >> 2, r = rows[at], s = rows[at + (i & 3)], pair = s.part;
  let t = [i, 2], p = { u: 1, list: t }, q = { u: x, list: [3, 4] };
  ${hasAbsent ? ABSENT_DECLARATIONS : ''}
  ${block(2, [])}
  return ${number(2)} ^ ${number(2)}${hasAbsent ? ' ^ (w ?? 1) ^ (o?.v ?? 2)' : ''};
}`;
  const rows = times(4 * LENGTH, () => ({ u: below(99), v: below(99), part: [below(99), below(99)] }));
  return {
    ...spellings(text),
    type: 'i32',
    elements: times(LENGTH, (i) => i),
    outputType: 'i32',
    captures: [{}],
    vectors: { rows: { type: ROW, elements: rows } },
    mayRefuse: hasPlain ? /changed through another name/ : undefined,
  };
}
