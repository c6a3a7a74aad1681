/** Compiles statements. */
import type {
  AnyNode,
  DoWhileStatement,
  ForOfStatement,
  ForStatement,
  Pattern,
  Statement,
  SwitchStatement,
  WhileStatement,
} from 'acorn';
import { Unsupported } from '../../support/errors.ts';
import { bool } from '../ir/expr.ts';
import type { Num } from '../numbers/num.ts';
import { present } from './absence.ts';
import { forIndices, holds, itemAt, Listing } from './array-methods.ts';
import { assign, assignedNames, declare, type Env, enterBlock, type JumpTarget, needAt } from './bindings.ts';
import { condition, evaluateNode } from './expressions.ts';
import { branch, type Junction, region } from './flow.ts';
import { loop } from './loops.ts';
import { walk } from './members.ts';
import { loneThrow, thrownMessage } from './throwing.ts';
import { onlyClosesIterator } from './toolchains.ts';
import { unroll } from './unrolling.ts';
import { ArrayRef, Scope, type Value } from './values.ts';

type Labels = readonly (string | undefined)[];

export function executeAll(env: Env, statements: readonly Statement[]): void {
  for (const statement of statements) if (env.m.b.reachable) execute(env, statement);
}

/** `labels` are the names by which `break` and `continue` can mean this statement; `undefined` is no name. */
function execute(env: Env, node: Statement, labels: Labels = [undefined]): void {
  const { m } = env;
  m.step({ source: env.source, node });
  switch (node.type) {
    case 'EmptyStatement':
    case 'DebuggerStatement':
    case 'FunctionDeclaration':
      break;
    case 'ExpressionStatement':
      evaluateNode(env, node.expression, false);
      break;
    case 'BlockStatement':
      executeAll(enterBlock(env, node.body), node.body);
      break;
    case 'VariableDeclaration':
      for (const { id, init } of node.declarations) {
        if (init || node.kind !== 'var')
          assign(env, id, init ? evaluateNode(env, init, needAt(env, id)) : undefined, true);
      }
      break;
    case 'ReturnStatement': {
      const returns = env.returns as Junction;
      const value = node.argument ? evaluateNode(env, node.argument, returns.needsValue) : undefined;
      returns.arrive(returns.needsValue ? value : undefined);
      break;
    }
    case 'IfStatement': {
      const { consequent, alternate } = node;
      const thrown = loneThrow(consequent);
      const test = condition(env, node.test);
      if (thrown && test.op !== 'const') {
        m.b.require(test.not(), thrownMessage(env, thrown));
        if (alternate) execute(env, alternate);
        break;
      }
      branch(
        m,
        test,
        () => execute(env, consequent),
        () => (alternate ? execute(env, alternate) : undefined),
      );
      break;
    }
    case 'BreakStatement':
    case 'ContinueStatement': {
      const kind = node.type === 'BreakStatement' ? 'break' : 'continue';
      env.targets
        .findLast((target) => target.kind === kind && target.labels.includes(node.label?.name))
        ?.junction.arrive();
      break;
    }
    case 'LabeledStatement':
      within(env, 'break', [node.label.name], (inner) => execute(inner, node.body, [...labels, node.label.name]));
      break;
    case 'SwitchStatement':
      executeSwitch(env, node);
      break;
    case 'ForStatement':
    case 'WhileStatement':
    case 'DoWhileStatement':
      executeLoop(env, node, labels);
      break;
    case 'ForOfStatement':
      executeForOf(env, node, labels);
      break;
    case 'ForInStatement':
      throw new Unsupported(
        '`for…in` is not supported',
        "Use for…of or a counting loop. For a struct, list its fields: for (const name of ['x', 'y']).",
      );
    case 'ThrowStatement':
      m.b.require(bool(false), thrownMessage(env, node));
      (env.returns as Junction).abandon();
      break;
    case 'TryStatement':
      if (onlyClosesIterator(env, node)) {
        execute(env, node.block);
        break;
      }
      throw new Unsupported(
        'a functor cannot catch',
        'Test for the case with `if`, or put the `try` around the call of the algorithm.',
      );
    default:
      throw new Unsupported('this kind of statement is not supported', 'Move it out of the functor.');
  }
}

