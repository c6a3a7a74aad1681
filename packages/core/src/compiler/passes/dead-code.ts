/** Dead-code elimination. It is also what narrows integers: of a number's several forms, only the used ones stay. */
import type { Expr } from '../ir/expr.ts';
import type { Fragment, Jump, LabeledBlock, Statement } from '../ir/statement.ts';
import type { Pass } from './pass.ts';

const EFFECTS = new Set<Statement['kind']>(['store', 'atomic', 'flag', 'set', 'require', 'log', 'barrier']);

export const deadCodeElimination: Pass = { name: 'dead-code elimination', run: eliminateDeadCode };

/** Statements that hold others are always made afresh. */
export function eliminateDeadCode(fragment: Fragment): Fragment {
  if (fragment.body.length === 0) return fragment;
  const live = findLive(fragment);
  const blocks = new Map<LabeledBlock, LabeledBlock>();
  const keep = (values: Expr[], outputs: Expr[]) => values.filter((_, i) => live.has(outputs[i]));
  const copy = (body: readonly Statement[]): Statement[] => {
    const kept: Statement[] = [];
    for (let k = 0; k < body.length; k++) {
      const each = body[k];
      if (!live.has(each)) continue;
      const { inputs, outputs } = each;
      if (each.kind === 'block') {
        const block: LabeledBlock = { kind: 'block', inputs, outputs: keep(outputs, outputs), body: each.body };
        blocks.set(each, block);
        block.body = copy(each.body);
        kept.push(block);
      } else if (each.kind === 'loop') {
        kept.push({
          ...each,
          inputs: keep(inputs, outputs),
          outputs: keep(outputs, outputs),
          next: keep(each.next, outputs),
          body: copy(each.body),
        });
      } else if (each.kind === 'jump') {
        const target = blocks.get(each.target) as LabeledBlock;
        kept.push({ kind: 'jump', target, inputs: keep(inputs, each.target.outputs), outputs });
      } else if (each.kind === 'if') kept.push({ ...each, yes: copy(each.yes), no: copy(each.no) });
      else kept.push(each.kind === 'for' ? { ...each, body: copy(each.body) } : each);
    }
    return kept;
  };
  return { ...fragment, body: copy(fragment.body) };
}

function findLive(fragment: Fragment): Set<Expr | Statement> {
  /** What defines each temp, and what holds each statement. */
  const owners = new Map<Expr | Statement, Statement>();
  const jumpsTo = new Map<Statement, Jump[]>();
  const statements: Statement[] = [];
  const index = (body: readonly Statement[], parent?: Statement) => {
    for (let n = 0; n < body.length; n++) {
      const statement = body[n];
      if (parent) owners.set(statement, parent);
      for (let k = 0; k < statement.outputs.length; k++) owners.set(statement.outputs[k], statement);
      if (statement.kind === 'block') jumpsTo.set(statement, []);
      if (statement.kind === 'jump') jumpsTo.get(statement.target)?.push(statement);
      else if (statement.kind === 'if') {
        index(statement.yes, statement);
        index(statement.no, statement);
      } else if ('body' in statement) index(statement.body, statement);
      else if (EFFECTS.has(statement.kind)) statements.push(statement);
    }
  };
  index(fragment.body);

  const live = new Set<Expr | Statement>();
  const values = fragment.results.slice();
  while (values.length + statements.length > 0) {
    const value = values.pop();
    if (value?.newest === 0) continue;
    const item = value ?? (statements.pop() as Statement);
    if (live.has(item)) continue;
    live.add(item);
    const owner = owners.get(item);
    if (owner) statements.push(owner);
    if (!value) {
      const { kind, inputs } = item as Statement;
      if (kind === 'block') for (const jump of jumpsTo.get(item as Statement) as Jump[]) statements.push(jump);
      if (kind !== 'loop' && kind !== 'jump') for (let k = 0; k < inputs.length; k++) values.push(inputs[k]);
      continue;
    }
    for (let k = 0; k < value.args.length; k++) values.push(value.args[k]);
    if (owner?.kind !== 'block' && owner?.kind !== 'loop') continue;
    const k = owner.outputs.indexOf(value);
    if (owner.kind === 'loop') values.push(owner.inputs[k], owner.next[k]);
    else for (const jump of jumpsTo.get(owner) as Jump[]) values.push(jump.inputs[k]);
  }
  return live;
}
