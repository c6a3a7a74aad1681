/** What the worker tells the page. It reports as it goes, so a program that fails or is stopped keeps its output. */
import type { PolicyOptions } from '@impeljs/core/backend';

type TraceStep = Parameters<NonNullable<PolicyOptions['trace']>>[0];

import type { Picture } from './picture.ts';

/** A value with the expression that gave it, or a line from `console`. */
export interface Line {
  expression?: string;
  text: string;
}

export interface Step extends Omit<TraceStep, 'code'> {
  wgsl: string | undefined;
}

export interface Report {
  line?: Line;
  step?: Step;
  picture?: Picture;
  /** The program has ended, and this is how. */
  status?: string;
  error?: string;
}

/** An endless loop must not flood the page, or Stop would not answer. */
const MOST_LINES = 500;
const MOST_STEPS = 200;
const LINE_LENGTH = 10_000;

let lines = 0;
const steps = new Set<string>();

export const report = (news: Report): void => self.postMessage(news);

export function reportLine({ text, ...rest }: Line): void {
  lines++;
  if (lines <= MOST_LINES)
    report({ line: { ...rest, text: text.length > LINE_LENGTH ? `${text.slice(0, LINE_LENGTH)}…` : text } });
  else if (lines === MOST_LINES + 1) report({ line: { text: `Only the first ${MOST_LINES} lines are shown.` } });
}

/** Steps that repeat are listed once. */
export function reportStep({ code, ...rest }: TraceStep): void {
  if (steps.size > MOST_STEPS) return;
  const step = { ...rest, wgsl: typeof code === 'string' ? code : undefined };
  const key = JSON.stringify(step);
  if (steps.has(key)) return;
  steps.add(key);
  report(steps.size > MOST_STEPS ? { line: { text: `Only the first ${MOST_STEPS} steps are shown.` } } : { step });
}
