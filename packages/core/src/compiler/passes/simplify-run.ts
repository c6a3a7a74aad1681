/** Simplifies the body of a parallel loop for a run of its positions, and tells how long such a run can be. */
import { isWord } from '../analyses/ranges.ts';
import { type Proof, RunFacts } from '../analyses/run-facts.ts';
import type { Constraint, Span } from '../analyses/spans.ts';
import { rewriteFragment } from '../ir/builder.ts';
import { bool, constant, type Expr } from '../ir/expr.ts';
import { cloneBody, replaceOperands } from '../ir/rewrite.ts';
import {
  allStatements,
  checksIndex,
  type Fragment,
  operandsOf,
  type ParallelLoop,
  type Statement,
} from '../ir/statement.ts';
import { postOrder, substitute } from '../ir/walk.ts';
import { eliminateDeadCode } from './dead-code.ts';
import { simplifyControl } from './simplify-control.ts';

export interface Run {
  /** The body, given the run's first position and the one to visit. */
  readonly visit: Fragment;
  /** How many positions the run has, given its first and the most that it may have. */
  readonly length: Fragment;
  /** Whether there may be long stretches without a run, although no index is out of range. */
  readonly isGuess: boolean;
}

/** The two parameters are fresh i32 temps. Undefined if no bounds check would go. */
export function simplifyForRun(original: ParallelLoop, first: Expr, most: Expr): Run | undefined {
  const loop = { ...original, body: cloneBody(original.body) };
  const [position] = loop.outputs;
  const statements = allStatements(loop.body);
  const facts = new RunFacts(loop, first);
  const used = new Set<Span>();
  const needed: Constraint[] = [];
  const assume = (parts: readonly Span[], assumes: Proof['assumes'] = []) => {
    needed.push(...assumes);
    for (const part of parts) {
      if (used.has(part)) continue;
      used.add(part);
      assume(part.parts, part.assumes);
    }
  };

  const known = new Map<Expr, Expr>();
  let checks = 0;
  for (const statement of statements) {
    const proof = checksIndex(statement) ? facts.prove(statement.inputs[0]) : undefined;
    if (!proof) continue;
    assume(proof.parts, proof.assumes);
    if (statement.kind === 'if') known.set(statement.inputs[0], bool(true));
    statement.inputs = [bool(true)];
    checks++;
  }
  if (checks === 0) return undefined;
  for (const statement of statements) {
    const index = 'buffer' in statement ? facts.spanOf(statement.inputs[0]) : undefined;
    if (index && !index.isRough) assume([index]);
  }

  // A test such as `x > 0` keeps its outcome along the run, so that the lanes of a vector stay together.
  const exits = new Set<Statement>([...facts.counters.keys()].map(({ body }) => body[0]));
  const choices: Constraint[][] = [];
  const operands = statements.filter((each) => !exits.has(each)).flatMap(operandsOf);
  const operations = postOrder(operands, ({ newest }) => newest < position.id);
  for (const expr of operations) {
    const crossing = known.has(expr) ? undefined : facts.crossing(expr);
    if (!crossing) continue;
    assume(crossing.parts);
    choices.push(crossing.either);
    known.set(expr, crossing.outcome);
  }
  // A run that is within one row for the sake of a remainder has one quotient too, and the other way round.
  for (const expr of operations) {
    const twin = expr.op === 'div' ? 'rem' : expr.op === 'rem' ? 'div' : undefined;
    const isFree = twin && used.has(facts.spans.get(expr.args[0].binary(twin, expr.args[1])) as Span);
    const found = isFree ? facts.spanOf(expr) : undefined;
    if (found) assume([found]);
  }
  const constraints = withoutImplied(needed);
  if (constraints.some(({ start }) => (start.value as number) < 0)) return undefined;

  for (const [expr, span] of facts.spans)
    if (span && used.has(span) && isWord(expr)) known.set(expr, span.value.to(expr.type));
  for (const statement of statements) replaceOperands(statement, (operand) => substitute(operand, known));
  for (const [inner, { span, counter, start, next, test }] of facts.counters) {
    if (!used.has(span)) continue;
    inner.body[0].inputs = [test];
    inner.inputs.push(start);
    inner.outputs = [...inner.outputs, counter];
    inner.next.push(next);
  }
  const visit = { params: [first, position], body: loop.body, results: [] };
  return {
    visit: eliminateDeadCode(rewriteFragment(visit, { statement: simplifyControl })),
    length: { params: [first, most], body: [], results: [lengthUnder(constraints, choices, most)] },
    isGuess:
      choices.length > 0 ||
      [...used].some(({ isGuess }) => isGuess) ||
      statements.some((each) => each.kind === 'if' && !exits.has(each)),
  };
}

function withoutImplied(constraints: readonly Constraint[]): Constraint[] {
  const tightest = new Map<string, Constraint>();
  for (const each of constraints) {
    if (each.start.least >= 0 && each.step.least >= 0) continue;
    const key = `${each.start.key};${each.step.key};${each.step.constant}`;
    if (!(each.start.constant >= (tightest.get(key)?.start.constant as number))) tightest.set(key, each);
  }
  return [...tightest.values()];
}

/** For how many positions a constraint holds, as an f64. It may be negative. */
function extentOf(room: Expr, step: Expr): Expr {
  const pace = step.neg();
  const endless = room.ge(0).select(constant('f64', 2 ** 31), 0);
  return pace.gt(0).select(room.div(pace).unary('floor').add(1), endless);
}

/** Each of `constraints` must hold, and one of each list in `choices`. */
function lengthUnder(constraints: readonly Constraint[], choices: readonly Constraint[][], most: Expr): Expr {
  // Unlike `min` and `max`, these need not care for NaN and −0.
  const lesser = (a: Expr, b: Expr) => b.lt(a).select(b, a);
  const greater = (a: Expr, b: Expr) => a.lt(b).select(b, a);
  // The oldest come first, so that their part can leave the loops around this one.
  const least = (values: Expr[]) => values.sort((a, b) => a.newest - b.newest).reduce(lesser);
  // Of the constraints with one step, only the one with least room counts.
  const rooms = new Map<Expr, Expr[]>();
  for (const { start, step } of constraints) rooms.set(step.expr, [...(rooms.get(step.expr) ?? []), start.expr]);
  const extents = [
    ...Array.from(rooms, ([step, starts]) => extentOf(least(starts), step)),
    ...choices.map((either) => either.map(({ start, step }) => extentOf(start.expr, step.expr)).reduce(greater)),
  ];
  return greater(extents.reduce(lesser, most.to('f64')), constant('f64', 0)).to('i32');
}
