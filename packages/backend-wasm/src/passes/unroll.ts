/** Loop unrolling: a short parallel loop does several steps in each iteration, which share its test and its addresses. */
import { allStatements, type Expr, type Pass } from '@impeljs/core/backend';
import { endOfGroups, inlineBody, replaceLoops, sizeOf } from './loops.ts';

const POSITIONS = 16;
const MAX_SIZE = 40;

export const unrolling: Pass = {
  name: 'loop unrolling',
  run: (fragment) =>
    replaceLoops(fragment, (b, loop) => {
      const {
        step = 1,
        exclusive,
        inputs: [from, to],
      } = loop;
      const end = endOfGroups(from, to, POSITIONS);
      const isShort = () => sizeOf(loop) <= MAX_SIZE && !allStatements(loop.body).some(({ kind }) => kind === 'loop');
      if (loop.leftovers || step === 1 || step >= POSITIONS || end === from || !isShort()) {
        b.append([loop]);
        return;
      }
      const unrolled = (i: Expr) => {
        for (let ahead = 0; ahead < POSITIONS; ahead += step) inlineBody(b, loop, i.add(ahead));
      };
      b.parallel(from, end, exclusive, unrolled, POSITIONS);
      if (end !== to) b.append([{ ...loop, inputs: [end, to] }]);
    }),
};
