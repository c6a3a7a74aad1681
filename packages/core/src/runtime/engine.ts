/** What core keeps for each backend, and the part of a policy that only core sees. */

import type { Backend, Program, Usage } from '../contract/backend.ts';
import type { Layout } from '../elements/layout.ts';
import { checkOptions, describe } from '../support/errors.ts';
import { SELF } from '../support/proxies.ts';
import { RecentCache } from '../support/recent-cache.ts';
import { parseTrace, type Trace, type TraceStep } from './trace.ts';
import { parseWorkingFloat, type WorkingFloat } from './working-float.ts';

/** How many compiled programs each backend keeps. */
const MAX_PROGRAMS = 512;

export interface Compiled {
  readonly program: Program;
  readonly usage: readonly Usage[];
  /** The type that the primitive's results form. */
  readonly result: Layout | undefined;
}

export class Engine {
  readonly programs = new RecentCache<Compiled>(MAX_PROGRAMS, ({ program }) => program.dispose());
  compilations = 0;

  constructor(readonly backend: Backend) {}
}

export type Seed = readonly [number, number];

/** One run of `policy.prepare`. */
export interface Preparation {
  /** The compiling that goes on in the background. */
  readonly pending: Promise<unknown>[];
  isOver: boolean;
}

export interface Settings {
  readonly engine: Engine;
  readonly threads: number;
  readonly seed?: Seed | undefined;
  readonly workingFloat?: WorkingFloat | undefined;
  readonly trace?: Trace | undefined;
  /** Set if calls only compile. */
  readonly preparation?: Preparation | undefined;
}

/** The options of `with` that every policy takes. */
export interface PolicyOptions {
  /** Makes `Math.random()` in functors, and shuffles, repeat. */
  readonly seed?: number | bigint | undefined;
  /** `'f64'` makes every functor and sum compute exactly as JavaScript does. `'auto'` uses f32 on f32 data. */
  readonly workingFloat?: 'auto' | 'f64' | undefined;
  /** Gets a step for each primitive that a call runs: the method chosen, notes on slow paths, the IR and the code. */
  readonly trace?: ((step: TraceStep) => void) | undefined;
}

/** `old`, changed by the options of `with`. `others` names the options that the backend reads itself. */
export function withOptions(
  old: Settings,
  options: PolicyOptions | undefined,
  others: readonly string[] = [],
): Settings {
  checkOptions('with', options, [...others, 'seed', 'workingFloat', 'trace']);
  return {
    ...old,
    seed: parseSeed('with: seed', options?.seed) ?? old.seed,
    workingFloat: parseWorkingFloat('with: workingFloat', options?.workingFloat) ?? old.workingFloat,
    trace: parseTrace('with: trace', options?.trace) ?? old.trace,
  };
}

export const SETTINGS: unique symbol = Symbol('settings');

export function settingsOf(name: string, policy: unknown): Settings {
  const original = (policy as { [SELF]?: () => { [SETTINGS]?: Settings } } | undefined)?.[SELF]?.();
  const settings = original?.[SETTINGS];
  if (settings) return settings;
  const hint = policy instanceof Promise ? ' (await createDevice() first)' : '';
  throw new TypeError(`${name}: the first argument must be a policy such as host, got ${describe(policy)}${hint}`);
}

export const freshSeed = (): Seed => [(Math.random() * 2 ** 32) | 0, (Math.random() * 2 ** 32) | 0];

export function parseSeed(what: string, seed: unknown): Seed | undefined {
  if (seed === undefined) return undefined;
  if (typeof seed !== 'bigint' && typeof seed !== 'number')
    throw new TypeError(`${what} must be a number or a bigint, got ${describe(seed)}`);
  if (typeof seed === 'number' && !Number.isFinite(seed)) throw new RangeError(`${what} must be finite, got ${seed}`);
  const isWhole = typeof seed === 'bigint' || Number.isSafeInteger(seed);
  const [low, high] = new Int32Array((isWhole ? BigInt64Array.of(BigInt(seed)) : Float64Array.of(seed)).buffer);
  return [low, high];
}
