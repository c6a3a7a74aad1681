// Helpers for the unit tests of passes and analyses.
import { expect } from 'vitest';
import { type Builder, buildFragment } from '../../../packages/core/src/compiler/ir/builder.ts';
import type { Expr } from '../../../packages/core/src/compiler/ir/expr.ts';
import { printFragment } from '../../../packages/core/src/compiler/ir/print.ts';
import {
  allStatements,
  type Buffer,
  type Fragment,
  type Statement,
} from '../../../packages/core/src/compiler/ir/statement.ts';
import { interpret, type Memory, type Value } from './interpret.ts';
import { verify } from './verify.ts';

export const column = (slot: number, type: Buffer['type'] = 'i32'): Buffer => ({ space: 'call', slot, type });

/** A fragment that visits the element at position `i`. */
export function elementwise(build: (b: Builder, i: Expr) => readonly Expr[] | void): Fragment {
  const fragment = buildFragment(['i32'], (b, [i]) => build(b, i) ?? []);
  return { ...fragment, own: fragment.params[0] };
}

export const statementsOf = ({ body }: Fragment, kind: Statement['kind']): Statement[] =>
  allStatements(body).filter((statement) => statement.kind === kind);

/** Runs a pass, and checks that it gives valid IR and leaves its input alone. */
export function applyPass(pass: (fragment: Fragment) => Fragment, before: Fragment): Fragment {
  verify(before, 'Invalid input');
  const text = printFragment(before);
  const after = pass(before);
  expect(printFragment(before), 'the input').toBe(text);
  verify(after, 'Invalid output');
  return after;
}

/**
 * As `applyPass`, and checks that input and output give the same results and leave the same memory. Each runs once for
 * each list of arguments, on its own copy of `memory`.
 */
export function checkPass(
  pass: (fragment: Fragment) => Fragment,
  before: Fragment,
  calls: Value[][],
  memory: Memory = {},
): Fragment {
  const after = applyPass(pass, before);
  const outcome = (fragment: Fragment) => {
    const copy = structuredClone({ ...memory, logged: [] });
    return { results: calls.map((args) => interpret(fragment, args, copy)), memory: { ...copy, heap: undefined } };
  };
  expect(outcome(after)).toEqual(outcome(before));
  return after;
}
