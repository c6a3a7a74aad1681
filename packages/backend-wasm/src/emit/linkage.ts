/** What the routines of one program expect of the code that runs them. */
import { ArgumentLayout, type Expr, type LogArgument, MATH_CALLEES } from '@impeljs/core/backend';
import { FRAME, MAX_TABLES } from '../../assembly/layout.ts';
import { FIRST_HELPER } from './module.ts';

export class Linkage {
  /** The frame starts with the address of each column. */
  readonly arguments: ArgumentLayout;
  readonly messages: string[] = [];
  readonly formats: (readonly LogArgument[])[] = [];
  /** Sentences for the user about the slow paths that the routines take. */
  readonly notes: string[] = [];
  /** One `fallback` for each helper function that the routines call. */
  readonly fallbacks: Expr[] = [];
  /** What the call's arguments must pass for the tuned loops to run. */
  readonly guards: Expr[] = [];
  /** A rough count of the operations for each element. */
  cost = 0;
  /** Whether the routines call the math library. */
  usesMath = false;
  private tables = 0;

  /** A `serial` program visits one element at a time, in order, so that they can update the same places. */
  constructor(
    columnCount: number,
    readonly isSerial: boolean,
    readonly isBaseline = false,
  ) {
    this.arguments = new ArgumentLayout(columnCount);
  }

  addressOf(expr: Expr): number {
    const { slot, encoding } = expr.argument as NonNullable<Expr['argument']>;
    return FRAME + 4 * (encoding === 'address' ? slot : this.arguments.wordOf(expr));
  }

  /** The function index of the helper for a `fallback`. Scalars and vectors have one each. */
  helperFor(expr: Expr): number {
    const known = this.fallbacks.findIndex(
      ({ type, callee }) => type === expr.type && callee?.name === expr.callee?.name,
    );
    return FIRST_HELPER + (known < 0 ? this.fallbacks.push(expr) - 1 : known);
  }

  /** Where the math library's table has the function of a `call`. */
  mathSlotFor({ callee }: Expr): number {
    this.usesMath = true;
    return MATH_CALLEES.findIndex(({ name }) => name === callee?.name);
  }

  newTable(): number | undefined {
    return this.tables < MAX_TABLES ? this.tables++ : undefined;
  }

  readonly note = (sentence: string): void => {
    if (!this.notes.includes(sentence)) this.notes.push(sentence);
  };
}
