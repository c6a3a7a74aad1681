/**
 * What the steps of a grouping share. Between steps a total stays in the scalars that its fold carries, so nothing is
 * rounded or wrapped before it reaches the output.
 */

import type { Access } from '../compiler/frontend/access.ts';
import { type Lowering, lower } from '../compiler/frontend/lowering.ts';
import { bool, type Expr, temp } from '../compiler/ir/expr.ts';
import { allStatements, type Buffer } from '../compiler/ir/statement.ts';
import { toRegisters } from '../compiler/numbers/datum.ts';
import type { Fold } from '../contract/primitive.ts';
import { groupLayout, type Layout, SCALAR_LAYOUTS } from '../elements/layout.ts';
import type { RegisterType } from '../elements/scalars.ts';
import { flagAt } from '../iterators/views.ts';
import { Accumulator, type FoldSpec } from '../primitives/accumulator.ts';
import type { Binder } from '../runtime/binder.ts';
import type { Call } from '../runtime/call.ts';
import { KeyCache } from '../runtime/key-cache.ts';
import { unlessEmpty } from '../runtime/rebinding.ts';
import type { Source } from '../sequences/source.ts';

export interface GroupedRows {
  readonly keys: Source;
  readonly values: Source;
  /** Whether each row takes part, unless all do. */
  readonly flags: Source | undefined;
  readonly keysOut: Source;
  readonly valuesOut: Source;
  readonly options: FoldSpec;
}

/** Emits the scalars of element i. */
export type Reader = (b: Lowering, i: Expr) => Expr[];

interface LoweredFold {
  readonly fold: Fold;
  readonly types: readonly RegisterType[];
  /** Stores a total in `valuesOut`. */
  write(b: Lowering, rank: Expr, scalars: readonly Expr[]): void;
}

const facts = new KeyCache<Pick<Grouping, 'carried' | 'isRepeatable'>>();

export class Grouping {
  readonly length: number;
  /** The type of the keys. */
  readonly layout: Layout;
  /** The scalars of a total. */
  readonly carried: Layout;
  /** Whether rows may be visited twice, as no functor writes or logs. */
  readonly isRepeatable: boolean;
  /** The most groups that can be stored, and the output that sets this. */
  readonly capacity: number;
  readonly shorter: string;

  constructor(
    readonly c: Call,
    readonly rows: GroupedRows,
  ) {
    const { keys, keysOut, valuesOut } = rows;
    this.length = keys.length;
    this.layout = keys.layout();
    this.capacity = Math.min(keys.length, keysOut.length, valuesOut.length);
    this.shorter = keysOut.length === this.capacity ? 'keysOut' : 'valuesOut';
    const find = () =>
      facts.get(c, (binder) => {
        const [takesPart, keyAt, lowerFold] = [this.bindTest(binder), this.bindKeys(binder), this.bindFold(binder)];
        return () => {
          // The store decides what is carried, so a plain array must get its columns now.
          c.isCompiling = true;
          const { fold, types } = lowerFold();
          c.isCompiling = false;
          const fragments = [fold.load, fold.combine, lower(['own'], (b, [i]) => [takesPart(b, i), ...keyAt(b, i)])];
          const statements = fragments.flatMap(({ body }) => allStatements(body));
          return {
            carried: groupLayout(types.map((type) => SCALAR_LAYOUTS[type])),
            isRepeatable: !statements.some(({ kind }) => kind === 'store' || kind === 'atomic' || kind === 'log'),
          };
        };
      });
    const found = unlessEmpty(find, keys.length === 0, c);
    this.carried = found?.carried ?? SCALAR_LAYOUTS.f64;
    this.isRepeatable = found?.isRepeatable ?? false;
  }

  bindTest(binder: Binder): (b: Lowering, i: Expr) => Expr {
    const flags = this.rows.flags?.bind(binder.mark('where'), 0, this.length);
    return (b, i) => (flags ? flagAt(b, flags, i) : bool(true));
  }

  bindKeys(binder: Binder, keys = this.rows.keys): Reader {
    const input = keys.bind(binder.mark(this.layout.key), 0, keys.length);
    return (b, i) => toRegisters(this.c.name, this.layout, input.read(b, i));
  }

  bindKeysOut(binder: Binder): Access {
    return this.rows.keysOut.bind(binder.mark(this.layout.key), 0, this.capacity);
  }

  /** Every step binds the values and their output, used or not, as those decide what the fold carries. */
  bindFold(binder: Binder): () => LoweredFold {
    const { values, valuesOut, options } = this.rows;
    const accumulator = new Accumulator(binder, values, this.length, options);
    const output = valuesOut.bind(binder, 0, this.capacity);
    return () => {
      const { types, unpack, ...fold } = accumulator.lower(output.layout(), (b, total) =>
        output.write(b, temp('i32'), total),
      );
      return { fold, types, write: (b, rank, scalars) => output.write(b, rank, unpack(scalars)) };
    };
  }
}

/** Binds scratch elements as their bare scalars. */
export function bindColumns(binder: Binder, source: Source) {
  const buffers = source.bind(binder, 0, source.length).buffers as Buffer[];
  return {
    buffers,
    load: (b: Lowering, i: Expr): Expr[] => buffers.map((buffer) => b.load(buffer, i)),
    store(b: Lowering, i: Expr, scalars: readonly Expr[]): void {
      for (const [k, buffer] of buffers.entries()) b.store(buffer, i, scalars[k]);
    },
  };
}

/** The fold with a last scalar that counts the elements present. Absent ones must be zeros, and follow the others. */
export function withPresence({ load, combine, adds }: Fold, isPresent: (b: Lowering, i: Expr) => Expr): Fold {
  const types = [...load.results.map(({ type }) => type), 'i32' as const];
  return {
    adds,
    isGuarded: true,
    load: lower(['own'], (b, [i]) => [...b.inline(load, [i]), isPresent(b, i).to('i32')]),
    combine: lower([...types, ...types], (b, params) => {
      const [earlier, later] = [params.slice(0, types.length - 1), params.slice(types.length, -1)];
      const [before, after] = [params[earlier.length], params[params.length - 1]];
      const both = () => b.inline(combine, [...earlier, ...later]);
      return [...(adds ? both() : b.choose(after.eq(0), () => earlier, both)), before.add(after)];
    }),
  };
}
