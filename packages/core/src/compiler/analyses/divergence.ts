/**
 * Divergence analysis: finds what differs between threads or SIMD lanes that enter a body together.
 * The body is the code of one thread. It must have no `for`, `get` or `set`, which only the host's passes add.
 */
import type { Expr } from '../ir/expr.ts';
import type { LabeledBlock, Statement } from '../ir/statement.ts';
import { postOrder } from '../ir/walk.ts';

export interface Divergence {
  varies(expr: Expr): boolean;
  /** Statements that only some of the threads which entered the body may reach. */
  readonly partial: ReadonlySet<Statement>;
  /** Blocks that threads may leave at different moments. */
  readonly split: ReadonlySet<LabeledBlock>;
}

export function analyzeDivergence(body: readonly Statement[], seeds: readonly Expr[]): Divergence {
  const varying = new Set<Expr>(seeds);
  const partial = new Set<Statement>();
  const split = new Set<LabeledBlock>();
  /** The open blocks that some threads have left by now. */
  const leftEarly = new Set<LabeledBlock>();
  const divides = (step: LabeledBlock | null) => step === null || leftEarly.has(step);
  let settled = new Set<Expr>();

  const varies = (root: Expr): boolean => {
    for (const expr of postOrder([root], (each) => settled.has(each) || varying.has(each) || each.newest === 0)) {
      settled.add(expr);
      if (expr.args.some((arg) => varying.has(arg))) varying.add(expr);
    }
    return varying.has(root);
  };
  const flow = (inputs: readonly Expr[], outputs: readonly Expr[]) =>
    inputs.forEach((input, k) => {
      if (varies(input)) varying.add(outputs[k]);
    });

  /** `path` holds the open blocks, and a `null` for each open `if` whose condition varies. */
  const visit = (statements: readonly Statement[], path: (LabeledBlock | null)[]): void => {
    for (const statement of statements) {
      if (path.some(divides)) partial.add(statement);
      switch (statement.kind) {
        case 'if': {
          const inner = varies(statement.inputs[0]) ? [...path, null] : path;
          visit(statement.yes, inner);
          visit(statement.no, inner);
          break;
        }
        case 'block':
          visit(statement.body, [...path, statement]);
          leftEarly.delete(statement);
          if (split.has(statement)) for (const output of statement.outputs) varying.add(output);
          break;
        case 'loop': {
          flow(statement.inputs, statement.outputs);
          const before = leftEarly.size;
          visit(statement.body, path);
          // Threads that left in one iteration are missing from the start of the next.
          if (leftEarly.size > before) visit(statement.body, path);
          flow(statement.next, statement.outputs);
          break;
        }
        case 'jump': {
          flow(statement.inputs, statement.target.outputs);
          const crossed = path.slice(path.indexOf(statement.target));
          if (crossed.some((step) => step === null || split.has(step))) split.add(statement.target);
          if (crossed.some(divides)) leftEarly.add(statement.target);
          break;
        }
        case 'atomic':
          varying.add(statement.outputs[0]);
          break;
        case 'load':
          flow(statement.inputs, statement.outputs);
          break;
      }
    }
  };

  for (let size = -1; size < varying.size + split.size; ) {
    size = varying.size + split.size;
    settled = new Set();
    visit(body, []);
  }
  return { varies, partial, split };
}
