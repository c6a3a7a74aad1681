import { functor } from '../algorithms/arguments.ts';
import { analyzeDivergence } from '../compiler/analyses/divergence.ts';
import { explain } from '../compiler/frontend/diagnostics.ts';
import { lower, MAX_LENGTH } from '../compiler/frontend/lowering.ts';
import { argument, int } from '../compiler/ir/expr.ts';
import { allStatements, type Fragment } from '../compiler/ir/statement.ts';
import { Operator } from '../functors/operator.ts';
import type { Functor } from '../functors/types.ts';
import { call, NO_OPTIONS } from '../policies/frame.ts';
import type { Policy, Result } from '../policies/policy.ts';
import type { Call } from '../runtime/call.ts';
import { Unsupported } from '../support/errors.ts';
import { BlockMemory } from './block-memory.ts';
import { checkHierarchy, type Hierarchy } from './hierarchy.ts';
import { volumeOf } from './levels.ts';
import { axesOf, ThreadLocation } from './position.ts';
import { type Thread, threadObject } from './thread.ts';

/** A barrier that some threads miss would hang a GPU. */
function checkBarriers(what: string, { params, body }: Fragment): void {
  const { partial } = analyzeDivergence(body, params.slice(1));
  for (const statement of allStatements(body)) {
    if (statement.kind !== 'barrier' || !partial.has(statement)) continue;
    const problem = new Unsupported(
      'all threads of a block must reach a barrier or shuffle together, but this one depends on a condition that can differ between them',
      'Move it out of the condition, and guard the work around it instead of returning early.',
    );
    throw explain(what, problem, statement.at, []);
  }
}

function launchKernel(c: Call, hierarchy: Hierarchy, kernel: unknown): void {
  const named = functor(c, 'kernel', kernel);
  const { levels } = hierarchy;
  if (levels[0].level !== 'grid' || hierarchy.unit !== 'thread')
    throw new RangeError('launch: the hierarchy must have a grid and a block level');
  const block = levels[levels.length - 1].dims;
  const cluster = levels.length > 2 ? axesOf(levels[1].dims) : undefined;
  const blocks = axesOf(levels[0].dims);
  for (let k = 0; cluster && k < 3; k++) blocks[k] *= cluster[k];
  const length = blocks[0] * blocks[1] * blocks[2];
  const threads = volumeOf(block);
  const limits = c.backend.blockLimits;
  if (threads > limits.threads)
    throw new RangeError(`launch: a block has ${threads} threads, and this policy allows ${limits.threads}`);
  if (length * threads > MAX_LENGTH)
    throw new RangeError(`launch: the grid has ${length * threads} threads, and the limit is ${MAX_LENGTH}`);

  c.run('launch', { length }, (binder) => {
    binder.mark(block.x).mark(block.y).mark(block.z).mark(levels.length);
    const gridSlots = blocks.map((extent) => binder.scalar(extent));
    const clusterSlots = cluster?.map((extent) => binder.scalar(extent));
    const operator = new Operator(binder, named);
    return () => {
      const memory = new BlockMemory(threads);
      const [gridExtents, clusterExtents] = [gridSlots, clusterSlots].map(
        (slots) => slots?.map((slot) => argument('i32', slot)) ?? [1, 1, 1].map(int),
      );
      const lowered = lower(['i32', 'i32', 'i32', 'i32', 'i32'], (b, [blockRank, ...thread]) => {
        const position = new ThreadLocation(block, gridExtents, clusterExtents, blockRank, thread);
        const element = position.of('thread', 'grid').rank.int();
        operator.apply({ b, types: [], element, isKernel: true }, (_, invoke) =>
          invoke([threadObject(hierarchy, position, memory)], false),
        );
      });
      checkBarriers(named.what, lowered);
      const body = memory.clearInLoops(lowered);
      return { kind: 'launch', body, block: axesOf(block), shared: memory.columns, sharedLimit: limits.sharedBytes };
    };
  });
}

/**
 * Runs a kernel once for each thread of a hierarchy, which must have a grid and a block level.
 *
 * @example
 * const out = new Int32Array(5);
 * launch(host, distribute(out.length, 4), capture({ out }, (c) => (t) => {
 *   if (t.rank() < c.out.length) c.out[t.rank()] = t.rank('block', 'grid');
 * }));
 * out; // → Int32Array.of(0, 0, 0, 0, 1)
 */
export function launch<P extends Policy>(
  policy: P,
  hierarchy: Hierarchy,
  kernel: Functor<[t: Thread], unknown>,
  options?: Record<string, never>,
): Result<P, void> {
  return call(policy, 'launch', options, NO_OPTIONS, (c) =>
    launchKernel(c, checkHierarchy('launch: hierarchy', hierarchy), kernel),
  );
}
