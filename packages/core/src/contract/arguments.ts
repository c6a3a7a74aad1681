/** Lays out the values passed at a call as 32-bit words, the same way for every backend. */

import { type Argument, compiling, constant, type Expr, isWide, make, type Type } from '../compiler/ir/expr.ts';
import { postOrder } from '../compiler/ir/walk.ts';
import { forArray, isInt32, type Scalar } from '../elements/layout.ts';

interface Entry extends Argument {
  readonly type: Type;
  readonly word: number;
}

export class ArgumentLayout {
  private readonly entries: Entry[] = [];

  /** `words` is the first free word. */
  constructor(public words: number) {}

  /** Where an `argument` expression is found. */
  wordOf({ type, argument }: Expr): number {
    const { slot, encoding } = argument as Argument;
    let entry = this.entries.find((each) => each.slot === slot && each.type === type && each.encoding === encoding);
    if (!entry) {
      entry = { ...(argument as Argument), type, word: this.words };
      this.entries.push(entry);
      this.words += isWide(type) ? 2 : 1;
    }
    return entry.word;
  }

  write(scalars: readonly Scalar[], view: DataView, byteOffset: number): void {
    for (const { slot, encoding, formula, type, word } of this.entries) {
      const at = byteOffset + 4 * word;
      const value = formula ? evaluateAtCall(formula, scalars) : (scalars[slot] as number);
      if (type === 'f64') view.setFloat64(at, value, true);
      else if (type === 'f32') view.setFloat32(at, value, true);
      else if (isWide(type)) view.setBigInt64(at, forArray('i64', value) as bigint, true);
      else if (type !== 'bool') view.setInt32(at, value, true);
      else view.setInt32(at, truthOf(value, encoding) ? 1 : 0, true);
    }
  }
}

/** A boolean argument: the value itself, or the outcome of a test on it. */
export const truthOf = (value: Scalar, encoding: Argument['encoding']): boolean =>
  encoding === 'value' ? Boolean(value) : isInt32(value as number) && (encoding === 'isInt32' || (value as number) > 0);

/** The value of an expression of numbers passed at the call. NaN if constant folding cannot tell. */
export function evaluateAtCall(root: Expr, scalars: readonly Scalar[]): number {
  if (root.op === 'const') return Number(root.value);
  if (root.type === 'f64' && root.argument?.encoding === 'value') return Number(scalars[root.argument.slot]);
  return compiling(() => {
    const known = new Map<Expr, Expr>();
    for (const expr of postOrder([root])) {
      const { op, type, args } = expr;
      if (op === 'argument') {
        const { slot, encoding, formula } = expr.argument as Argument;
        const value = formula ? evaluateAtCall(formula, scalars) : scalars[slot];
        known.set(expr, constant(type, type === 'bool' ? truthOf(value, encoding) : value));
      } else {
        const operands = args.map((arg) => known.get(arg) as Expr);
        known.set(expr, op === 'const' ? expr : make(op, type, operands, expr));
      }
    }
    return Number(known.get(root)?.value);
  });
}
