/**
 * V8 moves a value's computation down to its uses, even into a loop, and builds vector constants anew each time. A use
 * in front of the loop, in a branch that never runs, keeps them outside. The input must be scheduled.
 */
import {
  allStatements,
  Builder,
  type Expr,
  int,
  mapStatements,
  operandsOf,
  type Pass,
  temp,
} from '@impeljs/core/backend';
import { LENGTH, SINK } from '../../assembly/layout.ts';
import { wasmType } from '../emit/scalar.ts';
import { HEAP } from './addressing.ts';

/** An argument is a load, which the engine leaves where it is. */
const isComputed = ({ op }: Expr) => op !== 'temp' && op !== 'const' && op !== 'argument';

export const invariantPinning: Pass = {
  name: 'invariant pinning',
  run(fragment) {
    // No length is negative, which the engine cannot know.
    const start = new Builder();
    const length = start.effect({ kind: 'load', buffer: HEAP, instruction: 'i32.load' }, [int(LENGTH)], [temp('i32')]);
    const never = length.lt(0);
    start.effect({ kind: 'let' }, [...never.args], [never]);
    /** For each loop, what the loops around it have pinned. */
    const pinned = new Map<unknown, ReadonlySet<Expr>>();
    const { body } = mapStatements(fragment, (b, loop) => {
      if (loop.kind !== 'loop' && loop.kind !== 'for') return false;
      const statements = allStatements(loop.body);
      const defined = new Set(statements.flatMap(({ outputs }) => outputs));
      const outer = pinned.get(loop) ?? [];
      const used = [...statements.flatMap(operandsOf), ...(loop.kind === 'loop' ? loop.next : [])];
      const all = new Set([...outer, ...used.filter((value) => isComputed(value) && !defined.has(value))]);
      for (const inner of statements) if (inner.kind === 'loop' || inner.kind === 'for') pinned.set(inner, all);
      const fresh = [...all].slice([...outer].length);
      if (fresh.length === 0) return false;
      b.if(never, () => {
        for (const value of fresh)
          b.effect({ kind: 'store', buffer: HEAP, instruction: `${wasmType(value.type)}.store` }, [int(SINK), value]);
      });
      return false;
    });
    return allStatements(body).some(({ inputs }) => inputs[0] === never)
      ? { ...fragment, body: [...start.statements, ...body] }
      : fragment;
  },
};
