/**
 * Index-set splitting: a parallel loop is cut into runs of positions along which its indices step evenly and stay in
 * range, such as the inside of each row of an image. The runs get a body without bounds checks, divisions or clamps, in
 * 32 bits. The positions between them get the body as it was.
 */
import {
  allStatements,
  type Builder,
  checksIndex,
  type Expr,
  int,
  type ParallelLoop,
  simplifyForRun,
  temp,
} from '@impeljs/core/backend';
import { emitLeftovers, loopPass, sizeOf } from './loops.ts';
import { widestLaneCount } from './vectorize/index.ts';

/** Past this size the copies cost more to compile than they save. */
const MAX_SIZE = 2000;
/** In a shorter loop, finding a run costs more than the checks. */
const MIN_LENGTH = 16;
/** Where runs keep coming out shorter than this, the general body takes more and more positions between attempts. */
const MIN_GOOD_RUN = 16;
const MAX_BACKOFF = 512;

export const runSplitting = loopPass('run splitting', split);

function split(b: Builder, loop: ParallelLoop): void {
  const count = loop.inputs[1].sub(loop.inputs[0]);
  const mayCheck = allStatements(loop.body).some(checksIndex);
  if (!mayCheck || sizeOf(loop) > MAX_SIZE || (count.value as number) < MIN_LENGTH) return;
  const run = simplifyForRun(loop, temp('i32'), temp('i32'));
  if (!run) return;
  const [from, to] = loop.inputs;
  // A run is whole vectors. Its last few positions go with the edge that follows.
  const granule = widestLaneCount(run.visit.body, run.visit.params[1]);

  const step = ([start, backoff]: Expr[]) => {
    const length = b.inline(run.length, [start, to.sub(start)])[0].and(-granule);
    const simple = () => {
      const end = start.add(length);
      b.parallel(start, end, loop.exclusive, (i) => b.inline(run.visit, [start, i]));
      return [end, length.ge(MIN_GOOD_RUN).select(0, backoff)];
    };
    const general = () => {
      const end = start.add(backoff.add(granule).min(to.sub(start)));
      emitLeftovers(b, loop, start, end, run.isGuess ? 'unknown' : 'few');
      return [end, backoff.shl(1).add(granule).min(MAX_BACKOFF)];
    };
    return b.choose(length.gt(0), simple, general, true);
  };
  if (count.op !== 'const' || run.isGuess) b.while([from, int(0)], ([start]) => start.lt(to), step);
  else {
    // A block's row is nearly always one run, whose bounds are then constants.
    const whole = () => b.parallel(from, to, loop.exclusive, (i) => b.inline(run.visit, [from, i]));
    b.if(b.inline(run.length, [from, count])[0].eq(count), whole, () => emitLeftovers(b, loop, from, to, 'few'));
  }
}