function within(
  env: Env,
  kind: JumpTarget['kind'],
  labels: Labels,
  build: (inner: Env, junction: Junction) => void,
): void {
  region(env.m, (junction) => build({ ...env, targets: [...env.targets, { kind, labels, junction }] }, junction));
}

/** Compiles `switch` as a flat chain of tests. A case that falls through gets its own copy of what follows. */
function executeSwitch(outer: Env, { discriminant, cases }: SwitchStatement): void {
  const { m } = outer;
  const subject = evaluateNode(outer, discriminant);
  within(
    enterBlock(
      outer,
      cases.flatMap(({ consequent }) => consequent),
    ),
    'break',
    [undefined],
    (env, end) => {
      const runFrom = (first: number) => {
        for (let k = first; k < cases.length && m.b.reachable; k++) executeAll(env, cases[k].consequent);
        if (m.b.reachable) end.arrive();
      };
      cases.forEach(({ test }, k) => {
        if (test && m.b.reachable) branch(m, holds(m, subject, '===', evaluateNode(env, test)), () => runFrom(k));
      });
      const fallback = cases.findIndex(({ test }) => !test);
      if (fallback >= 0) runFrom(fallback);
    },
  );
}

const likelyAssigned = ({ scope }: Env, node: AnyNode) =>
  [...assignedNames(node)].flatMap((name) => scope.find(name) ?? []);

function executeLoop(outer: Env, node: ForStatement | WhileStatement | DoWhileStatement, labels: Labels): void {
  const { m } = outer;
  const { init, update } = node as ForStatement;
  const scoped = enterBlock(outer, init ? [init] : []);
  if (init?.type === 'VariableDeclaration') execute(scoped, init);
  else if (init) evaluateNode(scoped, init, false);
  within(scoped, 'break', [undefined], (env, end) => {
    let current = env;
    const iterate = () => {
      const goesOn = node.test ? (condition(current, node.test).value as boolean | undefined) : undefined;
      if (!goesOn) return goesOn;
      within(current, 'continue', labels, (inner) => execute(inner, node.body));
      if (!m.b.reachable) return false;
      // Each iteration has variables of its own, which a closure may keep.
      const { cells } = current.scope;
      current = { ...env, scope: new Scope(outer.scope) };
      for (const [name, cell] of cells) declare(current, name, m.state.get(cell), cell.constant);
      if (update) evaluateNode(current, update, false);
      return true;
    };
    if (node.type !== 'DoWhileStatement' && node.test?.type !== 'Literal' && unroll(env, node, iterate)) return;
    const test = () => node.test && m.b.reachable && end.arriveUnless(condition(env, node.test));
    loop(m, likelyAssigned(env, node), () => {
      if (node.type !== 'DoWhileStatement') test();
      if (m.b.reachable) within(env, 'continue', labels, (inner) => execute(inner, node.body));
      if (node.type === 'DoWhileStatement') test();
      if (update && m.b.reachable) evaluateNode(env, update, false);
    });
  });
}

/** Compiles `for…of`: unrolled over a tuple, and as a loop over a sequence. */
function executeForOf(outer: Env, node: ForOfStatement, labels: Labels): void {
  const { m } = outer;
  const { left } = node;
  const subject = present(m, evaluateNode(outer, node.right), 'looped over');
  within(outer, 'break', [undefined], (env) => {
    const visit = (item: Value) =>
      within(enterBlock(env, [left]), 'continue', labels, (inner) => {
        const isDeclaration = left.type === 'VariableDeclaration';
        assign(inner, isDeclaration ? left.declarations[0].id : (left as Pattern), item, isDeclaration);
        execute(inner, node.body);
      });
    const array = subject instanceof Listing ? subject.array : subject;
    if (array instanceof ArrayRef) {
      if (subject instanceof Listing) subject.open(m);
      const item = (index: Num) => (subject instanceof Listing ? subject.item(index) : itemAt(m, array, index));
      forIndices(m, array, (index) => visit(item(index)), false, undefined, likelyAssigned(env, node));
      return;
    }
    for (const item of walk(m, subject)) {
      visit(item);
      if (!m.b.reachable) break;
    }
  });
}
