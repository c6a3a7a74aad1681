/**
 * Finds the names that the length of a local array may come from. A captured integer of such a name becomes a constant,
 * and part of the cache key. A name too many only costs compilations, and one too few gives an error.
 */
import type { AnyNode } from 'acorn';
import { childNodes, collector, isFunctionNode, namesUnder, nodesUnder, type ParsedFunction } from './parse.ts';

const isConstructor = (node: AnyNode) =>
  node.type === 'Identifier' && /^((Big)?(Int|Uint|Float)\d+\w*)?Array$/.test(node.name);

/** The names that a number is computed from. An element of an array is never a constant, whatever its index. */
function operands(node: AnyNode | null | undefined): string[] {
  if (!node || isFunctionNode(node) || node.type === 'ArrayExpression' || node.type === 'NewExpression') return [];
  if (node.type === 'MemberExpression' && node.computed) return [];
  if (node.type === 'Property') return operands(node.value);
  return node.type === 'Identifier' ? [node.name] : childNodes(node).flatMap(operands);
}

function lengthsIn(node: AnyNode): string[] {
  if (node.type !== 'NewExpression' && node.type !== 'CallExpression') return [];
  const { callee, arguments: args } = node;
  if (isConstructor(callee)) return args.length === 1 ? operands(args[0]) : [];
  const isFrom =
    callee.type === 'MemberExpression' && isConstructor(callee.object) && namesUnder(callee.property)[0] === 'from';
  return isFrom ? operands(args[0]) : [];
}

/** A name, and the names that its value comes from. An argument of `f` passes through a name such as `f(0`. */
type Flow = readonly [to: string, from: readonly string[]];

function flowsIn(node: AnyNode): Flow[] {
  const into = (target: AnyNode, value?: AnyNode | null): Flow[] => {
    if (!value || !('params' in value)) return operands(target).map((name) => [name, operands(value)]);
    const callee = operands(target).at(-1);
    return value.params.flatMap((param, k) => operands(param).map((name): Flow => [name, [`${callee}(${k}`]]));
  };
  switch (node.type) {
    case 'VariableDeclarator':
      return node.id.type === 'Identifier' ? into(node.id, node.init) : [];
    case 'AssignmentExpression':
    case 'AssignmentPattern':
      return into(node.left, node.right);
    case 'FunctionDeclaration':
      return node.id ? into(node.id, node) : [];
    case 'ObjectPattern':
      return node.properties.flatMap((each) => (each.type === 'Property' ? into(each.value, each.key) : []));
    case 'CallExpression':
      return node.arguments.map((arg, k) => [`${operands(node.callee).at(-1)}(${k}`, operands(arg)]);
    default:
      return [];
  }
}

/** The names in the lengths of the arrays that a function makes. */
export const lengthsOf = collector(lengthsIn);

/** `functions` are all those of one functor, each with the name under which it was captured. */
export function lengthNames(functions: readonly (readonly [string, ParsedFunction])[]): ReadonlySet<string> {
  const flows = functions.flatMap(([name, { node }]) => [
    ...flowsIn({ ...node, type: 'FunctionDeclaration', id: { type: 'Identifier', name } } as AnyNode),
    ...nodesUnder(node as AnyNode).flatMap(flowsIn),
  ]);
  const names = new Set(functions.flatMap(([, { node }]) => [...lengthsOf(node)]));
  for (const name of names) for (const [to, from] of flows) if (to === name) for (const each of from) names.add(each);
  return names;
}
