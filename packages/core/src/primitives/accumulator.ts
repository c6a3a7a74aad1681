/** Chooses the scalars that a fold carries, so that nothing is lost and nothing unused is computed. */

import type { Access } from '../compiler/frontend/access.ts';
import { Lowering, lower, MAX_LENGTH } from '../compiler/frontend/lowering.ts';
import { type Expr, isSum, temp } from '../compiler/ir/expr.ts';
import { allStatements, type Fragment, operandsOf } from '../compiler/ir/statement.ts';
import { tempsOf } from '../compiler/ir/walk.ts';
import { isInteger } from '../compiler/math/floats.ts';
import { EXACT_BITS } from '../compiler/numbers/big.ts';
import {
  alignItems,
  Big,
  Bool,
  buildDatum,
  convertTo,
  type Datum,
  fromRegisters,
  Group,
  isLeaf,
  type Leaf,
  layoutOf,
  leavesFor,
  leavesOf,
  mapLeaves,
  toNumber,
  toRegister,
  toRegisters,
  zipLeaves,
} from '../compiler/numbers/datum.ts';
import { Num, UINT32_MAX, within } from '../compiler/numbers/num.ts';
import { wholeNumberAsBig } from '../compiler/numbers/operators.ts';
import { commonShape, narrow, rebuild, type Shape, shapeKey, widen } from '../compiler/numbers/shape.ts';
import { eliminateDeadCode } from '../compiler/passes/dead-code.ts';
import type { Fold } from '../contract/primitive.ts';
import { checkReadable, formatType, type Layout } from '../elements/layout.ts';
import { type RegisterType, SCALARS } from '../elements/scalars.ts';
import { type BoundValue, bindValue } from '../functors/bound-values.ts';
import { type NamedFunctor, Operator } from '../functors/operator.ts';
import { plus } from '../functors/ready-made.ts';
import type { Binder } from '../runtime/binder.ts';
import { workingFloat } from '../runtime/working-float.ts';
import { isElement } from '../sequences/plain.ts';
import type { Source } from '../sequences/source.ts';
import { exactTotal, upperHalf } from './long-sums.ts';

export interface FoldSpec {
  /** By default a sum. */
  readonly op?: NamedFunctor | undefined;
  readonly init?: unknown;
  readonly accumulator?: Layout | undefined;
}

/** How a value passes between fragments. */
interface Carrier {
  readonly types: readonly RegisterType[];
  pack(value: Datum): Expr[];
  unpack(scalars: readonly Expr[]): Datum;
  /** Columns that hold an exact sum, which is added directly. */
  readonly sums?: ReadonlySet<number>;
}

/** What the operator makes of any two values of a shape. */
interface Trial {
  readonly shape: Shape;
  readonly model: Datum;
  readonly twin: Datum;
  readonly combining: Lowering;
  readonly result: Datum;
}

const zeroLike = (value: Datum): Datum =>
  mapLeaves(value, (leaf) =>
    leaf instanceof Num
      ? Num.literal(0, 'f64')
      : leaf instanceof Big
        ? new Big(leaf.expr.like(0))
        : new Bool(leaf.expr.like(0)),
  );

export class Accumulator {
  private readonly input: Access;
  private readonly op: Operator;
  private readonly what: string;
  private readonly init?: BoundValue;
  private readonly declared: Layout | undefined;
  private types: readonly Layout[] = [];
  /** The leaves of a value that `op` adds. */
  private added: readonly boolean[] = [];
  private lastTrial?: Trial;

  constructor(binder: Binder, values: Source, length: number, { op, init, accumulator }: FoldSpec) {
    this.what = binder.call?.name ?? '';
    const input = values.bind(binder, 0, length);
    this.input = binder.plainArrays.length > 0 ? this.foldedFields(input, op !== undefined) : input;
    this.op = new Operator(binder, op ?? { what: this.what, functor: plus });
    if (init !== undefined) this.init = bindValue(binder, 'init', init, true);
    this.declared = accumulator;
    if (accumulator) binder.mark('in').mark(accumulator.key);
  }

