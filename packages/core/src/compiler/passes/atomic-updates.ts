/**
 * For a backend whose elements all run at once: makes each update of a contended column atomic. An addition or a bit
 * operation becomes one instruction, and anything else a compare-and-swap loop. Where neither is possible, each
 * element claims the places that it updates, and the call fails if two claim the same.
 */
import { SCALARS } from '../../elements/scalars.ts';
import { findUpdateSites, type UpdateSite } from '../analyses/update-sites.ts';
import { accumulatingStores } from '../analyses/updates.ts';
import { type Builder, buildFragment, type Copier, type Rewrite, rewriteFragment } from '../ir/builder.ts';
import { bool, type Expr, int, isFloat, isWide, temp } from '../ir/expr.ts';
import {
  type AtomicOp,
  allStatements,
  type Buffer,
  escapesOf,
  type Fragment,
  positionOf,
  type Statement,
  touches,
} from '../ir/statement.ts';
import { tempsOf } from '../ir/walk.ts';
import { eliminateDeadCode } from './dead-code.ts';
import { reuseLoads } from './reuse-loads.ts';

export interface Contention {
  readonly slots: readonly number[];
  /** Gives a column of zeroed i32 that is as long as the column in `slot`. */
  claimsFor(slot: number): Buffer;
  /** The error for a collision. */
  describe(buffer: Buffer): string;
}

/** Looks through conversions between integers of one width. */
const bare = (expr: Expr): Expr =>
  expr.op === 'convert' && !isFloat(expr.args[0].type) && isWide(expr.type) === isWide(expr.args[0].type)
    ? bare(expr.args[0])
    : expr;

/** If the integer `value` is `old` combined with something else by one operation: that operation and operand. */
function asInstruction(value: Expr, old: Expr): [AtomicOp, Expr] | undefined {
  const { op, type, args } = bare(value);
  if (isFloat(type) || type === 'bool' || !['add', 'sub', 'and', 'or', 'xor'].includes(op)) return undefined;
  const [left, right] = args.map((arg) => tempsOf([arg]).includes(old));
  if (left === right || (right && op === 'sub')) return undefined;
  const [rest, other] = (left ? args : [args[1], args[0]]).map((arg) => arg.to(old.type));
  const [name, operand] = op === 'sub' ? ['add' as const, other.neg()] : [op as AtomicOp, other];
  if (bare(rest) === old) return [name, operand];
  const inner = asInstruction(rest, old);
  return inner?.[0] === name ? [name, inner[1].binary(name as 'add', operand)] : undefined;
}

function instructionOf({ load, stores, region, overwritten, isPrivate }: UpdateSite): [AtomicOp, Expr] | undefined {
  const [store] = stores;
  const [index, value] = store.inputs;
  const [old] = load.outputs;
  if (index !== load.inputs[0] || overwritten.length > 0 || !region.includes(store)) return undefined;
  // Nothing may skip the store, and its operand must be ready where the region starts.
  const instruction = region.some((each) => escapesOf(each).length > 0) ? undefined : asInstruction(value, old);
  const defined = region.flatMap(({ outputs }) => outputs);
  if (!instruction || tempsOf([instruction[1]]).some((each) => defined.includes(each))) return undefined;
  // A 64-bit addition is two 32-bit atomics, which cannot give the old value.
  return isWide(old.type) && !isPrivate ? undefined : instruction;
}

/**
 * What the region would store, as a fragment of the loaded value and of what the place holds now. It runs again at each
 * attempt, so it must have no effects, and read nothing that the region writes.
 */
