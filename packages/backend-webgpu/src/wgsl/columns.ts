/** Element access on arrays of words. Narrow elements share a word, so they are stored by compare-and-swap. */
import type { ScalarType } from '@impeljs/core';
import { type AtomicOp, SCALARS } from '@impeljs/core/backend';
import { fromWords, toWords, wgslType } from './expressions.ts';

export type AccessKind = 'load' | 'store' | `atomic_${AtomicOp}`;

/** Where a column lies: in the word array `array`, at every `step`th element from the one at `first` on. */
export interface Placement {
  readonly array: string;
  readonly first: string;
  readonly step: number;
  readonly isAtomic: boolean;
}

const NEW_VALUES: Record<string, string> = {
  store: 'x',
  atomic_exchange: 'x',
  atomic_add: 'old + x',
  atomic_sub: 'old - x',
  atomic_and: 'old & x',
  atomic_or: 'old | x',
  atomic_xor: 'old ^ x',
  atomic_compareExchange: 'y',
};

export const needsAtomics = (kind: AccessKind, type: ScalarType): boolean =>
  kind !== 'load' && (kind !== 'store' || SCALARS[type].bytes < 4);

export function accessor(
  name: string,
  kind: AccessKind,
  type: ScalarType,
  { array, first, step, isAtomic }: Placement,
): string {
  const { bytes, register } = SCALARS[type];
  const bits = 8 * bytes;
  const read = (word: string) => (isAtomic ? `atomicLoad(&${array}[${word}])` : `${array}[${word}]`);
  const write = (word: string, value: string) =>
    isAtomic ? `atomicStore(&${array}[${word}], ${value});` : `${array}[${word}] = ${value};`;
  const words = bytes === 8 ? ['2u * at', '2u * at + 1u'] : [bytes === 4 ? 'at' : `at / ${4 / bytes}u`];
  const shift = `let shift = at % ${Math.max(1, 4 / bytes)}u * ${bits}u;`;
  const element = (word: () => string) =>
    bytes >= 4
      ? fromWords(register, word)
      : type[0] === 'i'
        ? `extractBits(i32(${word()}), shift, ${bits}u)`
        : fromWords(register, () => `extractBits(${word()}, shift, ${bits}u)`);

  const instruction = kind.replace(/_./, (letter) => letter[1].toUpperCase());
  const isLoad = kind === 'load' || kind === 'atomic_load';
  const operands = isLoad ? [] : kind === 'atomic_compareExchange' ? ['value', 'replacement'] : ['value'];
  let body: string;
  if (isLoad) {
    const unread = [...words];
    body = `${bytes < 4 ? shift : ''} return ${element(() => read(unread.shift() as string))};`;
  } else if (bytes >= 4 && kind === 'store') {
    body = toWords(register, 'value')
      .map((value, k) => write(words[k], value))
      .join(' ');
  } else if (bytes === 8) {
    // Each half is changed by itself. The total comes out right, but the old value does not.
    const carry = kind === 'atomic_add' ? ' + u32(low + value.x < low)' : '';
    body = `let low = ${instruction}(&${array}[${words[0]}], value.x);
  return vec2u(low, ${instruction}(&${array}[${words[1]}], value.y${carry}));`;
  } else if (bytes === 4 && kind !== 'atomic_compareExchange') {
    body = `return ${register}(${instruction}(&${array}[at], u32(value)));`;
  } else {
    body = `${shift}
  let mask = ${2 ** bits - 1}u;
  let x = u32(value);
  let y = u32(${operands.at(-1)});
  var word = ${read(words[0])};
  loop {
    let old = (word >> shift) & mask;${kind === 'atomic_compareExchange' ? '\n    if (old != (x & mask)) { break; }' : ''}
    let attempt = atomicCompareExchangeWeak(&${array}[${words[0]}], word, insertBits(word, ${NEW_VALUES[kind]}, shift, ${bits}u));
    if (attempt.exchanged) { break; }
    word = attempt.old_value;
  }
  ${kind === 'store' ? '' : `return ${element(() => 'word')};`}`;
  }
  const parameters = ['i: i32', ...operands.map((operand) => `${operand}: ${wgslType(register)}`)].join(', ');
  return `fn ${name}(${parameters})${kind === 'store' ? '' : ` -> ${wgslType(register)}`} {\n  let at = ${first} + u32(i)${step > 1 ? ` * ${step}u` : ''};\n  ${body}\n}`;
}
