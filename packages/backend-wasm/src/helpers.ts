/** Generates the functions that routines call for the rare side of a `fallback`. */
import { buildFragment, type Callee, compiling, type Expr, type Fragment, make, schedule } from '@impeljs/core/backend';
import { emitFunction } from './emit/function.ts';
import type { Linkage } from './emit/linkage.ts';
import type { Helper } from './emit/module.ts';
import { VALUE_TYPES } from './emit/opcodes.ts';
import { wasmType } from './emit/scalar.ts';
import { bitsOf, extractLane, fromScalars, times } from './passes/vectorize/simd.ts';

/** A scalar helper calls no other, so its code is the same in every module. */
const scalarHelpers = new Map<string, Helper>();

export function emitHelper(fragment: Fragment, linkage: Linkage): Helper {
  const typesOf = (exprs: readonly Expr[]) => exprs.map(({ type }) => VALUE_TYPES[wasmType(type)]);
  const signature = [typesOf(fragment.params), typesOf(fragment.results)] as const;
  return { ...emitFunction(schedule(fragment), linkage), signature };
}

function scalarHelper({ name, type, build }: Callee, count: number, linkage: Linkage): Helper {
  const fragment = () => buildFragment(Array(count).fill(type), (_, operands) => [build(...operands)]);
  const helper = scalarHelpers.get(name) ?? emitHelper(fragment(), linkage);
  scalarHelpers.set(name, helper);
  return helper;
}

/** Does the scalar `fallback` in each lane. */
function vectorHelper(callee: Callee, count: number, linkage: Linkage): Helper {
  const bits = bitsOf(callee.type);
  const fragment = buildFragment(Array(2 + count).fill('v128'), (_, vectors) => {
    const lanes = times(128 / bits, (lane) => {
      const [mask, ...values] = vectors;
      const condition = extractLane('bool', [mask], 32, (lane * bits) / 32);
      const operands = values.map((vector) => extractLane(callee.type, [vector], bits, lane));
      return make('fallback', callee.type, [condition, ...operands], { callee });
    });
    return fromScalars(lanes, bits);
  });
  return emitHelper(fragment, linkage);
}

/** The helpers that the routines emitted so far call, in the order of their indices. */
export function emitHelpers(linkage: Linkage): Helper[] {
  const helpers: Helper[] = [];
  // A vector's helper may add its scalar one to the list.
  for (const { type, callee, args } of linkage.fallbacks) {
    const emit = type === 'v128' ? vectorHelper : scalarHelper;
    helpers.push(compiling(() => emit(callee as Callee, args.length - 2, linkage)));
  }
  return helpers;
}
