/** `throw`, which fails the call as a bad index does. */
import type { AnyNode, Expression, Statement, ThrowStatement } from 'acorn';
import { Num } from '../numbers/num.ts';
import type { Env } from './bindings.ts';
import { evaluateNode } from './expressions.ts';
import { Text } from './values.ts';

const UNKNOWN = '…';

const isLocalPath = (env: Env, node: AnyNode): boolean =>
  node.type === 'MemberExpression'
    ? !node.computed && isLocalPath(env, node.object)
    : env.scope.find(node.type === 'Identifier' ? node.name : node.type === 'ThisExpression' ? 'this' : '') !==
      undefined;

/** The text that is known while compiling. Nothing in it is run, so a message may use what a functor cannot. */
function textOf(env: Env, node: AnyNode | undefined): string {
  if (!node) return '';
  const all = (parts: AnyNode[]) => parts.map((part) => textOf(env, part)).join('');
  if (node.type === 'Literal') return String(node.value);
  if (node.type === 'TemplateLiteral')
    return node.quasis.map(({ value }, k) => value.cooked + textOf(env, node.expressions[k])).join('');
  if (node.type === 'BinaryExpression' && node.operator === '+') {
    const sum = all([node.left, node.right]);
    return /^[\d.…]*$/.test(sum) ? UNKNOWN : sum;
  }
  // Templates are down-levelled to `concat`.
  if (node.type === 'CallExpression' && node.callee.type === 'MemberExpression') {
    const { object, property } = node.callee;
    if (property.type === 'Identifier' && property.name === 'concat') return all([object, ...node.arguments]);
  }
  const value = isLocalPath(env, node) ? evaluateNode(env, node as Expression) : undefined;
  const parts = value instanceof Text ? value.parts : [value];
  return parts
    .map((part) => (typeof part === 'string' ? part : part instanceof Num ? (part.value ?? UNKNOWN) : UNKNOWN))
    .join('');
}

export function thrownMessage(env: Env, { argument }: ThrowStatement): string {
  const isError =
    argument.type === 'NewExpression' || (argument.type === 'CallExpression' && argument.callee.type === 'Identifier');
  return `${env.m.what} threw: ${textOf(env, isError ? argument.arguments[0] : argument) || 'an error'}`;
}

/** The `throw` that is all of a statement. Under an `if`, it is a check with no jump, which a barrier may follow. */
export function loneThrow(node: Statement): ThrowStatement | undefined {
  if (node.type === 'BlockStatement' && node.body.length === 1) return loneThrow(node.body[0]);
  return node.type === 'ThrowStatement' ? node : undefined;
}