  /** Of the rows of a plain array, a fold takes the fields of `accumulator`, of `init` or of the result of `op`. */
  private foldedFields(input: Access, hasOp: boolean): Access {
    const read: Access['read'] = (b, i) => {
      const row = input.read(b, i);
      if (!isElement(row)) return row;
      const trial = new Lowering();
      const sample = () => input.read(trial, temp('i32'));
      const model = this.init?.(trial) ?? (hasOp ? this.op.value({ b: trial, types: [] }, [sample(), sample()]) : row);
      const layout = this.declared ?? checkReadable(layoutOf(model));
      const leaves = leavesFor(this.what, layout, row);
      return buildDatum(layout, (_, k) => leaves[k]);
    };
    return { ...input, layout: input.layout, write: input.write, read };
  }

  get hasInit(): boolean {
    return this.init !== undefined;
  }

  combine(b: Lowering, earlier: Datum, later: Datum): Datum {
    return this.settle(this.op.value({ b, types: this.types }, [earlier, later]));
  }

  /** `init`, or zero, combined with a total. An integer sum stays exact, however large either is. */
  afterStart(b: Lowering, total: Datum): Datum {
    const start = this.start(b, total);
    const promoted = zipLeaves(total, start, (leaf, first) =>
      first instanceof Big && leaf instanceof Num ? new Big(toRegister('i64', leaf)) : leaf,
    );
    const exactDifferences = this.added.includes(true) && leavesOf(promoted).some((leaf) => leaf instanceof Big);
    const widened = mapLeaves(start, (leaf) =>
      exactDifferences && leaf instanceof Big && !leaf.facts.high ? new Big(leaf.expr, { high: leaf.high }) : leaf,
    );
    return this.settle(this.op.value({ b, types: this.types, exactDifferences }, [widened, promoted]));
  }

  /** `init`, or zero, as a value of the same kinds as `like`. */
  start(b: Lowering, like: Datum): Datum {
    if (!this.init) return zeroLike(like);
    const init = this.init(b);
    if (!sameFields(like, init)) {
      throw new TypeError(
        `${this.what}: init must have the fields of ${formatType(layoutOf(like))}, got ${formatType(layoutOf(init))}`,
      );
    }
    let k = 0;
    return zipLeaves(like, init, (model, leaf) => this.startLeaf(b, model, leaf, this.added[k++]));
  }

  private startLeaf(b: Lowering, model: Leaf, init: Leaf, isSum: boolean): Leaf {
    if (!(init instanceof Big)) {
      if (!(model instanceof Big)) return init;
      const number = toNumber(init);
      if (!number.isInteger)
        b.require(isInteger(number.f64()), `${this.what}: init must be an integer to add to bigints`);
      return this.startLeaf(b, model, wholeNumberAsBig(number), isSum);
    }
    const { high, isSafe } = init.facts;
    if (!(model instanceof Big)) {
      if (isSafe) return Num.integer(init.expr, [-(2 ** 53), 2 ** 53]);
      // A number cannot hold the total of integers and such a bigint, so that is a bigint too.
      if (!isSum || !toNumber(model).isInteger) return toNumber(init);
    }
    if (high && isSum)
      b.require(high.abs().lt(1n << (EXACT_BITS - 64n)), `${this.what}: init must be below 2^${EXACT_BITS}`);
    return init;
  }

  /** The total with `init` in front, if there is one. */
  withInit(b: Lowering, total: Datum): Datum {
    return this.init ? this.afterStart(b, total) : total;
  }

