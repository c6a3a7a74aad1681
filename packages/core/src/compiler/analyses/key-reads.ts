/** Lets the search for sort keys see through a comparator's reads of captured arrays, as in `depths[a] - depths[b]`. */
import { Builder } from '../ir/builder.ts';
import { bool, constant, type Expr, intrinsic, temp } from '../ir/expr.ts';
import { allStatements, escapesOf, type Fragment, type Statement } from '../ir/statement.ts';
import { substitute } from '../ir/walk.ts';
import { dependsOn } from './sort-keys.ts';

/** A load and its value, or a check and its condition. It runs where `guard` holds. */
interface Read {
  readonly statement: Statement;
  readonly guard: Expr;
  readonly expr: Expr;
}

export interface Flattened {
  /** The verdict, in which a load is an expression of its index. */
  readonly less: Expr;
  /** The loads and checks of the element `a`. */
  readonly body: readonly Statement[];
  /** A key in `less`, in terms of those loads. */
  actual(key: Expr): Expr;
}

/** Undefined if the comparator does more than load and check, or if a check could fail for only some partners. */
export function flattenReads(comparator: Fragment, a: readonly Expr[], b: readonly Expr[]): Flattened | undefined {
  const isSimple = (each: Statement) =>
    each.kind === 'block' ? escapesOf(each).length === 0 : ['load', 'require', 'if', 'jump'].includes(each.kind);
  if (!allStatements(comparator.body).every(isSimple)) return undefined;
  // As an operand, it keeps a load at a fixed index from counting as a constant.
  const memory = temp('i32');
  const reads: Read[] = [];
  const exits = new Map<Statement, (values: readonly Expr[]) => void>();
  const flat = new Builder();
  let guard = bool(true);
  const [less] = flat.inline(comparator, comparator.params, {
    statement(_, statement, copier) {
      const inputs = statement.inputs.map(copier.value);
      const outer = guard;
      if (statement.kind === 'load') {
        const expr = intrinsic(statement.outputs[0].type, `load ${statement.buffer.slot}`, inputs[0], memory);
        reads.push({ statement, guard, expr });
        copier.bind(statement.outputs[0], expr);
      } else if (statement.kind === 'require') reads.push({ statement, guard, expr: inputs[0] });
      else if (statement.kind === 'if') {
        const ends: Expr[] = [];
        const [yes, no] = [statement.yes, statement.no].map((side, k) => {
          guard = outer.and(k ? inputs[0].not() : inputs[0]);
          const list = flat.nested(() => copier.list(flat, side));
          ends.push(guard);
          return list;
        });
        guard = yes.length + no.length > 0 ? ends[0].or(ends[1]) : outer;
        if (yes.length + no.length > 0) flat.appendIf(inputs[0], yes, no);
      } else if (statement.kind === 'block') {
        const values = flat.region((exit) => {
          exits.set(statement, exit);
          copier.list(flat, statement.body);
        });
        for (const [k, value] of values.entries()) copier.bind(statement.outputs[k], value);
        guard = outer;
      } else if (statement.kind === 'jump') {
        exits.get(statement.target)?.(inputs);
        guard = bool(false);
      }
    },
  });
  const isSafe = ({ statement, guard, expr }: Read) => {
    if (statement.kind === 'load') return true;
    const asked = reads.some((each) => each.expr === expr && each.guard.value) ? expr : guard.and(expr);
    return !dependsOn(asked, a) || !dependsOn(asked, b);
  };
  if (flat.statements.length > 0 || !reads.every(isSafe)) return undefined;

  // An element ties with itself, so comparing it with itself reads each of its keys.
  const toA = new Map(b.map((scalar, k) => [scalar, a[k]]));
  const own = new Builder();
  const loaded = new Map<Expr, Expr>();
  const actual = (expr: Expr) => substitute(expr, new Map(loaded));
  const done: Expr[][] = [];
  for (const { statement, ...read } of reads) {
    const [when, expr] = [read.guard, read.expr].map((each) => substitute(each, toA));
    if (done.some(([earlier, same]) => same === expr && (earlier.value || earlier === when))) continue;
    done.push([when, expr]);
    if (statement.kind === 'require') own.require(actual(when).not().or(actual(expr)), statement.message);
    else if (statement.kind === 'load') {
      const load = () => [own.load(statement.buffer, actual(expr.args[0]))];
      loaded.set(expr, own.choose(actual(when), load, () => [loaded.get(expr) ?? constant(expr.type, 0)])[0]);
    }
  }
  return { less, body: own.statements, actual };
}
