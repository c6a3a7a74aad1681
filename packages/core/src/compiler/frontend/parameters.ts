/** Parameters that an algorithm never passes. In JavaScript they would be undefined, and arithmetic on them NaN. */
import type { AnyNode, Function as FunctionNode } from 'acorn';
import { Unsupported } from '../../support/errors.ts';
import { isNullishLiteral } from './guards.ts';
import { childNodes } from './parse.ts';
import { Poison } from './values.ts';

/** Whether the body supplies a default, as older code and down-levelling compilers do. */
function testsForAbsence(node: AnyNode, name: string): boolean {
  const isIt = (operand: AnyNode) => operand.type === 'Identifier' && operand.name === name;
  if (node.type === 'UnaryExpression' && node.operator === 'typeof' && isIt(node.argument)) return true;
  if ('left' in node && 'operator' in node) {
    const sides = [node.left, node.right];
    if (/^(\?\?|\|\|)/.test(node.operator) && isIt(node.left)) return true;
    if (/^[=!]=/.test(node.operator) && sides.some(isIt) && sides.some(isNullishLiteral)) return true;
  }
  return childNodes(node).some((child) => testsForAbsence(child, name));
}

/** The parameters from position `passed` on that have no default, each with the error that reading it gives. */
export function missingParameters({ params, body }: FunctionNode, passed: number): [string, Poison][] {
  return params.slice(passed).flatMap((param): [string, Poison][] => {
    if (param.type !== 'Identifier' || testsForAbsence(body, param.name)) return [];
    return [[param.name, new Poison(neverPassed(`\`${param.name}\``, passed))]];
  });
}

export const neverPassed = (parameter: string, passed: number): Unsupported =>
  new Unsupported(
    `${parameter} is never passed: this functor gets ${passed === 1 ? 'one argument' : `${passed} arguments`}`,
    'For the position, pass zipIterator(s, countingIterator()) and write ([x, i]) => …, or use tabulate.',
  );
