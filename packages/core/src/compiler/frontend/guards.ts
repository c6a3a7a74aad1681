/** Finds where the source tests a value for absence. A bad index or a missing field is `undefined` there, and no error. */
import type { AnyNode, Function as FunctionNode } from 'acorn';
import { collector } from './parse.ts';

/**
 * What becomes of an expression's value. If nothing does, its kind may differ between paths. A `tested` one is asked
 * whether it is there.
 */
export type Need = boolean | 'tested';

const isNullishLiteral = (node: AnyNode): boolean =>
  (node.type === 'Identifier' && node.name === 'undefined') ||
  (node.type === 'UnaryExpression' && node.operator === 'void') ||
  (node.type === 'Literal' && node.raw === 'null');

/** The operands that a node tests. */
export function testedBy(node: AnyNode): AnyNode[] {
  if (node.type === 'UnaryExpression')
    return node.operator === '!' || node.operator === 'typeof' ? [node.argument] : [];
  if (node.type === 'MemberExpression') return node.optional ? [node.object] : [];
  if (node.type === 'CallExpression') return node.optional ? [node.callee] : [];
  if ('test' in node) return node.test && node.type !== 'SwitchCase' ? [node.test] : [];
  if (!('left' in node && 'operator' in node)) return [];
  const sides = [node.left, node.right];
  const start = node.operator.slice(0, 2);
  if (start === '==' || start === '!=') return sides.some(isNullishLiteral) ? sides : [];
  return ['??', '||', '&&'].includes(start) ? [node.left] : [];
}

/** The variables whose value an expression may have. */
function namesOf(node: AnyNode): string[] {
  if (node.type === 'LogicalExpression') return namesOf(node.right);
  if (node.type === 'SequenceExpression') return namesOf(node.expressions.at(-1) as AnyNode);
  return node.type === 'Identifier' ? [node.name] : [];
}

const testedNames = collector((node) => testedBy(node).flatMap(namesOf));

/** How a function needs what is bound to `target`: `tested` if that has a default, or is a variable that it tests. */
export function needOf(target: AnyNode | undefined, within: FunctionNode | undefined): Need {
  if (target?.type === 'ArrayPattern')
    return target.elements.some((item) => needOf(item ?? undefined, within) === 'tested') ? 'tested' : true;
  if (target?.type !== 'Identifier' || !within) return target?.type === 'AssignmentPattern' ? 'tested' : true;
  return testedNames(within).has(target.name) ? 'tested' : true;
}
