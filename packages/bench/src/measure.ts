/** Times all contenders on one job and size, taking turns so that they share whatever else the machine is doing. */
import type { Answer, Contender, Entry, Job } from './job.ts';
import { findMistake } from './verify.ts';

const ROUNDS = 11;
const MIN_ROUNDS = 3;
/** A sample repeats the job for at least this long. */
const SAMPLE_MS = 4;
const WARM_UP_MS = 40;
/** Past this, a slow entry stops at MIN_ROUNDS. A very slow one stops sooner. */
const BUDGET_MS = 600;

export interface Timing {
  readonly job: string;
  readonly size: number;
  readonly contender: string;
  readonly variant: string;
  /** Milliseconds for one run. */
  readonly median: number;
  /** From the lower to the upper quartile, as a share of the median. */
  readonly spread: number;
  readonly samples: number;
}

interface Racer {
  readonly contender: string;
  readonly variant: string;
  readonly entry: Entry;
  readonly samples: number[];
  repeats: number;
  spent: number;
}

/** The milliseconds for one run, as the mean of `times`. */
export async function sample(entry: Entry, times: number): Promise<number> {
  if (entry.time) return (await entry.time(times)) / times;
  let total = 0;
  let start = performance.now();
  for (let k = 0; k < times; k++) {
    if (entry.reset) {
      if (k > 0) total += performance.now() - start;
      await entry.reset();
      start = performance.now();
    }
    const result = entry.run();
    if (result instanceof Promise) await result;
  }
  return (total + performance.now() - start) / times;
}

async function answerOf(entry: Entry): Promise<{ answer: Answer | undefined; time: number }> {
  await entry.reset?.();
  const start = performance.now();
  const returned = await entry.run();
  return { time: performance.now() - start, answer: await entry.answer(returned) };
}

/** The first contender must be plain JavaScript. It throws if any result is wrong. */
export async function measure(job: Job, size: number, contenders: readonly Contender[]): Promise<Timing[]> {
  const data = job.data(size);
  const racers: Racer[] = [];
  try {
    for (const contender of contenders) {
      for (const [variant, entry] of Object.entries(await contender.enter(job, data, size))) {
        racers.push({ contender: contender.name, variant, entry, samples: [], repeats: 1, spent: 0 });
      }
    }
    let expected: Answer | undefined;
    for (const racer of racers) {
      const { answer, time: first } = await answerOf(racer.entry);
      expected ??= structuredClone(answer) as Answer;
      const mistake = answer && findMistake(job, expected, answer);
      if (mistake)
        throw new Error(`${racer.contender} ${racer.variant} is wrong on ${job.name} of ${size}: ${mistake}`);
      const isSlow = first > BUDGET_MS / MIN_ROUNDS;
      for (let warm = 0; !isSlow && warm < WARM_UP_MS; ) {
        const time = Math.max(await sample(racer.entry, racer.repeats), 1e-4);
        warm += time * racer.repeats;
        racer.repeats = Math.min(4 * racer.repeats, Math.ceil(SAMPLE_MS / time));
      }
    }
    for (let round = 0; round < ROUNDS; round++) {
      for (const racer of racers) {
        if (racer.spent > BUDGET_MS * (round < MIN_ROUNDS ? MIN_ROUNDS : 1)) continue;
        const time = await sample(racer.entry, racer.repeats);
        racer.samples.push(time);
        racer.spent += time * racer.repeats;
      }
    }
  } finally {
    for (const { entry } of racers) await entry.dispose?.();
  }
  return racers.map(({ contender, variant, samples }) => {
    const sorted = samples.toSorted((a, b) => a - b);
    const quantile = (q: number) => sorted[Math.round(q * (sorted.length - 1))];
    const median = quantile(0.5);
    return {
      job: job.name,
      size,
      contender,
      variant,
      median,
      spread: (quantile(0.75) - quantile(0.25)) / median,
      samples: samples.length,
    };
  });
}
