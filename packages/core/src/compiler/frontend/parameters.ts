/** Parameters that an algorithm never passes. In JavaScript they would be undefined, and arithmetic on them NaN. */
import type { Function as FunctionNode } from 'acorn';
import { Unsupported } from '../../support/errors.ts';
import { testedBy } from './guards.ts';
import { collector } from './parse.ts';
import { Poison } from './values.ts';

/** The names for which a body supplies a default, as older code and down-levelling compilers do. */
const defaultedNames = collector((node) => {
  const asksIfAbsent = 'operator' in node && /^(typeof|\?\?|\|\||[=!]=)/.test(node.operator);
  return asksIfAbsent ? testedBy(node).flatMap((operand) => (operand.type === 'Identifier' ? operand.name : [])) : [];
});

/** The parameters from position `passed` on that have no default, each with the error that reading it gives. */
export function missingParameters({ params, body }: FunctionNode, passed: number): [string, Poison][] {
  return params.slice(passed).flatMap((param): [string, Poison][] => {
    if (param.type !== 'Identifier' || defaultedNames(body).has(param.name)) return [];
    return [[param.name, new Poison(neverPassed(`\`${param.name}\``, passed))]];
  });
}

export const neverPassed = (parameter: string, passed: number): Unsupported =>
  new Unsupported(
    `${parameter} is never passed: this functor gets ${passed === 1 ? 'one argument' : `${passed} arguments`}`,
    'For the position, pass zipIterator(s, countingIterator()) and write ([x, i]) => …, or use tabulate.',
  );
