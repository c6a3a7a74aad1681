/**
 * Plain JavaScript in a worker of its own. Once any ArrayBuffer has been detached, as WebGPU and numpy-ts do, V8 adds a
 * check to every typed array access on that thread. Plain loops would pay for it, and WASM would not.
 */
import type { Answer, Arrays, Contender, Entry, Job } from '../job.ts';
import { JOBS } from '../jobs/index.ts';
import { sample } from '../measure.ts';
import { javascript } from './arrays.ts';

export type Request =
  | { readonly kind: 'enter'; readonly job: string; readonly data: Arrays; readonly n: number }
  | { readonly kind: 'reset' | 'run' | 'answer' | 'time'; readonly variant: string; readonly argument?: unknown };

let entries: Record<string, Entry> = {};

/** The worker's side: gives the reply to a request. */
export async function replyTo(request: Request): Promise<unknown> {
  if (request.kind === 'enter') {
    entries = await javascript.enter(JOBS.find(({ name }) => name === request.job) as Job, request.data, request.n);
    return Object.keys(entries);
  }
  const entry = entries[request.variant];
  return request.kind === 'time' ? sample(entry, request.argument as number) : entry[request.kind]?.(request.argument);
}

/** `ask` sends a request to the worker, and gives its reply. */
export const isolatedJavascript = (ask: (request: Request) => Promise<unknown>): Contender => ({
  name: javascript.name,
  async enter(job, data, n) {
    const variants = (await ask({ kind: 'enter', job: job.name, data, n })) as string[];
    const entryFor = (variant: string): Entry => ({
      reset: () => ask({ kind: 'reset', variant }),
      run: () => ask({ kind: 'run', variant }),
      answer: (argument) => ask({ kind: 'answer', variant, argument }) as Promise<Answer>,
      time: async (times) => times * ((await ask({ kind: 'time', variant, argument: times })) as number),
    });
    return Object.fromEntries(variants.map((variant) => [variant, entryFor(variant)]));
  },
});
