/** What every cell holds on one path. Copies share their pages, so a branch costs what it changes. */
import { bool, type Expr } from '../ir/expr.ts';
import { Num } from '../numbers/num.ts';
import { type Cell, Maybe, type Poison, type Value } from './values.ts';

const PAGE_BITS = 5;
const IN_PAGE = (1 << PAGE_BITS) - 1;
/** Stands for a stored `undefined`, as that means that the cell does not exist. */
const UNDEFINED = Symbol();

type Page = (Value | Poison | typeof UNDEFINED)[];

/** A list of the tests whose outcome is known, the latest first. */
interface Outcome {
  readonly test: Expr;
  readonly holds: boolean;
  readonly earlier: Outcome | undefined;
}

/** Bounds the walk through a test's `and`s and `or`s. */
const MAX_DEPTH = 6;

export class State {
  /** Which pages no copy shares. */
  private owned: boolean[] = [];

  /** All copies share `cells`, by index, and `holders`, the cells that each integer has ever been in. */
  constructor(
    private readonly pages: (Page | undefined)[] = [],
    private readonly cells: Cell[] = [],
    private readonly holders = new Map<Num, Set<Cell>>(),
    private outcomes?: Outcome,
  ) {}

  copy(): State {
    this.owned = [];
    return new State(this.pages.slice(), this.cells, this.holders, this.outcomes);
  }

  /** Records the outcome of a test on this path. */
  learn(test: Expr, holds: boolean): void {
    if (test.op === 'not') this.learn(test.args[0], !holds);
    else this.outcomes = { test, holds, earlier: this.outcomes };
  }

  /** The outcome of a test, if this path decides it. */
  outcome(test: Expr, depth = 0): boolean | undefined {
    if (test.op === 'const') return test.value as boolean;
    for (let each = this.outcomes; each; each = each.earlier) if (each.test === test) return each.holds;
    if (depth > MAX_DEPTH || !['not', 'and', 'or'].includes(test.op)) return undefined;
    const parts = test.args.map((part) => this.outcome(part, depth + 1));
    const decisive = test.op === 'or';
    if (test.op !== 'not' && parts.includes(decisive)) return decisive;
    return parts.includes(undefined) ? undefined : test.op === 'not' ? !parts[0] : !decisive;
  }

  /** A value without the cases that this path rules out. */
  refine<T extends Value | Poison>(value: T): T | Value {
    if (!(value instanceof Maybe)) return value;
    const isAbsent = this.outcome(value.isAbsent);
    if (isAbsent === false) return value.value;
    const [isNull, isUndefined] = [value.isNull, value.isUndefined].map((test) => {
      const outcome = this.outcome(test);
      return outcome === undefined ? test : bool(outcome);
    });
    if (!(isAbsent && value.value) && isNull === value.isNull && isUndefined === value.isUndefined) return value;
    return Maybe.of(isAbsent ? undefined : value.value, isNull, isUndefined, value.fault);
  }

  /** What a value is where it is not absent. */
  unwrap(value: Value | Poison): Value | Poison {
    const known = this.refine(value);
    return known instanceof Maybe ? known.value : known;
  }

  has({ index, derive }: Cell): boolean {
    if (derive) return true;
    return index >= 0 && this.pages[index >> PAGE_BITS]?.[index & IN_PAGE] !== undefined;
  }

  get({ index, derive }: Cell): Value | Poison {
    if (derive) return derive(this);
    const value = index < 0 ? undefined : this.pages[index >> PAGE_BITS]?.[index & IN_PAGE];
    return value === UNDEFINED ? undefined : value;
  }

  set(cell: Cell, value: Value | Poison): this {
    if (cell.derive) return this;
    if (cell.index < 0) cell.index = this.cells.push(cell) - 1;
    const number = cell.index >> PAGE_BITS;
    if (!this.owned[number]) this.pages[number] = this.pages[number]?.slice() ?? [];
    this.owned[number] = true;
    (this.pages[number] as Page)[cell.index & IN_PAGE] = value === undefined ? UNDEFINED : value;
    if (value instanceof Num && value.isInteger && value.origin.value === undefined)
      this.holders.set(value.origin, (this.holders.get(value.origin) ?? new Set<Cell>()).add(cell));
    return this;
  }

  keys(): Cell[] {
    return this.cells.filter((cell) => this.has(cell));
  }

  /** The cells that hold an integer which is not a constant, or a narrowed form of it. */
  holding(number: Num): Cell[] {
    return [...(this.holders.get(number) ?? [])]
      .filter((cell) => (this.get(cell) as Num | undefined)?.origin === number)
      .sort(byIndex);
  }

  /** The cells, oldest first, that differ in any of `others`, and those in `also`. */
  differences(others: readonly State[], also: Iterable<Cell> = []): Cell[] {
    const found = new Set(also);
    for (let k = 0; k < others.length; k++) {
      // Neighbours have the most in common.
      const before = (k > 0 ? others[k - 1] : this).pages;
      const after = others[k].pages;
      for (let number = Math.max(before.length, after.length) - 1; number >= 0; number--) {
        const a = before[number];
        const b = after[number];
        for (let i = a === b ? 0 : Math.max(a?.length ?? 0, b?.length ?? 0); i-- > 0; )
          if (a?.[i] !== b?.[i]) found.add(this.cells[(number << PAGE_BITS) + i]);
      }
    }
    return [...found].sort(byIndex);
  }
}

const byIndex = (a: Cell, b: Cell) => a.index - b.index;
