/** Where each value of scheduled code is last read, so that its local can be used again. */
import { childrenOf, type Expr, type Fragment, type Statement } from '@impeljs/core/backend';

/** Positions count statements as they end, so a statement comes after those inside it. */
export function lastUsesIn({ body, results }: Fragment): Map<Expr, number> {
  const lastUses = new Map<Expr, number>();
  let position = 0;
  const visit = (statement: Statement) => {
    for (const list of childrenOf(statement)) list.forEach(visit);
    position++;
    const operands = statement.kind === 'let' ? statement.outputs[0].args : statement.inputs;
    for (const value of operands) lastUses.set(value, position);
    if (statement.kind === 'loop') for (const value of statement.next) lastUses.set(value, position);
  };
  body.forEach(visit);
  for (const value of results) lastUses.set(value, Infinity);
  return lastUses;
}
