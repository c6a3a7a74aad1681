/**
 * Unrolls a counted loop over a local array while it is interpreted. Its indices are then constants, which cost
 * nothing, and it may build the array up with `push`.
 */

import type { AnyNode } from 'acorn';
import { Unsupported } from '../../support/errors.ts';
import { isLeaf } from '../numbers/datum.ts';
import type { Env } from './bindings.ts';
import { isTuple } from './local-arrays.ts';
import { Setback } from './loops.ts';
import type { Machine } from './machine.ts';
import { namesUnder } from './parse.ts';
import { Closure, type Scope } from './values.ts';

/** The most steps that one loop may take when unrolled. A product of 6 × 6 matrices fits. */
const MAX_STEPS = 10_000;
/** A backend unrolls the loops over a literal of up to this many scalars, such as a pixel, where that pays. */
const SHORT = 4;

function mentionsArray(m: Machine, scope: Scope | undefined, node: AnyNode, seen = new Set<Closure>()): boolean {
  return namesUnder(node).some((name) => {
    const cell = scope?.find(name);
    const value = cell && m.state.get(cell);
    if (value instanceof Closure)
      return !seen.has(value) && mentionsArray(m, value.scope, value.node.body, seen.add(value));
    if (!isTuple(value)) return false;
    const { fields, sparse } = value;
    const isPlain = [...fields.values()].every((field) => !field.addedTo && isLeaf(m.state.get(field)));
    return Boolean(sparse) || fields.size === 0 || fields.size > SHORT || !isPlain;
  });
}

/**
 * Calls `iterate` until it gives false. It gives undefined if only the running functor knows whether the loop goes on.
 * Unless the loop was unrolled, which this tells, everything is taken back.
 */
export function unroll({ m, scope }: Env, node: AnyNode, iterate: () => boolean | undefined): boolean {
  // Each copy of `t.shared` would take block memory of its own.
  const allocates = m.isKernel && namesUnder(node).includes('shared');
  if (allocates || m.longLoops.has(node) || !mentionsArray(m, scope, node)) return false;
  const { state, steps, fixedIndices } = m;
  const [mark, depth, callers] = [m.journal.length, m.running.length, m.callers.length];
  m.state = state.copy();
  let goesOn = true as boolean | undefined;
  try {
    const statements = m.b.nested(() => {
      for (let count = 0; goesOn && m.steps - steps < MAX_STEPS; count++) {
        // If two iterations made no index a constant, the rest will not either.
        if (count === 2 && m.fixedIndices === fixedIndices) return;
        goesOn = m.b.reachable && iterate();
      }
    });
    const failed = m.journal.slice(mark).some((entry) => entry instanceof Setback);
    if (goesOn === false && !failed && m.fixedIndices > fixedIndices) {
      m.b.append(statements);
      return true;
    }
  } catch (error) {
    // An iteration that never runs may hold a bad index. Any other error comes up again in the loop.
    if (!(error instanceof Unsupported)) throw error;
    m.running.length = depth;
    m.callers.length = callers;
  }
  m.rewind(mark);
  if (m.steps - steps >= MAX_STEPS) m.longLoops.add(node);
  m.state = state;
  return false;
}
