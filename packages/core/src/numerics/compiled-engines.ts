/** The random engines that run inside functors. Each is an object with a `state`, of which every element has its own copy. */
import type { Machine } from '../compiler/frontend/machine.ts';
import { getMember, setMember } from '../compiler/frontend/members.ts';
import { Builtin, type Methods, Obj, type Poison, type Value } from '../compiler/frontend/values.ts';
import { constant, type Expr } from '../compiler/ir/expr.ts';
import { toRegister } from '../compiler/numbers/datum.ts';
import { Num, UINT32_MAX } from '../compiler/numbers/num.ts';
import { MINSTD_MODULUS, TAUS88_REGISTERS } from './engines.ts';

export interface CompiledEngine {
  readonly methods: Methods;
  create(m: Machine, seed: Expr): Value;
}

/** The state is a few u32 words. */
interface Recipe {
  readonly range: readonly [number, number];
  readonly fields: readonly string[] | undefined;
  start(seed: Expr): Expr[];
  step(state: Expr[]): Expr[];
  skip?(m: Machine, state: Expr[], count: Expr): Expr[];
}

/** Lets the functor change a captured engine, once `discard` has given each element a stream of its own. */
function makePrivate(m: Machine, value: Value | Poison): void {
  if (!(value instanceof Obj)) return;
  value.capturedAs = undefined;
  for (const cell of value.fields.values()) {
    cell.firstUse = undefined;
    makePrivate(m, m.state.get(cell));
  }
}

function engineFrom({ range, fields, start, step, skip }: Recipe): CompiledEngine {
  const wrap = (m: Machine, words: Expr[]): Value => {
    const numbers = words.map((word) => Num.integer(word, [0, UINT32_MAX]));
    return fields
      ? m.object(
          false,
          fields.map((field, k) => [field, numbers[k]]),
        )
      : numbers[0];
  };
  const read = (m: Machine, self: Value): Expr[] => {
    const state = getMember(m, self, 'state');
    return (fields?.map((field) => getMember(m, state, field)) ?? [state]).map((word) => m.num(word).low().to('u32'));
  };
  const stepByStep = (m: Machine, state: Expr[], count: Expr) =>
    m.b
      .while(
        [count, ...state],
        ([left]) => left.ne(0),
        ([left, ...words]) => [left.sub(1), ...step(words)],
      )
      .slice(1);
  const methods: Methods = {
    min: Num.literal(range[0], 'f64'),
    max: Num.literal(range[1], 'f64'),
    next: new Builtin('next', (m, _, self) => {
      const state = step(read(m, self));
      setMember(m, self, 'state', wrap(m, state));
      return Num.integer(
        state.reduce((a, b) => a.xor(b)),
        range,
      );
    }),
    discard: new Builtin('discard', (m, [n], self) => {
      m.num(n).wantInteger();
      const count = toRegister('i64', m.leaf(n));
      if (count.newest > 0) makePrivate(m, self);
      m.b.require(count.ge(0), `${m.what} passed discard() a negative count`);
      setMember(m, self, 'state', wrap(m, (skip ?? stepByStep)(m, read(m, self), count.to('u64'))));
      return undefined;
    }),
  };
  return { methods, create: (m, seed) => m.object(false, [['state', wrap(m, start(seed))]], methods) };
}

/** 2^31 is 1 modulo the modulus, so the upper bits just add to the lower. */
function timesModulo(a: Expr, b: Expr): Expr {
  const product = a.to('u64').mul(b.to('u64'));
  const sum = product.to('u32').and(MINSTD_MODULUS).add(product.shr(31).to('u32'));
  return sum.min(sum.sub(MINSTD_MODULUS));
}

export const compiledMinstd = (multiplier: number): CompiledEngine =>
  engineFrom({
    range: [1, MINSTD_MODULUS - 1],
    fields: undefined,
    start: (seed) => [seed.rem(MINSTD_MODULUS).max(1)],
    step: ([x]) => [timesModulo(x, x.like(multiplier))],
    skip: (m, [state], count) =>
      m.b
        .while(
          [state, constant('u32', multiplier), count],
          ([, , left]) => left.ne(0),
          ([x, jump, left]) => [
            left.to('u32').and(1).eq(0).select(x, timesModulo(x, jump)),
            timesModulo(jump, jump),
            left.shr(1),
          ],
        )
        .slice(0, 1),
  });

export const compiledTaus88 = (): CompiledEngine =>
  engineFrom({
    range: [0, UINT32_MAX],
    fields: ['a', 'b', 'c'],
    start: (seed) =>
      TAUS88_REGISTERS.map(([bits]) =>
        seed
          .shr(32 - bits)
          .eq(0)
          .select(seed.add(2 ** (32 - bits)), seed),
      ),
    step: (state) =>
      TAUS88_REGISTERS.map(([bits, tap, step], k) =>
        state[k]
          .and(-1 << (32 - bits))
          .shl(step)
          .xor(
            state[k]
              .shl(tap)
              .xor(state[k])
              .shr(bits - step),
          ),
      ),
  });
