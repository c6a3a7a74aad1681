import { collector } from './parse.ts';

export const isClass = (value: unknown): value is abstract new () => unknown =>
  typeof value === 'function' && /^class\b/.test(Function.prototype.toString.call(value));

/** The object in the prototype chain that a member belongs to. */
export const ownerOf = (object: object, name: string): object =>
  Object.hasOwn(object, name) ? object : ownerOf(Object.getPrototypeOf(object), name);

/** The property names and strings in a function. Only those members are looked at, as a getter can do anything. */
export const namesMentionedIn = collector((node) => {
  if (node.type === 'Super') return ['super'];
  if (node.type === 'Literal') return [String(node.value)];
  if (node.type === 'TemplateElement') return [node.value.raw];
  const key = node.type === 'MemberExpression' ? node.property : node.type === 'Property' ? node.key : undefined;
  return key?.type === 'Identifier' ? [key.name] : [];
});
