/** Recognises what bundlers, down-levelling compilers and coverage tools add to a function's source. */
import type { AnyNode, CallExpression, UpdateExpression } from 'acorn';
import { type Env, isFunctionNode } from './bindings.ts';
import { operate, typeName } from './expressions.ts';
import type { Machine } from './machine.ts';
import { fieldsOf, itemsOf, setMember, toKey } from './members.ts';
import { Builtin, Closure, Text, type Value } from './values.ts';

const isFree = (env: Env, node: AnyNode) => node.type === 'Identifier' && !env.scope.find(node.name);

/** Istanbul's `cov_x().s[3]++` or `cov_x().b[0][1]++`, whatever a minifier renames `cov_x` to. */
export function isCoverageCounter(env: Env, { argument }: UpdateExpression): boolean {
  let node: AnyNode = argument;
  while (node.type === 'MemberExpression' && node.computed && node.property.type === 'Literal') node = node.object;
  if (node === argument || node.type !== 'MemberExpression' || node.property.type !== 'Identifier') return false;
  const { object } = node;
  const isAccessor = object.type === 'CallExpression' && object.arguments.length === 0 && isFree(env, object.callee);
  return (
    /^[sfb]$/.test(node.property.name) &&
    (isAccessor || (object.type === 'Identifier' && object.name.startsWith('cov_')))
  );
}

export function assignFields(m: Machine, [target, ...sources]: Value[]): Value {
  for (const [name, value] of sources.flatMap((source) => fieldsOf(m, source))) setMember(m, target, name, value);
  return target;
}

const first = (_: Machine, [value]: Value[]) => value;

function withoutFields(m: Machine, [source, names]: Value[]): Value {
  const dropped = itemsOf(m, names).map((name) => toKey(m, name));
  return m.object(
    false,
    fieldsOf(m, source).filter(([name]) => !dropped.includes(name)),
  );
}

function defineField(m: Machine, [target, key, value]: Value[]): Value {
  setMember(m, target, toKey(m, key), value);
  return target;
}

/** The helpers of TypeScript, esbuild, SWC and Babel, by their names in lower case without underscores. */
const HELPERS: Record<string, (m: Machine, args: Value[]) => Value> = {
  assign: assignFields,
  extends: assignFields,
  objectspread: assignFields,
  objectspreadprops: assignFields,
  spreadvalues: assignFields,
  spreadprops: assignFields,
  rest: withoutFields,
  objrest: withoutFields,
  objectwithoutproperties: withoutFields,
  objectwithoutpropertiesloose: withoutFields,
  defineproperty: defineField,
  read: first,
  slicedtoarray: first,
  toarray: first,
  toconsumablearray: (m, [tuple]) => m.tuple(itemsOf(m, tuple)),
  spreadarray: (m, [head, tail]) => m.tuple([...itemsOf(m, head), ...itemsOf(m, tail)]),
  pow: (m, [base, exponent]) => operate(m, '**', base, exponent),
  typeof: (_, [value]) => new Text([typeName(value)]),
};

/** The stand-in for a call to a helper that lives outside the function. */
export function toolchainHelper(env: Env, { callee, arguments: args }: CallExpression): Value {
  const bare = callee.type === 'SequenceExpression' ? (callee.expressions.at(-1) as AnyNode) : callee;
  const isImported = bare.type === 'MemberExpression' && !bare.computed && isFree(env, bare.object);
  if (!isImported && !isFree(env, bare)) return undefined;

  // `keepNames` wraps each inner function in `__name(f, "f")`, and a minifier renames `__name`.
  const [subject, label] = args;
  if (!isImported && args.length === 2 && label.type === 'Literal' && typeof label.value === 'string') {
    const cell = subject.type === 'Identifier' ? env.scope.find(subject.name) : undefined;
    if (isFunctionNode(subject) || (cell && env.m.state.get(cell) instanceof Closure))
      return new Builtin('__name', first);
  }
  const { name } = (isImported ? bare.property : bare) as { name: string };
  const key = name.replace(/_|\$?\d+$/g, '').toLowerCase();
  const isHelperName =
    name.startsWith('__') || (name.startsWith('_') && !['assign', 'rest', 'read', 'pow'].includes(key));
  return isHelperName && Object.hasOwn(HELPERS, key) ? new Builtin(name, HELPERS[key]) : undefined;
}
