/** Control-flow simplification, for code that is being copied with some of its values known. */
import type { Builder, Copier } from '../ir/builder.ts';
import { allStatements, type LabeledBlock, type Statement } from '../ir/statement.ts';

/** Copies a statement, but only the side that a constant test takes, and no block that control just runs through. */
export function simplifyControl(b: Builder, original: Statement, copier: Copier): void {
  const outcome = original.kind === 'if' ? copier.value(original.inputs[0]).value : undefined;
  if (original.kind === 'if' && outcome !== undefined) {
    copier.list(b, outcome ? original.yes : original.no);
    return;
  }
  if (original.kind === 'require' && copier.value(original.inputs[0]).value === true) return;
  copier.copy(b, original);
  if (original.kind !== 'block') return;
  const block = b.statements.at(-1) as LabeledBlock;
  const [jump, other] = allStatements(block.body).filter((each) => each.kind === 'jump' && each.target === block);
  if (other || (jump && jump !== block.body.at(-1))) return;
  b.statements.pop();
  b.append(jump ? block.body.slice(0, -1) : block.body);
  for (const [k, value] of jump?.inputs.entries() ?? []) copier.bind(original.outputs[k], value);
}
