/** Loop unrolling: a short parallel loop does several steps in each iteration, which share its test and its addresses. */
import { allStatements, type Expr } from '@impeljs/core/backend';
import { bodyOf, endOfGroups, loopPass, sizeOf } from './loops.ts';

const POSITIONS = 16;
const MAX_SIZE = 40;

export const unrolling = loopPass('loop unrolling', (b, loop) => {
  const { step = 1, exclusive, inputs } = loop;
  const [from, to] = inputs;
  const end = endOfGroups(from, to, POSITIONS);
  if (step === 1 || step >= POSITIONS || end === from) return;
  if (sizeOf(loop) > MAX_SIZE || allStatements(loop.body).some(({ kind }) => kind === 'loop')) return;
  const unrolled = (i: Expr) => {
    for (let ahead = 0; ahead < POSITIONS; ahead += step) b.inline(bodyOf(loop), [i.add(ahead)]);
  };
  b.parallel(from, end, exclusive, unrolled, POSITIONS);
  if (end !== to) b.append([{ ...loop, inputs: [end, to] }]);
});
