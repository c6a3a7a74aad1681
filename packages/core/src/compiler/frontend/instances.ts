/** The getters and methods of captured objects, which `Object.keys` does not list. */
import type { AnyNode } from 'acorn';
import { childNodes, type ParsedFunction } from './parse.ts';

export const isClass = (value: unknown): value is abstract new () => unknown =>
  typeof value === 'function' && /^class\b/.test(Function.prototype.toString.call(value));

/** The object in the prototype chain that a member belongs to. */
export const ownerOf = (object: object, name: string): object =>
  Object.hasOwn(object, name) ? object : ownerOf(Object.getPrototypeOf(object), name);

const mentioned = new WeakMap<ParsedFunction, Set<string>>();

/** The property names and strings in a function. Only those members are looked at, as a getter can do anything. */
export function namesMentionedIn(source: ParsedFunction): ReadonlySet<string> {
  let names = mentioned.get(source);
  if (!names) {
    names = new Set();
    for (const pending: AnyNode[] = [source.node as AnyNode]; pending.length > 0; ) {
      const node = pending.pop() as AnyNode;
      const key = node.type === 'MemberExpression' ? node.property : node.type === 'Property' ? node.key : undefined;
      if (key?.type === 'Identifier') names.add(key.name);
      if (node.type === 'Super') names.add('super');
      if (node.type === 'Literal') names.add(String(node.value));
      if (node.type === 'TemplateElement') names.add(node.value.raw);
      pending.push(...childNodes(node));
    }
    mentioned.set(source, names);
  }
  return names;
}
