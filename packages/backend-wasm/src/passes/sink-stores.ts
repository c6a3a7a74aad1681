/**
 * Store sinking: where every path through a block ends by storing to the same place, the block gives the value, and one
 * store follows it. In SIMD that is a blend and a whole vector, in place of stores under masks.
 */
import {
  allStatements,
  childrenOf,
  cloneBody,
  escapesOf,
  type LabeledBlock,
  rewrite,
  type Statement,
  temp,
} from '@impeljs/core/backend';
import { loopPass } from './loops.ts';
import { type AccessStatement, isSameColumn } from './vectorize/access.ts';
import { splitConstant } from './vectorize/strides.ts';

const isApart = (a: AccessStatement, b: AccessStatement) => {
  const [[base, offset], [otherBase, otherOffset]] = [a, b].map(({ inputs }) => splitConstant(inputs[0]));
  return isSameColumn(a.buffer, b.buffer) && base === otherBase && offset !== otherOffset;
};

/** The stores that could as well come last before the jump that ends a list. */
function lastStores(list: readonly Statement[], isWritten: (access: AccessStatement) => boolean): AccessStatement[] {
  const found: AccessStatement[] = [];
  const passed: AccessStatement[] = [];
  for (const each of list.slice(0, -1).reverse()) {
    if (each.kind !== 'load' && each.kind !== 'store') break;
    if (each.kind === 'store' && passed.every((later) => isApart(each, later))) found.push(each);
    if (isWritten(each)) passed.push(each);
  }
  return found;
}

/** Changes the block in place, and gives the stores that now follow it. */
function sink(block: LabeledBlock, isWritten: (access: AccessStatement) => boolean): Statement[] {
  const inside = allStatements([block]);
  const endsBlock = (last: Statement | undefined) => last?.kind === 'jump' && last.target === block;
  const paths = inside.flatMap(childrenOf).filter((list) => endsBlock(list.at(-1)));
  if (paths.length < 2 || escapesOf(block).length > 0) return [];
  const [first, ...others] = paths.map((path) => lastStores(path, isWritten));
  const oldest = Math.min(...inside.flatMap(({ outputs }) => outputs.map(({ id }) => id)));
  return first.reverse().flatMap((store) => {
    const [index, value] = store.inputs;
    const isTwin = ({ buffer, inputs }: AccessStatement) => isSameColumn(buffer, store.buffer) && inputs[0] === index;
    const twins = [store, ...others.map((stores) => stores.find(isTwin))];
    if (index.newest >= oldest || !twins.every((twin) => twin !== undefined)) return [];
    for (const [k, path] of paths.entries()) {
      const jump = path.at(-1) as Statement;
      jump.inputs = [...jump.inputs, twins[k].inputs[1]];
      path.splice(path.indexOf(twins[k]), 1);
    }
    const merged = temp(value.type);
    block.outputs = [...block.outputs, merged];
    return { ...store, inputs: [index, merged] };
  });
}

export const storeSinking = loopPass('store sinking', (b, loop) => {
  const writes = allStatements(loop.body).filter(
    (each): each is AccessStatement => each.kind === 'store' || each.kind === 'atomic',
  );
  const outermost = new Set(loop.body);
  if (writes.every((each) => outermost.has(each))) return;
  const isWritten = ({ buffer }: AccessStatement) => writes.some((each) => isSameColumn(each.buffer, buffer));
  const body = cloneBody(loop.body);
  rewrite(body, (each) => (each.kind === 'block' ? [each, ...sink(each, isWritten)] : undefined));
  b.append([{ ...loop, body }]);
});
