/** The numbers in a string that is known while compiling: its length and its character codes. */
import { Unsupported } from '../../support/errors.ts';
import { type Expr, int } from '../ir/expr.ts';
import { Num } from '../numbers/num.ts';
import { wholeNumber } from './array-methods.ts';
import { branch } from './flow.ts';
import type { Machine } from './machine.ts';
import { Builtin, stringError, Text, type Value } from './values.ts';

/** A string has no memory to index, so each of its codes becomes a choice in the program. */
const MAX_INDEXED = 256;

export function textMember(m: Machine, { literal: text }: Text, name: string | undefined): Value {
  if (text === undefined) throw stringError();
  if (name === 'length') return m.number(text.length);
  if (name && /^\d+$/.test(name)) return name in Object(text) ? new Text([text[Number(name)]]) : undefined;
  if (name !== 'charCodeAt' && name !== 'codePointAt') throw stringError();
  const codeAt = (position: number) => {
    const code = text[name](position);
    return code === undefined ? code : m.number(code);
  };
  return new Builtin(name, (_, [index]) => {
    const known = text ? m.num(index).value : 0;
    if (known !== undefined) return codeAt(known);
    if (text.length > MAX_INDEXED) {
      throw new Unsupported(
        `a string of over ${MAX_INDEXED} characters needs an index that is fixed in the source`,
        'Capture Uint16Array.from(text.split(""), (c) => c.charCodeAt(0)), and index that.',
      );
    }
    const position = wholeNumber(m, index).low();
    const search = (from: number, to: number): Expr => {
      const middle = (from + to) >> 1;
      if (middle === from) return int(text[name](from) as number);
      return position.lt(middle).select(search(from, middle), search(middle, to));
    };
    const code = () => Num.integer(search(0, text.length), [0, 0x10ffff]);
    const [low, high] = m.num(index).range;
    const isInside = position.ge(0).and(position.lt(text.length));
    return low >= 0 && high < text.length ? code() : branch(m, isInside, code, () => codeAt(-1));
  });
}
