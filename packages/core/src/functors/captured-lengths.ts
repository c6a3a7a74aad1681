/** Captured integers are only data, except those that size a local array. Each value of those compiles anew. */
import { lengthNames, lengthsOf } from '../compiler/frontend/lengths.ts';
import type { ParsedFunction } from '../compiler/frontend/parse.ts';
import { isInt32 } from '../elements/layout.ts';
import type { Binder } from '../runtime/binder.ts';
import { KeyCache } from '../runtime/key-cache.ts';

interface Candidate {
  readonly name: string;
  readonly value: number;
  isConstant: boolean;
}

const names = new KeyCache<readonly string[]>();

export class CapturedLengths {
  private readonly candidates: Candidate[] = [];
  private readonly functions: [string, ParsedFunction][] = [];

  /** A captured number, or the length of a captured sequence. */
  number(name: string, value: number): Candidate {
    const candidate = { name, value, isConstant: false };
    this.candidates.push(candidate);
    return candidate;
  }

  function(name: string, source: ParsedFunction): void {
    this.functions.push([name, source]);
  }

  /** Once everything is bound: decides which are constants, and adds those to the key. */
  settle(binder: Binder): void {
    if (this.candidates.length === 0 || !this.functions.some(([, { node }]) => lengthsOf(node).size > 0)) return;
    const wanted = names.get(binder.key, () => [...lengthNames(this.functions)]);
    for (const each of this.candidates) {
      each.isConstant = wanted.includes(each.name) && isInt32(each.value);
      binder.mark(each.isConstant && each.value);
    }
  }
}