  /** Lowers the fold. `use` emits what will become of a total, which tells how much of it is needed. */
  lower(
    destination: Layout | undefined,
    use: (b: Lowering, total: Datum) => readonly Expr[] | void,
  ): Fold & Pick<Carrier, 'types' | 'unpack'> {
    // Reading comes first, as that also tells the type of computed elements.
    const element = this.declared ? undefined : this.input.read(new Lowering(), temp('i32'));
    this.types = [this.input.layout(), this.declared ?? destination].filter((layout) => layout !== undefined);
    const carrier = element ? this.carryInferred(element, use) : this.carryDeclared(this.declared as Layout);
    const { types, pack, unpack, sums } = carrier;
    const load = lower(['own'], (b, [i]) => pack(this.settle(this.input.read(b, i))));
    const combine = lower([...types, ...types], (b, params) => {
      const [earlier, later] = [params.slice(0, types.length), params.slice(types.length)];
      return pack(this.combine(b, unpack(earlier), unpack(later))).map((result, k) =>
        sums?.has(k) ? earlier[k].add(later[k]) : result,
      );
    });
    const { params, body, results } = combine;
    const adds =
      body.length === 0 &&
      results.every((result, k) => result.type !== 'bool' && isSum(result, params[k], params[types.length + k]));
    return { load, combine, adds, types, unpack };
  }

  settle(value: Datum): Datum {
    return this.declared ? convertTo(`${this.what}: accumulator`, this.declared, value) : value;
  }

  private carryDeclared(layout: Layout): Carrier {
    return {
      types: layout.leaves.map((type) => SCALARS[type].register),
      pack: (value) => toRegisters(`${this.what}: accumulator`, layout, value),
      unpack: (scalars) => fromRegisters(layout, scalars),
    };
  }

  private trial(shape: Shape): Trial {
    if (this.lastTrial?.shape === shape) return this.lastTrial;
    const [model, twin, combining] = [sample(shape), sample(shape), new Lowering()];
    this.lastTrial = { shape, model, twin, combining, result: this.combine(combining, model, twin) };
    return this.lastTrial;
  }

  /** The narrowest shape that holds an element, and any combination of two such values. */
  private closedShape(element: Datum): Shape {
    const float = workingFloat(this.types);
    for (let shape = widen(commonShape([element], float) as Shape); ; ) {
      const { model, result } = this.trial(shape);
      const common = commonShape([model, result], float);
      if (!common) {
        const [given, returned] = [element, result].map((value) => formatType(layoutOf(value)));
        throw new TypeError(
          `${this.what}: op must return the kind of value that it combines, ${given}, but returns ${returned}. Transform the elements first`,
        );
      }
      const wider = widen(unmixed(common));
      if (shapeKey(wider) === shapeKey(shape)) return narrow(shape, commonShape([element, result], float) as Shape);
      shape = wider;
    }
  }

