// Values that may be null or undefined, for the functors of `objectFunctor`: `m` and `w` are numbers, `o` is a row, and
// `h` a struct. `w` may come from a bad index, so nothing computes with it unguarded.

export const ABSENT_DECLARATIONS = `let m = null, w, o, h = null;
  const orSeven = (v = 7) => v;
  const hit = (k) => { if (k & 1) return { d: k, more: k & 2 ? [k] : null }; if (k & 4) return { d: -k }; if (k & 2) return null; };`;

/** Takes the makers of the functor's other parts. */
export function absentParts({ pick, oneOf }, { number, test, index, row }) {
  const nothing = () => pick(['null', 'undefined', 'void 0']);
  const anyRow = () => `rows[${test()} ? ${index()} : ${pick(['-1', 'at + 0.5', 'at + 999'])}]`;
  const anyItem = () => `${pick(['pair', '[x, y, 0]'])}[(${number(0)} & 7) - 2]`;
  const field = () =>
    oneOf(
      () => `${pick(['o', anyRow()])}?.${pick(['u', 'part[1]', 'part?.[0]'])}`,
      () => `${pick(['h', `hit(${number(0)})`])}?.${pick(['d', 'more?.[0]', 'missing'])}`,
    );
  const maybe = () => oneOf(() => pick(['m', 'w']), field, anyItem);
  const any = () => oneOf(maybe, () => pick(['o', 'h', 'h?.more']), anyRow);
  return {
    number: () =>
      oneOf(
        () => `(${maybe()} ${pick(['??', '||'])} ${number(0)})`,
        () => `(${pick(['m', 'm + 1', 'orSeven(m)'])} | 0)`,
        () => `(${pick(['o ? o.v', 'h != null ? h.d', 'w !== undefined && w !== null ? w'])} : ${number(0)})`,
      ),
    test: () =>
      oneOf(
        () => `(${pick(['', '!'])}${any()})`,
        () => `(${any()} ${pick(['==', '!=', '===', '!=='])} ${nothing()})`,
        () => `(typeof ${any()} === '${pick(['undefined', 'object', 'number'])}')`,
        () => `(${pick(['m', 'w'])} ${pick(['<', '>=', '==', '==='])} ${pick(['m', 'w', 0, number(0)])})`,
        () => `(${pick(['o && o.u', '!o || o.part[0]', 'h && h.d', 'h == null || h.d'])} < ${number(0)})`,
      ),
    changes: [
      () => `m ${pick(['=', '??=', '||=', '&&='])} ${oneOf(nothing, field, () => number(1))};`,
      () => `w = ${oneOf(nothing, maybe)};`,
      () => `o ${pick(['=', '??='])} ${oneOf(nothing, row, anyRow)};`,
      () => `h ${pick(['=', '||='])} ${oneOf(nothing, () => `hit(${number(1)})`)};`,
      () => pick([`if (o) o.${pick(['u', 'part[1]'])} ^= ${number(1)};`, 'r = o ?? r;', 'o && bump(o);']),
    ],
  };
}
