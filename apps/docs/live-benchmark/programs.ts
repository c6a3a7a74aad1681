/** Times a whole program, with a fresh worker for each contender. */
import { type Lap, type Program, type ProgramTiming, type Runner, race } from '@impeljs/bench';
import type { Reply, Request } from './contender.ts';

const ask = (worker: Worker, request: Request): Promise<Lap> =>
  new Promise((resolve, reject) => {
    worker.onmessage = ({ data }: MessageEvent<Reply>) => ('error' in data ? reject(data.error) : resolve(data));
    worker.onerror = (event) => {
      event.preventDefault();
      reject(event.message ?? 'A worker did not load');
    };
    worker.postMessage(request);
  });

/** The first contender must be plain JavaScript. */
export async function timeProgram(
  program: Program,
  scale: number,
  contenders: readonly string[],
): Promise<ProgramTiming[]> {
  const workers: Worker[] = [];
  try {
    const runners: Record<string, Runner> = {};
    for (const contender of contenders) {
      const worker = new Worker(new URL('./contender.ts', import.meta.url), { type: 'module' });
      workers.push(worker);
      await ask(worker, { start: { name: program.name, contender, scale } });
      runners[contender] = (wantsAnswer) => ask(worker, { wantsAnswer });
    }
    return await race(program, runners);
  } finally {
    for (const worker of workers) worker.terminate();
  }
}
