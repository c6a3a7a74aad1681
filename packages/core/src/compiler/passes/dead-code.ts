/** Dead-code elimination. It is also what narrows integers: of a number's several forms, only the used ones stay. */
import { type Expr, postOrder } from '../ir/expr.ts';
import { childrenOf, type Fragment, type Jump, type LabeledBlock, type Statement } from '../ir/statement.ts';
import type { Pass } from './pass.ts';

const EFFECTS = new Set<Statement['kind']>(['store', 'atomic', 'flag', 'set', 'require', 'log', 'barrier']);

export const deadCodeElimination: Pass = { name: 'dead-code elimination', run: eliminateDeadCode };

export function eliminateDeadCode(fragment: Fragment): Fragment {
  const live = findLive(fragment);
  const blocks = new Map<LabeledBlock, LabeledBlock>();
  const keep = (values: Expr[], outputs: Expr[]) => values.filter((_, i) => live.has(outputs[i]));
  const copy = (body: readonly Statement[]): Statement[] =>
    body
      .filter((statement) => live.has(statement))
      .map((statement) => {
        const outputs = keep(statement.outputs, statement.outputs);
        switch (statement.kind) {
          case 'block': {
            const block: LabeledBlock = { ...statement, outputs };
            blocks.set(statement, block);
            block.body = copy(statement.body);
            return block;
          }
          case 'loop': {
            const [inputs, next] = [statement.inputs, statement.next].map((values) => keep(values, statement.outputs));
            return { ...statement, inputs, outputs, next, body: copy(statement.body) };
          }
          case 'for':
            return { ...statement, body: copy(statement.body) };
          case 'if':
            return { ...statement, yes: copy(statement.yes), no: copy(statement.no) };
          case 'jump': {
            const inputs = keep(statement.inputs, statement.target.outputs);
            return { ...statement, inputs, target: blocks.get(statement.target) as LabeledBlock };
          }
          default:
            return statement;
        }
      });
  return { ...fragment, body: copy(fragment.body) };
}

function findLive(fragment: Fragment): Set<Expr | Statement> {
  const parents = new Map<Statement, Statement | undefined>();
  const definitions = new Map<Expr, Statement>();
  const jumpsTo = new Map<Statement, Jump[]>();
  const pending: (Expr | Statement)[] = [...fragment.results];
  const index = (body: readonly Statement[], parent?: Statement) => {
    for (const statement of body) {
      parents.set(statement, parent);
      for (const output of statement.outputs) definitions.set(output, statement);
      if (statement.kind === 'block') jumpsTo.set(statement, []);
      if (statement.kind === 'jump') jumpsTo.get(statement.target)?.push(statement);
      if (EFFECTS.has(statement.kind)) pending.push(statement);
      for (const child of childrenOf(statement)) index(child, statement);
    }
  };
  index(fragment.body);

  const live = new Set<Expr | Statement>();
  for (let item = pending.pop(); item; item = pending.pop()) {
    if (live.has(item)) continue;
    if ('kind' in item) {
      live.add(item);
      const parent = parents.get(item);
      if (parent) pending.push(parent);
      pending.push(...(jumpsTo.get(item) ?? []));
      if (item.kind !== 'loop' && item.kind !== 'jump') pending.push(...item.inputs);
      continue;
    }
    for (const expr of postOrder([item], (each) => live.has(each) || each.newest === 0)) {
      live.add(expr);
      const source = definitions.get(expr);
      if (!source) continue;
      const k = source.outputs.indexOf(expr);
      pending.push(source, ...(jumpsTo.get(source) ?? []).map((jump) => jump.inputs[k]));
      if (source.kind === 'loop') pending.push(source.inputs[k], source.next[k]);
    }
  }
  return live;
}
