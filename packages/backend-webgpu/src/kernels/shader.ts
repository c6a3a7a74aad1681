/** The shader of one kernel: takes each of its fragments through the passes, and hands it to the printer. */
import { allStatements, type Fragment, runPasses, type Statement, type Type } from '@impeljs/core/backend';
import { functionPasses } from '../passes/index.ts';
import { type Struct, WgslModule } from '../wgsl/module.ts';

export class Shader extends WgslModule {
  /** A rough count of the operations for each element. */
  cost = 0;
  /** Whether a function defined so far has a check, after whose failure values may be garbage. */
  private canFail = false;

  /** A kernel that `movesData` among its own columns keeps storing after a failed check, so that nothing is lost. */
  constructor(
    columnCount: number,
    private readonly movesData = false,
  ) {
    super(columnCount);
  }

  /** Adds a fragment as a function. Its parameters are grouped as given: a struct takes several, and a type one. */
  define(
    name: string,
    source: Fragment,
    groups: readonly (Struct | Type)[],
    result?: Struct,
    movesData = this.movesData,
  ): void {
    this.canFail ||= allStatements(source.body).some(({ kind }) => kind === 'require');
    const fragment = runPasses(source, functionPasses(this.canFail, movesData));
    const statements = allStatements(fragment.body);
    const iterations = statements.some(({ kind }) => kind === 'loop') ? ASSUMED_ITERATIONS : 1;
    this.cost += iterations * statements.reduce((sum, each) => sum + costOf(each), 0);
    this.printFunction(name, fragment, groups, result);
  }
}

const ASSUMED_ITERATIONS = 64;

function costOf({ kind, outputs: [output] }: Statement): number {
  if (kind !== 'let' || output.args.length === 0) return 1;
  const isLong = ['div', 'rem', 'sqrt', 'polynomial'].includes(output.op);
  if (output.type === 'f64') return isLong ? 600 : 60;
  return isLong && output.type === 'f32' ? 60 : 1;
}