function newValueOf({ load, stores, region }: UpdateSite): Fragment | undefined {
  const [[index], [loaded], { type }] = [load.inputs, load.outputs, load.outputs[0]];
  const inside = new Set(allStatements(region));
  const dependent = new Set([loaded]);
  const slice = buildFragment([type, type], (b, [seen, current]) =>
    b.region((exit) => {
      const statement: Rewrite['statement'] = (inner, original, copier) => {
        const inputs = original.inputs.map(copier.value);
        const isDependent = tempsOf(original.inputs).some((each) => dependent.has(each));
        if (isDependent || 'body' in original) for (const output of original.outputs) dependent.add(output);
        if (stores.includes(original)) exit([inputs[0].eq(index).select(inputs[1], current)]);
        else if (original.kind === 'jump' && !inside.has(original.target)) exit([current]);
        else if (original.kind === 'atomic') copier.bind(original.outputs[0], inner.load(original.buffer, inputs[0]));
        else if (original.kind === 'require' ? !isDependent : original.kind !== 'store' && original.kind !== 'log')
          copier.copy(inner, original);
      };
      b.inline({ params: [loaded], body: region, results: [] }, [seen], { statement });
      if (b.reachable) exit([current]);
    }),
  );
  const pruned = eliminateDeadCode(slice);
  const changed = [...inside].filter(
    (each) => (each.kind === 'store' || each.kind === 'atomic') && !stores.includes(each),
  );
  const readsChanged = allStatements(pruned.body).some(
    (each) => each.kind === 'load' && changed.some((other) => touches(other, other.kind as 'store', each.buffer.slot)),
  );
  return readsChanged ? undefined : pruned;
}

/** Gives the value that was replaced. */
function compareAndSwap(b: Builder, buffer: Buffer, index: Expr, update: (current: Expr) => Expr): Expr {
  const words: Buffer = {
    ...buffer,
    type: buffer.type === 'f32' ? 'u32' : buffer.type === 'bool' ? 'u8' : buffer.type,
  };
  const { register } = SCALARS[words.type];
  const toWord = (value: Expr) => (value.type === 'f32' ? value.bits() : value.to(register));
  const fromWord = (word: Expr) => (buffer.type === 'f32' ? word.bits() : buffer.type === 'bool' ? word.ne(0) : word);
  const atomic = (op: AtomicOp, ...operands: Expr[]) =>
    b.effect({ kind: 'atomic', buffer: words, op }, [index, ...operands], [temp(register)]);
  const [old] = b.while(
    [atomic('load'), bool(false)],
    ([, isDone]) => isDone.not(),
    ([seen]) => {
      const next = toWord(update(fromWord(seen)));
      const [found] = b.choose(
        next.eq(seen),
        () => [seen],
        () => [atomic('compareExchange', seen, next)],
      );
      return [found, found.eq(seen)];
    },
  );
  return fromWord(old);
}

/** Emits the atomic step, and gives the value that it replaced. `seenAs` turns that into what the functor loaded. */
type AtomicStep = (b: Builder, copier: Copier, seenAs: (current: Expr) => Expr) => Expr;

function stepFor(site: UpdateSite): AtomicStep | undefined {
  const { buffer, inputs, outputs } = site.load;
  const instruction = instructionOf(site);
  if (instruction) {
    const [op, operand] = instruction;
    return (b, { value }) =>
      b.effect({ kind: 'atomic', buffer, op }, [inputs[0], operand].map(value), [temp(operand.type)]);
  }
  const newValue = isWide(outputs[0].type) ? undefined : newValueOf(site);
  return (
    newValue &&
    ((b, copier, seenAs) =>
      compareAndSwap(
        b,
        buffer,
        copier.value(inputs[0]),
        (current) => copier.inline(b, newValue, [seenAs(current), current])[0],
      ))
  );
}

/**
 * Takes loads from the columns out of their guards, as in `counts[k] ?? 0`, so that each comes before its store on every
 * path. On a device a load at a bad index does no harm.
 */
