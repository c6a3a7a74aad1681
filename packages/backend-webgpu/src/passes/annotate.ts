import { allStatements, type Fragment, type LabeledBlock, type Statement } from '@impeljs/core/backend';
import type { Annotated, Annotations } from '../wgsl/annotations.ts';

/** A copy of a fragment with annotations added to its statements, or the fragment itself if there are none. */
export function annotate(fragment: Fragment, decide: (statement: Annotated) => Annotations | undefined): Fragment {
  const added = new Map(allStatements(fragment.body).map((statement) => [statement, decide(statement)]));
  if (![...added.values()].some(Boolean)) return fragment;
  const blocks = new Map<Statement, LabeledBlock>();
  const copyOf = (original: Statement): Statement => {
    const copy = { ...original, ...added.get(original) };
    if (copy.kind === 'block') blocks.set(original, copy);
    if (copy.kind === 'if') [copy.yes, copy.no] = [copy.yes.map(copyOf), copy.no.map(copyOf)];
    if ('body' in copy) copy.body = copy.body.map(copyOf);
    return copy.kind === 'jump' ? { ...copy, target: blocks.get(copy.target) as LabeledBlock } : copy;
  };
  return { ...fragment, body: fragment.body.map(copyOf) };
}
