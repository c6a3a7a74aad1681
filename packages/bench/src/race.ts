/** Times the contenders of one whole program. They take turns, so that they share whatever else the machine is doing. */
import type { Policy } from '@impeljs/core';
import type { Program } from './programs/program.ts';

/** After the first call. The early rounds only warm up. */
const [WARM_UP_ROUNDS, ROUNDS] = [4, 11];

export interface Lap {
  readonly ms: number;
  readonly answer?: unknown;
}

/** Runs a program once. One in another thread may leave out an answer that is not wanted. */
export type Runner = (wantsAnswer: boolean) => Promise<Lap>;

export interface ProgramTiming {
  readonly program: string;
  readonly contender: string;
  /** Milliseconds for the first call, and the median of the warm ones. */
  readonly first: number;
  readonly warm: number;
}

const timed =
  (run: () => unknown): Runner =>
  async (wantsAnswer) => {
    const start = performance.now();
    const answer = await run();
    let [elapsed, calls] = [performance.now() - start, 1];
    // A browser's clock is coarse, and a time of zero gives no ratio.
    for (; elapsed === 0; calls++) {
      await run();
      elapsed = performance.now() - start;
    }
    return { ms: elapsed / calls, answer: wantsAnswer ? answer : undefined };
  };

export const javascriptRunner = (program: Program, data: unknown): Runner => timed(() => program.javascript(data));

/**
 * The vectors that it sets up last as long as the process or worker. Filling them is not timed, as JavaScript's arrays
 * are given too, but starting the policy's memory counts towards the first call.
 */
export async function impelRunner(program: Program, data: unknown, policy: Policy): Promise<Runner> {
  const start = performance.now();
  policy.malloc('u8', 1).dispose();
  let startUp = performance.now() - start;
  const resident = program.setup?.(policy, data) ?? {};
  if (program.setup) await policy.synchronize();
  const run = timed(() => program.impel(policy, data, resident));
  return async (wantsAnswer) => {
    const lap = await run(wantsAnswer);
    const ms = lap.ms + startUp;
    startUp = 0;
    return { ...lap, ms };
  };
}

/** The first runner must be plain JavaScript. It throws if another's first or last answer disagrees with that. */
export async function race(program: Program, runners: Readonly<Record<string, Runner>>): Promise<ProgramTiming[]> {
  const racers = Object.entries(runners).map(([contender, run]) => ({ contender, run, times: [] as number[] }));
  const last = WARM_UP_ROUNDS + ROUNDS;
  for (let round = 0; round <= last; round++) {
    const isChecked = round === 0 || round === last;
    let expected: unknown;
    for (const [k, { contender, run, times }] of racers.entries()) {
      const { ms, answer } = await run(isChecked);
      times.push(ms);
      if (k === 0) expected = answer;
      else if (isChecked && !program.agree(expected, answer))
        throw new Error(`${contender} disagrees with JavaScript on ${program.name}, in call ${round + 1}`);
    }
  }
  return racers.map(({ contender, times }) => ({
    program: program.name,
    contender,
    first: times[0],
    warm: times.slice(-ROUNDS).sort((a, b) => a - b)[ROUNDS >> 1],
  }));
}
