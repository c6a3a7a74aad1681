/** What a run of the whole programs gives, and how to sum it up. */
import { NAMES } from './names.ts';
import { PROGRAMS } from './programs/index.ts';
import type { ProgramTiming } from './race.ts';
import type { Report } from './report.ts';

export interface ProgramReport {
  readonly setting: Report['setting'];
  readonly timings: readonly ProgramTiming[];
}

/** How many times faster than JavaScript, warm and at the first call of both. */
interface Ratios {
  readonly warm: number;
  readonly first: number;
}

/** The geometric means of some programs on the host. */
export interface Score extends Ratios {
  readonly label: string;
  readonly count: number;
  /** How many lose to JavaScript when warm. */
  readonly slower: number;
  readonly worst: Ratios & { readonly program: string };
}

export const programsIn = ({ timings }: ProgramReport): string[] => [...new Set(timings.map(({ program }) => program))];

/** Its times are NaN if the contender did not run. */
export const programTiming = ({ timings }: ProgramReport, program: string, contender: string): ProgramTiming =>
  timings.find((each) => each.program === program && each.contender === contender) ?? {
    program,
    contender,
    first: NaN,
    warm: NaN,
  };

export function ratiosOf(report: ProgramReport, program: string, contender: string = NAMES.host): Ratios {
  const [plain, impel] = [NAMES.javascript, contender].map((each) => programTiming(report, program, each));
  return { warm: plain.warm / impel.warm, first: plain.first / impel.first };
}

/** For all programs, and then for those that do not sort. A group with no programs is left out. */
export function scoresOf(report: ProgramReport): Score[] {
  const all = programsIn(report).map((program) => ({ program, ...ratiosOf(report, program) }));
  const sortless = all.filter(({ program }) => !PROGRAMS.some(({ name, sorts }) => sorts && name === program));
  return Object.entries({ All: all, 'Those that do not sort': sortless })
    .filter(([, rows]) => rows.length > 0)
    .map(([label, rows]) => {
      const mean = (call: keyof Ratios) =>
        Math.exp(rows.reduce((sum, row) => sum + Math.log(row[call]), 0) / rows.length);
      return {
        label,
        count: rows.length,
        warm: mean('warm'),
        first: mean('first'),
        slower: rows.filter(({ warm }) => warm < 1).length,
        worst: rows.reduce((a, b) => (b.warm < a.warm ? b : a)),
      };
    });
}
