/** The part of a policy that is the same on every backend. */

import type { PolicyStats } from '../contract/backend.ts';
import { type Layout, parseType, SCALAR_LAYOUTS } from '../elements/layout.ts';
import { isClamped, typeOfArray } from '../elements/scalars.ts';
import type { ElementType, NumberType, Storable, TypedArray, TypeOfArray, ValueOf } from '../elements/types.ts';
import { type PolicyOptions, type Preparation, SETTINGS, type Settings } from '../runtime/engine.ts';
import { ArrowSource, type ArrowVector, isArrowVector } from '../sequences/arrow.ts';
import { type HalfArray, isHalfArray } from '../sequences/half.ts';
import { checkInteger, describe } from '../support/errors.ts';
import { SELF, seeThroughProxies } from '../support/proxies.ts';
import { type Contents, copiesOf, copyOfValues } from './contents.ts';
import { type Arrangement, Storage } from './storage.ts';
import { Vector } from './vector.ts';

/** What `policy.info` reports. */
export interface PolicyInfo {
  readonly backend: 'wasm' | 'webgpu';
  /** The name of the processor or adapter. */
  readonly adapter: string;
  /** Whether a CPU is standing in for a GPU. */
  readonly software: boolean;
  /** The most CPU threads that a call uses. */
  readonly threads: number;
  /** The most threads, and bytes of shared memory, in one block of a launch. */
  readonly blockLimits: { readonly threads: number; readonly sharedBytes: number };
}

/** What a call on policy `P` returns: the value on the host, and a promise of it on a device. */
export type Result<P extends Policy, T> = { wasm: T; webgpu: Promise<T> }[P['info']['backend']];

/** The element types whose values are `V`. */
type TypeHolding<V> = V extends number ? NumberType : V extends bigint ? 'i64' | 'u64' : 'bool';

/** The element type of values that have one of their own. */
function ownLayout(values: unknown): Layout | undefined {
  if (isArrowVector(values)) return new ArrowSource('vector: values', values).layout();
  const type = isHalfArray(values) ? 'f32' : typeOfArray(values);
  return type && SCALAR_LAYOUTS[type];
}

/** Where and how algorithms run: `host`, or a device from `createDevice()`. */
export abstract class Policy {
  readonly [SETTINGS]: Settings;
  readonly [SELF] = (): unknown => this;
  /** Describes the backend. */
  abstract readonly info: PolicyInfo;

  protected constructor(settings: Settings) {
    this[SETTINGS] = settings;
  }

  /** A policy on the same memory, with other settings. */
  abstract with(options: PolicyOptions): Policy;

  /** Waits for all work, and reports any error that it met. */
  abstract synchronize(): void | Promise<void>;

  /**
   * Compiles ahead of time. Calls on `p`, a policy with the same memory and settings, check their arguments and compile
   * all that they could need at any length, but read and write nothing, and return zeros. A device compiles in the
   * background. Once `calls` has ended, `p` takes no more calls. Vectors made from it are ordinary ones.
   *
   * @example
   * const square = (x: number) => x * x;
   * await host.prepare((p) => transformReduce(p, new Float32Array(1), square));
   * transformReduce(host, Float32Array.of(3, 4), square); // → 25
   */
  async prepare(calls: (p: this) => unknown): Promise<void> {
    if (typeof calls !== 'function')
      throw new TypeError(`prepare: the argument must be a function that makes the calls, got ${describe(calls)}`);
    this[SETTINGS].engine.backend.checkUsable();
    const preparation: Preparation = { pending: [], isOver: false };
    try {
      await calls(this.under(preparation));
    } finally {
      preparation.isOver = true;
    }
    await Promise.all(preparation.pending);
  }

  /** Memory in use and compilations so far. */
  stats(): PolicyStats {
    const { backend, compilations } = this[SETTINGS].engine;
    return { ...backend.stats(), compilations };
  }

  /**
   * Gives pooled memory back where the platform can. A device destroys the buffers that it keeps for reuse. The host's
   * WebAssembly memory cannot shrink, so there it stays pooled. Vectors and queued calls are not affected.
   *
   * @example
   * await sort(device, Float32Array.of(3, 1, 2));
   * device.trim();
   * device.stats().pooledBytes; // → 0
   */
  trim(): void {
    this[SETTINGS].engine.backend.trim?.();
  }

  /** A copy of a typed array. */
  vector<A extends TypedArray>(values: A): Vector<TypeOfArray<A>, this>;
  /** A copy of a `Float16Array`, as f32. */
  vector(values: HalfArray): Vector<'f32', this>;
  /** A copy of an Apache Arrow vector. */
  vector<V extends number | bigint | boolean>(values: ArrowVector<V>): Vector<TypeHolding<V>, this>;
  /** `length` copies of `value`, or zeros. */
  vector<const T extends ElementType>(type: T, length: number, value?: Storable<ValueOf<T>>): Vector<T, this>;
  /**
   * The given values, converted as a typed array would. They may be a vector or a bounded iterator, and a device is not
   * waited for.
   *
   * @example
   * host.vector('f32', countingIterator(1).take(3)).toArray(); // → Float32Array.of(1, 2, 3)
   */
  vector<const T extends ElementType>(type: T, values: Contents<ValueOf<T>>): Vector<T, this>;
  vector(type: unknown, contents?: unknown, value?: unknown): unknown {
    const own = contents === undefined ? ownLayout(type) : undefined;
    const [layout, values] = own ? [own, type] : [parseType('vector: type', type), contents];
    const clamps = layout.type === 'u8' && ArrayBuffer.isView(values) && isClamped(values);
    const model = { policy: this.owner, layout, clamps };
    return new Vector(
      typeof values === 'number'
        ? copiesOf('vector', 'length', model, values, value)
        : copyOfValues('vector', model, values),
    );
  }

  /** A vector whose contents are whatever the memory held. */
  malloc<const T extends ElementType>(type: T, length: number): Vector<T, this> {
    return new Vector(new Storage(this.owner, parseType('malloc: type', type), checkInteger('malloc: length', length)));
  }

  /** A vector on memory that the application owns. */
  protected borrow<T extends ElementType>(
    type: T,
    length: number,
    arrange: (layout: Layout) => Arrangement,
  ): Vector<T, this> {
    const layout = parseType('wrap: type', type);
    return new Vector(new Storage(this.owner, layout, checkInteger('wrap: length', length), arrange(layout)));
  }

  private under(preparation: Preparation | undefined): this {
    return Object.assign(this.with({}) as this, { [SETTINGS]: { ...this[SETTINGS], preparation } });
  }

  /** The policy of its vectors, which outlast a `prepare`. */
  private get owner(): this {
    return this[SETTINGS].preparation ? this.under(undefined) : this;
  }
}

seeThroughProxies(Policy);
