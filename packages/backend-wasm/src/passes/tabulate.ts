/**
 * Tabulation: a costly function of one byte and the call's arguments, such as a gamma curve, is computed for all 256
 * values once in a job, and then looked up. Threads that start together may each fill a table, with the same bits.
 */
import {
  allStatements,
  type Buffer,
  type Builder,
  type Expr,
  int,
  isWide,
  operandsOf,
  type Pass,
  postOrder,
  replaceExpressions,
  rewrite,
  SCALARS,
  type Statement,
  substitute,
  temp,
} from '@impeljs/core/backend';
import { FILLED_TABLES, TABLE_BYTES, TABLES } from '../../assembly/layout.ts';
import { HEAP } from './addressing.ts';
import { bodyOf, emitCopy, loopPass } from './loops.ts';
import { operationCost } from './vectorize/cost.ts';

export interface TableOptions {
  /** The number of a table that no routine of the program uses yet, if one is left. */
  newTable(): number | undefined;
}

/** Below this, computing in SIMD is quicker than gathering. */
const MIN_COST = 12;
const WORDS: Buffer = { ...HEAP, type: 'i32' };

/** A function of a loaded `byte`, and the type of the entries that hold as much of its value as is used. */
interface Candidate {
  readonly byte: Expr;
  readonly type: Buffer['type'];
}

/** The largest costly expressions that depend on one byte and no other temp. */
function candidatesIn(statements: readonly Statement[]): Map<Expr, Candidate> {
  const found = new Map<Expr, Candidate>();
  const bytes = new Map<Expr, Expr>();
  for (const each of statements)
    if (each.kind === 'load' && each.buffer.type === 'u8') bytes.set(each.outputs[0], each.outputs[0]);
  if (bytes.size === 0) return found;
  const operations = postOrder(statements.flatMap(operandsOf), ({ op, newest }) => op === 'temp' || newest === 0);
  for (const expr of operations) {
    const [byte, ...others] = expr.args.filter(({ newest }) => newest > 0).map((arg) => bytes.get(arg));
    if (byte && others.every((other) => other === byte)) bytes.set(expr, byte);
  }

  /** What is used by anything but a candidate, and whether only its low byte is. */
  const uses = new Map<Expr, boolean>();
  for (const each of statements)
    for (const [k, operand] of operandsOf(each).entries())
      uses.set(operand, uses.get(operand) !== false && each.kind === 'store' && each.buffer.type === 'u8' && k === 1);
  for (const expr of operations.reverse()) {
    if (!uses.has(expr)) continue;
    const byte = expr.type === 'bool' ? undefined : bytes.get(expr);
    if (!byte) for (const arg of expr.args) uses.set(arg, false);
    else if (costOf(expr, byte) >= MIN_COST)
      found.set(expr, { byte, type: uses.get(expr) ? 'u8' : (expr.type as Buffer['type']) });
  }
  return found;
}

/** For two lanes. A vector holds four of f32, and often many more of integers. */
function costOf(expr: Expr, byte: Expr): number {
  const share = ({ type }: Expr) => (isWide(type) ? 1 : type === 'f32' ? 0.5 : 0.2);
  return postOrder([expr], (each) => each === byte || each.newest === 0).reduce(
    (sum, each) => sum + share(each) * operationCost(each),
    0,
  );
}

const startOf = (table: number, { type }: Buffer) => (TABLES + table * TABLE_BYTES) / SCALARS[type].bytes;

function fillOnce(b: Builder, table: number, buffer: Buffer, entry: (byte: Expr) => Expr): void {
  const filled = (op: 'load' | 'or', ...operands: Expr[]) =>
    b.effect({ kind: 'atomic', buffer: WORDS, op }, [int(FILLED_TABLES / 4), ...operands], [temp('i32')]);
  const bit = int(1 << table);
  b.if(filled('load').and(bit).eq(0), () => {
    const [fill] = b.nested(() =>
      b.parallel(int(0), int(256), false, (k) => b.store(buffer, k.add(startOf(table, buffer)), entry(k))),
    );
    b.append([{ ...fill, leftovers: 'unknown' } as Statement]);
    filled('or', bit);
  });
}

export const tabulation = (options: TableOptions): Pass =>
  loopPass('tabulation', (b, loop) => {
    const values = new Map<Expr, Expr>();
    const lookUps: [byte: Expr, load: Statement][] = [];
    // The channels of a pixel share a table if their functions are equal at one common temp.
    const common = temp('i32');
    const tables = new Map<string, number | undefined>();
    for (const [expr, { byte, type }] of candidatesIn(allStatements(loop.body))) {
      const buffer = { ...HEAP, type };
      const entry = (at: Expr) => substitute(expr, new Map([[byte, at.to(byte.type)]]));
      const key = `${entry(common).id}${type}`;
      const table = tables.has(key) ? tables.get(key) : options.newTable();
      if (table === undefined) continue;
      if (!tables.has(key)) fillOnce(b, table, buffer, entry);
      tables.set(key, table);
      const value = temp(expr.type);
      values.set(expr, value);
      lookUps.push([byte, { kind: 'load', buffer, inputs: [byte.add(startOf(table, buffer))], outputs: [value] }]);
    }
    if (lookUps.length === 0) return;
    const body = [...replaceExpressions(bodyOf(loop), (expr) => values.get(expr)).body];
    rewrite(body, (each) => [each, ...lookUps.flatMap(([byte, load]) => (byte === each.outputs[0] ? load : []))]);
    emitCopy(b, { ...loop, body });
  });
