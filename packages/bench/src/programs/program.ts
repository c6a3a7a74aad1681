/**
 * A whole program, written once as a newcomer would from the manual and once as the obvious JavaScript loop.
 * Neither side is tuned: when a program is slow, change the library.
 */
import type { Policy } from '@impeljs/core';

/** About how many elements a program has at scale 1. */
export const SIZE = 2 ** 20;

type Resident = Record<string, { dispose(): void }>;

export interface Program<D = unknown, V extends Resident = Resident, A = unknown> {
  readonly name: string;
  readonly about: string;
  /** Whether Impel's side sorts. The figures sum up the others on their own too. */
  readonly sorts?: boolean;
  /** The inputs, which nothing changes. A scale is a power of two from 1/256, and always gives the same data. */
  data(scale: number): D;
  javascript(data: D): A;
  /** Puts long-lived data in vectors, which is not timed. */
  setup?(policy: Policy, data: D): V;
  impel(policy: Policy, data: D, resident: V): Promise<NoInfer<A>>;
  agree(expected: NoInfer<A>, actual: NoInfer<A>): boolean;
}

/** Infers the types of the data and the answer, then forgets them so that programs can share a list. */
export const defineProgram = <D, V extends Resident, A>(program: Program<D, V, A>): Program => program;

/** Compares numbers, and arrays and objects of them, to a relative and an absolute tolerance. */
export const near = (relative: number, absolute = 0) =>
  function agree(expected: unknown, actual: unknown): boolean {
    if (typeof expected === 'number' && typeof actual === 'number') {
      const allowed = Number.isFinite(expected) ? absolute + relative * Math.abs(expected) : 0;
      return Object.is(expected, actual) || Math.abs(expected - actual) <= allowed;
    }
    if (!(expected instanceof Object && actual instanceof Object)) return false;
    const [a, b] = [expected, actual] as Record<string, unknown>[];
    if (typeof a.length !== 'number') return Object.keys(a).every((key) => agree(a[key], b[key]));
    for (let i = 0; i < a.length; i++) if (!agree(a[i], b[i])) return false;
    return a.length === b.length;
  };

export const exact = near(0);
