/** Recognises what bundlers, down-levelling compilers and coverage tools add to a function's source. */
import type { AnyNode, CallExpression, TryStatement, UpdateExpression } from 'acorn';
import { closureError, type Env, isFunctionNode } from './bindings.ts';
import { operate, typeName } from './expressions.ts';
import { iterate } from './iteration.ts';
import type { Machine } from './machine.ts';
import { fieldsOf, itemsOf, setMember, toKey } from './members.ts';
import { Builtin, Closure, Obj, Text, type Value } from './values.ts';

type Helper = (m: Machine, args: Value[]) => Value;

const isFree = (env: Env, node: AnyNode) => node.type === 'Identifier' && !env.scope.find(node.name);
const isText = (node: AnyNode | null | undefined) =>
  node?.type === 'TemplateLiteral'
    ? node.expressions.length === 0
    : node?.type === 'Literal' && typeof node.value === 'string';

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

/** The `try` around a down-levelled `for…of`. It closes the iterator, which for an array does nothing. */
export function onlyClosesIterator({ source }: Env, { finalizer }: TryStatement): boolean {
  const closing = finalizer?.body.length === 1 ? finalizer.body[0] : undefined;
  return (
    closing?.type === 'TryStatement' &&
    /\.return\b|\[["']return["']\]/.test(source.code.slice(closing.start, closing.end))
  );
}

export function assignFields(m: Machine, [target, ...sources]: Value[]): Value {
  for (const [name, value] of sources.flatMap((source) => fieldsOf(m, source))) setMember(m, target, name, value);
  return target;
}

const first: Helper = (_, [value]) => value;
const concatenate: Helper = (m, [head, tail]) => m.tuple([...itemsOf(m, head), ...itemsOf(m, tail)]);
const copyTuple: Helper = (m, [tuple]) => m.tuple(itemsOf(m, tuple));
const iterator: Helper = (m, [iterable]) => iterate(m, iterable);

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
const HELPERS: Record<string, Helper> = {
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
  toconsumablearray: copyTuple,
  spreadarray: concatenate,
  values: iterator,
  pow: (m, [base, exponent]) => operate(m, '**', base, exponent),
  typeof: (_, [value]) => new Text([typeName(value)]),
};

/**
 * Once a minifier has renamed a helper, only the form of the call is left. These are forms that compilers write and
 * people do not. Any other call of an outer function stays an error.
 */
function helperByForm(env: Env, { callee, arguments: args, start, end }: CallExpression): Helper | undefined {
  if (!isFree(env, callee)) return undefined;
  const [a, b, c] = args;
  const held = a?.type === 'Identifier' ? env.scope.find(a.name) : undefined;
  const value = held && env.m.state.get(held);
  // `keepNames` wraps each inner function in `__name(f, "f")`.
  if (args.length === 2 && isText(b) && (isFunctionNode(a) || value instanceof Closure)) return first;
  const { name } = callee as { name: string };
  if (name.length > 3 || !a) return undefined;

  const inner = a.type === 'CallExpression' ? helperByForm(env, a) : undefined;
  if (
    b &&
    ((a.type === 'ObjectExpression' && a.properties.length === 0) || (inner === assignFields && args.length === 2))
  )
    return assignFields;
  if (args.length === 2 && b.type === 'ArrayExpression' && b.elements.length > 0 && b.elements.every(isText))
    return withoutFields;

  const { code, text } = env.source;
  if (/=>|\b(let|const)\b/.test(text)) return undefined;
  const after = code.slice(end, end + 24);
  if (
    args.length === 3 &&
    (a.type === 'ArrayExpression' || inner === concatenate) &&
    /^(![01]|true|false)$/.test(code.slice(c.start, c.end))
  )
    return concatenate;
  if (args.length === 1 && /^,[\w$]+=[\w$]+\.next\(\);/.test(after)) return iterator;
  const spreadsInto = /(\.apply\([\w$ ]+,|\.concat\()$/.test(code.slice(Math.max(0, start - 24), start));
  const isSpread = args.length === 1 && (spreadsInto || /^(\.concat\(|,![01]\))/.test(after));
  const isDestructured = args.length === 2 && b.type === 'Literal' && /^\)*(\[\d\]|,[\w$]+=[\w$]+\[\d\])/.test(after);
  if (!isSpread && !isDestructured) return undefined;
  return (m, [tuple]) => {
    if (tuple instanceof Obj && tuple.isTuple) return isSpread ? copyTuple(m, [tuple]) : tuple;
    throw closureError(name, env.source);
  };
}

/** The stand-in for a call to a helper that lives outside the function. */
export function toolchainHelper(env: Env, call: CallExpression): Value {
  const bare = call.callee.type === 'SequenceExpression' ? (call.callee.expressions.at(-1) as AnyNode) : call.callee;
  const isImported = bare.type === 'MemberExpression' && !bare.computed && isFree(env, bare.object);
  if (!isImported && !isFree(env, bare)) return undefined;
  const { name } = (isImported ? bare.property : bare) as { name: string };
  const key = name.replace(/_|\$?\d+$/g, '').toLowerCase();
  const isHelperName =
    name.startsWith('__') || (name.startsWith('_') && !['assign', 'rest', 'read', 'pow', 'values'].includes(key));
  const helper = isHelperName && Object.hasOwn(HELPERS, key) ? HELPERS[key] : helperByForm(env, call);
  return helper && new Builtin(name, helper);
}