function speculateLoads(fragment: Fragment, slots: readonly number[]): Fragment {
  const statement: Rewrite['statement'] = (b, original, copier) => {
    const [guard] = original.kind === 'block' && original.body.length === 1 ? original.body : [];
    const sides = guard?.kind === 'if' ? [guard.yes, guard.no] : [];
    const loads = sides.flatMap((side) => side.slice(0, -1));
    const [yes, no] = sides.map((side) => side.at(-1));
    const isGuard =
      [yes, no].every((end) => end?.kind === 'jump' && end.target === original) &&
      loads.every(({ kind }) => kind === 'load') &&
      loads.some((load) => slots.some((slot) => touches(load, 'load', slot)));
    if (!isGuard || !yes || !no) return copier.copy(b, original);
    for (const load of loads) copier.copy(b, load);
    for (const [k, output] of original.outputs.entries())
      copier.bind(output, copier.value(guard.inputs[0].select(yes.inputs[k], no.inputs[k])));
  };
  return rewriteFragment(fragment, { statement });
}

export function makeUpdatesAtomic(source: Fragment, { slots, claimsFor, describe }: Contention): Fragment {
  const position = positionOf(source);
  const written = allStatements(source.body).filter(({ kind }) => kind === 'store' || kind === 'atomic');
  // Two written columns may be one array, so the loads of other written columns stay where they are.
  const reuses = ({ slot }: Buffer) =>
    slots.includes(slot) || !written.some((each) => touches(each, each.kind as 'store', slot));
  const plain = reuseLoads(speculateLoads(source, slots), { reuses });
  const updating = slots.flatMap((slot) => findUpdateSites(plain, slot) ?? []).map(({ load }) => load as Statement);
  const fragment = eliminateDeadCode(reuseLoads(plain, { reuses, forwards: (load) => !updating.includes(load) }));

  const steps = new Map<UpdateSite, AtomicStep>();
  const claimed: Statement[] = [];
  for (const slot of slots) {
    const planned = findUpdateSites(fragment, slot)?.map((site) => [site, stepFor(site)] as const);
    if (planned?.every(([, step]) => step)) for (const [site, step] of planned) steps.set(site, step as AtomicStep);
    else claimed.push(...accumulatingStores(fragment, slot));
  }

  /** The places that have been updated ahead of their stores, with what they held. */
  const ahead = new Map<UpdateSite, { index: Expr; old: Expr }>();
  const statement: Rewrite['statement'] = (b, original, copier) => {
    for (const [site, step] of steps) {
      if (site.region[0] !== original) continue;
      const [index, early] = [site.load.inputs[0], site.load.outputs[0]].map(copier.value);
      // If this element has stored there since its load, JavaScript would go on with the value from before.
      const isStale = site.overwritten.reduce((any, other) => any.or(copier.value(other).eq(index)), bool(false));
      const old = step(b, copier, (current) => isStale.select(early, current));
      copier.bind(site.load.outputs[0], isStale.select(early, old));
      ahead.set(site, { index, old });
    }
    const [index] = original.inputs.map(copier.value);
    const [site, place] =
      [...ahead].find(([{ load }]) => 'buffer' in original && original.buffer.slot === load.buffer.slot) ?? [];
    if (claimed.includes(original) && original.kind === 'store') {
      const owner = position?.add(1) ?? int(-1);
      const claim = { kind: 'atomic', buffer: claimsFor(original.buffer.slot), op: 'exchange' } as const;
      const previous = b.effect(claim, [index, owner], [temp('i32')]);
      b.require(previous.eq(0).or(previous.eq(owner).and(position !== undefined)), describe(original.buffer));
    }
    if (site && place && site.stores.includes(original)) b.if(index.ne(place.index), () => copier.copy(b, original));
    else copier.copy(b, original);
    if (site && place && original.kind === 'load' && precedesStores(site, original))
      copier.bind(original.outputs[0], index.eq(place.index).select(place.old, copier.value(original.outputs[0])));
    for (const each of ahead.keys()) if (each.region.at(-1) === original) ahead.delete(each);
  };
  return eliminateDeadCode(rewriteFragment(fragment, { statement }));
}

/** Whether a load in the region comes before the last store, and so must not see the update yet. */
function precedesStores({ region, stores }: UpdateSite, load: Statement): boolean {
  const order = allStatements(region);
  return order.indexOf(load) < order.findLastIndex((each) => stores.includes(each));
}
