/** Load hoisting for a parallel loop: a fixed element, such as a matrix entry, moves in front of it. */
import { invariantReads } from '@impeljs/core/backend';
import { emitCopy, loopPass } from './loops.ts';

export const loadHoisting = loopPass('load hoisting', (b, loop) => {
  const moved = invariantReads(loop.body, loop, loop.body);
  if (moved.length === 0) return;
  b.if(loop.inputs[0].lt(loop.inputs[1]), () => {
    b.append(moved);
    emitCopy(b, { ...loop, body: loop.body.filter((each) => !moved.includes(each)) });
  });
});
