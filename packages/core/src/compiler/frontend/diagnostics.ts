/** The text of a FunctorError. */
import type { Node } from 'acorn';
import { FunctorError, type Unsupported } from '../../support/errors.ts';
import type { ParsedFunction } from './parse.ts';

const CONTEXT = 70;

/** The line around `start`, with carets under the spot. A long, minified line is cut down. */
export function pointAt(text: string, start: number, length: number): string {
  const at = Math.max(0, Math.min(start, text.length));
  const before = text
    .slice(text.lastIndexOf('\n', at - 1) + 1, at)
    .replace(/\s/g, ' ')
    .trimStart();
  const after = text.slice(at).split(/\r?\n/, 1)[0].replace(/\s/g, ' ');
  const left = before.length > CONTEXT ? `…${before.slice(-CONTEXT)}` : before;
  const right = after.length > 2 * CONTEXT ? `${after.slice(0, 2 * CONTEXT)}…` : after;
  return `    ${left}${right}\n    ${' '.repeat(left.length)}${'^'.repeat(Math.max(1, Math.min(length, right.length)))}`;
}

export interface SourcePosition {
  readonly source: ParsedFunction;
  readonly node: Node;
}

export const quote = ({ source, node }: SourcePosition) =>
  pointAt(source.text, node.start - source.offset, node.end - node.start);

/** `callers` are the calls that led to the spot, the outermost first. */
export function explain(
  what: string,
  problem: Unsupported,
  quoted: string | undefined,
  callers: readonly SourcePosition[],
): FunctorError {
  const lines = [`${what}: ${problem.message}`, ...(quoted ? [quoted] : [])];
  for (const caller of callers.toReversed().slice(0, 3)) lines.push('  called from', quote(caller));
  if (problem.fix) lines.push(`Fix: ${problem.fix}`);
  return new FunctorError(lines.join('\n'));
}
