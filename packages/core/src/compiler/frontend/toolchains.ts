/** Recognises what bundlers, down-levelling compilers and coverage tools add to a function's source. */

import type { AnyNode, CallExpression, TryStatement, UpdateExpression } from 'acorn';
import type { Env } from './bindings.ts';
import { operate, typeOf } from './expressions.ts';
import { iterate } from './iteration.ts';
import { isTuple } from './local-arrays.ts';
import type { Machine } from './machine.ts';
import { fieldsOf, itemsOf, setMember, toKey } from './members.ts';
import { closureError } from './outer-names.ts';
import { isFunctionNode } from './parse.ts';
import { Builtin, Closure, type Value } from './values.ts';

type Helper = (m: Machine, args: Value[]) => Value;

const isFree = (env: Env, node: AnyNode) => node.type === 'Identifier' && !env.scope.find(node.name);
const isText = (node: AnyNode | null | undefined) =>
  node?.type === 'TemplateLiteral'
    ? node.expressions.length === 0
    : node?.type === 'Literal' && typeof node.value === 'string';

const STRINGS = /"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|`(?:\\.|[^`\\])*`/g;

/** Whether a minifier chose this name: it is short, and the source has none of the spaces that people write. */
function isMinifiedName({ source }: Env, name: string): boolean {
  return name.length <= 3 && !/[,;=(){}] | [=(){}]/.test(source.text.replace(STRINGS, '""'));
}

/** Istanbul's `cov_x().s[3]++` or `cov_x().b[0][1]++`, whatever a minifier renames `cov_x` to. */
export function isCoverageCounter(env: Env, { argument }: UpdateExpression): boolean {
  let node: AnyNode = argument;
  while (node.type === 'MemberExpression' && node.computed && node.property.type === 'Literal') node = node.object;
  if (node === argument || node.type !== 'MemberExpression' || node.property.type !== 'Identifier') return false;
  const { object } = node;
  const isAccessor = object.type === 'CallExpression' && object.arguments.length === 0 && isFree(env, object.callee);
  const counter = isAccessor ? object.callee : object;
  return (
    /^[sfb]$/.test(node.property.name) &&
    counter.type === 'Identifier' &&
    (counter.name.startsWith('cov_') || (isAccessor && isMinifiedName(env, counter.name)))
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
  for (const source of sources) for (const [name, value] of fieldsOf(m, source)) setMember(m, target, name, value);
  return target;
}

const first: Helper = (_, [value]) => value;
const concatenate: Helper = (m, [head, tail]) => m.tuple([...itemsOf(m, head), ...itemsOf(m, tail)]);
const copyTuple: Helper = (m, [tuple]) => m.tuple(itemsOf(m, tuple));
const iterator: Helper = (m, [iterable]) => iterate(m, iterable);

const typeName: Helper = (_, [value]) => typeOf(value);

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

/** The helpers of TypeScript and esbuild start with two underscores, and those of Babel and SWC with one. */
const HELPERS: Record<string, Helper> = {
  __name: first,
  __assign: assignFields,
  __spreadValues: assignFields,
  __spreadProps: assignFields,
  _extends: assignFields,
  _objectSpread: assignFields,
  _objectSpreadProps: assignFields,
  __rest: withoutFields,
  __objRest: withoutFields,
  _objectWithoutProperties: withoutFields,
  _objectWithoutPropertiesLoose: withoutFields,
  _defineProperty: defineField,
  __read: first,
  _slicedToArray: first,
  _toArray: first,
  _toConsumableArray: copyTuple,
  __spreadArray: concatenate,
  __values: iterator,
  __pow: (m, [base, exponent]) => operate(m, '**', base, exponent),
  _typeof: typeName,
  _typeOf: typeName,
};

/**
 * Once a minifier has renamed a helper, only the form of the call is left. These are forms that compilers write and
 * people do not, and they only count in minified source. Any other call of an outer function stays an error.
 */
function helperByForm(
  env: Env,
  { callee, arguments: args, start, end }: CallExpression,
  needed = true,
): Helper | undefined {
  const { name } = callee as { name: string };
  const [a, b, c] = args;
  if (!isFree(env, callee) || !a || !isMinifiedName(env, name)) return undefined;
  const held = a.type === 'Identifier' ? env.scope.find(a.name) : undefined;
  const value = held && env.m.state.get(held);
  // `keepNames` wraps each inner function in `__name(f, "f")`. After a declaration, the result goes unused.
  const isDeclared = !needed && value instanceof Closure && value.node.type === 'FunctionDeclaration';
  if (args.length === 2 && isText(b) && (isFunctionNode(a) || isDeclared)) return first;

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
    if (isTuple(tuple)) return isSpread ? copyTuple(m, [tuple]) : tuple;
    throw closureError(name, env.source);
  };
}

/** The stand-in for a call to a helper that lives outside the function. */
export function toolchainHelper(env: Env, call: CallExpression, needed: boolean): Value {
  const bare = call.callee.type === 'SequenceExpression' ? (call.callee.expressions.at(-1) as AnyNode) : call.callee;
  const isImported = bare.type === 'MemberExpression' && !bare.computed && isFree(env, bare.object);
  if (!isImported && !isFree(env, bare)) return undefined;
  const { name } = (isImported ? bare.property : bare) as { name: string };
  // SWC writes Babel's names in snake case, and bundlers number the copies of a helper.
  const key = name.replace(/\$?\d+$/, '').replace(/([a-z])_([a-z])/g, (_, last, next) => last + next.toUpperCase());
  const helper = Object.hasOwn(HELPERS, key) ? HELPERS[key] : helperByForm(env, call, needed);
  return helper && new Builtin(name, helper);
}
