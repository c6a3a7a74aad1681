/** Calls. Every function is inlined. */
import { Unsupported } from '../../support/errors.ts';
import { byCases, present } from './absence.ts';
import { assignItems, declare, type Env, enterBlock, namesIn, varNames } from './bindings.ts';
import { evaluateNode } from './expressions.ts';
import { region } from './flow.ts';
import type { Need } from './guards.ts';
import type { Machine } from './machine.ts';
import { missingParameters } from './parameters.ts';
import { executeAll } from './statements.ts';
import { Builtin, Closure, kindOf, Maybe, Scope, type Value } from './values.ts';

const MAX_CALL_DEPTH = 64;
/** The built-ins that ask what their arguments are. The others convert them. */
const INSPECTS = /^(Number\.|Object\.is|(is)?Array$|console\.)/;

/** Inlines a call. If its result is not `needed`, the function may return different kinds of value on different paths. */
export function callValue(m: Machine, callee: Value, args: Value[], self?: Value, needed: Need = true): Value {
  if (callee instanceof Maybe) return callValue(m, present(m, callee, 'called'), args, self, needed);
  if (callee instanceof Builtin && args.some((arg) => arg instanceof Maybe) && INSPECTS.test(callee.name))
    return byCases(m, args, (cases) => callValue(m, callee, cases, self));
  if (callee instanceof Builtin && callee.call) return callee.call(m, args, self);
  if (!(callee instanceof Closure)) throw new Unsupported(`${kindOf(callee)} is not a function`);
  const { node, source } = callee;
  if (m.running.includes(callee) || m.running.length >= MAX_CALL_DEPTH) {
    const problem = m.running.includes(callee)
      ? 'recursion is not supported'
      : `calls nest over ${MAX_CALL_DEPTH} deep, as in recursion`;
    throw new Unsupported(problem, 'Rewrite it as a loop.');
  }
  if (node.async || node.generator) {
    m.step({ source, node: { ...node, end: node.start + 1 } });
    const kind = node.async ? 'an async function' : 'a generator';
    throw new Unsupported(
      `${kind} cannot run in a kernel`,
      'Use a plain function. Await values first, and capture them.',
    );
  }
  const caller = m.running.length > 0 ? m.position : undefined;
  if (caller) m.callers.push(caller);
  m.running.push(callee);

  const env: Env = { m, source, scope: new Scope(callee.scope), targets: [] };
  if (node.type !== 'ArrowFunctionExpression') {
    if (node.id && node.type === 'FunctionExpression') declare(env, node.id.name, callee);
    if (source.text.includes('arguments')) declare(env, 'arguments', m.tuple(args));
    // A plain call must not see the `this` of a method around it.
    if (self || env.scope.find('this')) declare(env, 'this', self);
  }
  const { body } = node;
  if (source.text.includes('var')) for (const name of varNames(body)) declare(env, name, undefined);
  for (const name of node.params.flatMap(namesIn)) declare(env, name, undefined).isParameter = true;
  assignItems(env, node.params, args, true);
  if (m.running.length === 1)
    for (const [name, error] of missingParameters(node, args.length)) declare(env, name, error);
  const result =
    body.type === 'BlockStatement'
      ? region(m, (returns) => executeAll(enterBlock({ ...env, returns }, body.body), body.body), needed)
      : evaluateNode(env, body, needed);
  if (!m.b.reachable) throw new Unsupported('this function never returns', 'Give its loop a way out.');

  m.running.pop();
  if (caller) m.position = m.callers.pop();
  return result;
}
