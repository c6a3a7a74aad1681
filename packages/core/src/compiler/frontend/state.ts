/** What every cell holds on one path. Copies share their pages, so a branch costs what it changes. */
import { Num } from '../numbers/num.ts';
import type { Cell, Poison, Value } from './values.ts';

const PAGE_BITS = 5;
const IN_PAGE = (1 << PAGE_BITS) - 1;
/** Stands for a stored `undefined`, as that means that the cell does not exist. */
const UNDEFINED = Symbol();

type Page = (Value | Poison | typeof UNDEFINED)[];

export class State {
  /** Which pages no copy shares. */
  private owned: boolean[] = [];

  /** All copies share `cells`, by index, and `holders`, the cells that each integer has ever been in. */
  constructor(
    private readonly pages: (Page | undefined)[] = [],
    private readonly cells: Cell[] = [],
    private readonly holders = new Map<Num, Set<Cell>>(),
  ) {}

  copy(): State {
    this.owned = [];
    return new State(this.pages.slice(), this.cells, this.holders);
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
