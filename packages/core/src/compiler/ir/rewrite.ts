import { childrenOf, type Statement } from './statement.ts';

/** Replaces some statements, at any depth. Jumps keep their targets, as blocks are changed in place. */
export function rewrite(body: Statement[], replace: (statement: Statement) => Statement[] | undefined): void {
  const replaced = body.flatMap((statement) => {
    for (const child of childrenOf(statement)) rewrite(child, replace);
    return replace(statement) ?? statement;
  });
  body.splice(0, body.length, ...replaced);
}