  private carryInferred(element: Datum, use: (b: Lowering, total: Datum) => readonly Expr[] | void): Carrier {
    const { model, twin, combining, result } = this.trial(this.closedShape(element));
    const inOrder = (value: Datum) => leavesOf(zipLeaves(model, value, (_, leaf) => leaf));
    const [earlier, later] = [leavesOf(model), leavesOf(twin)];
    const combined = inOrder(result);
    this.added = earlier.map((leaf, k) => {
      const [result, a, b] = [combined[k], leaf, later[k]].map((each) =>
        each instanceof Num ? each.f64() : each.expr,
      );
      return result.type === a.type && a.type !== 'bool' && isSum(result, a, b);
    });
    // A sum of bigints is tried with a high word, to see whether anything needs it.
    const highs = earlier.map((leaf, k) => (leaf instanceof Big && this.added[k] ? temp('i64') : undefined));
    const withLeaves = (f: (leaf: Leaf, k: number) => Leaf) => {
      let k = 0;
      return mapLeaves(model, (leaf) => f(leaf, k++));
    };
    // An integer that can outgrow 32 bits, or be −0, is carried as its low word, unless something needs all of it.
    const isLong = (leaf: Leaf): leaf is Num =>
      leaf instanceof Num && leaf.isInteger && (!leaf.isSmall || leaf.facts.negativeZero === true);
    const hasChoice = earlier.some((leaf, k) => highs[k] || isLong(leaf));
    const using = new Lowering();
    const probe = withLeaves((leaf, k) => (leaf instanceof Big ? new Big(leaf.expr, { high: highs[k] }) : leaf));
    const used = hasChoice ? liveTemps(using, use(using, probe) ?? []) : [];
    const long = [...highs.keys()].filter((k) => used.includes(highs[k] as Expr));

    const whole = new Set<number>();
    const typeOf = (leaf: Leaf, k: number) =>
      (!(leaf instanceof Num)
        ? leaf.expr.type
        : isLong(leaf) && !whole.has(k)
          ? leaf.integerType === 'u32'
            ? 'u32'
            : 'i32'
          : layoutOf(leaf).type) as RegisterType;
    for (let size = -1; hasChoice && size < whole.size; ) {
      size = whole.size;
      const results = combined.map((leaf, k) => toRegister(typeOf(earlier[k], k), leaf));
      const needed = new Set([used, liveTemps(combining, results)].flat());
      const isNeeded = (side: Num) => needed.has(side.f64()) || (side.integerType === 'i64' && needed.has(side.int()));
      earlier.forEach((leaf, k) => {
        if (isLong(leaf) && [leaf, later[k] as Num].some(isNeeded)) whole.add(k);
      });
    }

    const terms = inOrder(element).map(toNumber);
    const isExactSum = (k: number) =>
      this.added[k] && terms[k].isInteger && within(terms[k].range, -UINT32_MAX, UINT32_MAX);
    const sums = new Set([...[...whole].filter(isExactSum), ...long.map((_, n) => earlier.length + n)]);
    const types = [
      ...earlier.map((leaf, k) => (sums.has(k) ? 'i64' : typeOf(leaf, k))),
      ...long.map(() => 'i64' as const),
    ];
    const unpackLeaf = (leaf: Leaf, scalar: Expr, k: number): Leaf => {
      if (!(leaf instanceof Num)) return leaf instanceof Big ? new Big(scalar) : new Bool(scalar);
      if (sums.has(k))
        return Num.integer(scalar, [
          Math.min(0, terms[k].range[0]) * MAX_LENGTH,
          Math.max(2, terms[k].range[1]) * MAX_LENGTH,
        ]);
      if (isLong(leaf) && !whole.has(k))
        return new Num(leaf.facts, { low: () => scalar.to('i32'), f64: () => scalar.to('f64') });
      return leaf.isSmall && scalar.type !== 'f64'
        ? Num.integer(scalar, leaf.range)
        : new Num({ ...leaf.facts, guesses: [] }, { [scalar.type]: () => scalar });
    };
    return {
      types,
      sums,
      pack(value) {
        const leaves = inOrder(value);
        return [
          ...leaves.map((leaf, k) => toRegister(types[k], leaf)),
          ...long.map((k) => upperHalf(leaves[k] as Big)),
        ];
      },
      unpack: (scalars) =>
        withLeaves((leaf, k) =>
          long.includes(k)
            ? exactTotal(scalars[k], scalars[earlier.length + long.indexOf(k)])
            : unpackLeaf(leaf, scalars[k], k),
        ),
    };
  }
}

const sample = (shape: Shape): Datum => rebuild(shape, temp, true);

/** Booleans that are added count as 0 and 1 from the start, and a bigint is carried in one word. */
function unmixed(shape: Shape): Shape {
  if (shape.sort === 'group') return { ...shape, items: shape.items.map(unmixed) };
  if (shape.sort === 'optional') return shape;
  return shape.sort === 'number'
    ? { sort: 'number', facts: { ...shape.facts, mixed: false, guesses: [] } }
    : { sort: shape.sort };
}

function sameFields(a: Datum, b: Datum): boolean {
  if (!(a instanceof Group)) return isLeaf(b);
  return alignItems(a, b)?.every((item, i) => sameFields(a.items[i], item)) ?? false;
}

function liveTemps({ statements }: Lowering, results: Fragment['results']): Expr[] {
  const { body } = eliminateDeadCode({ params: [], body: statements, results });
  return tempsOf([...results, ...allStatements(body).flatMap(operandsOf)]);
}
