import type { PolicyInfo } from '@impeljs/core';
import {
  checkInteger,
  checkOptions,
  Engine,
  Policy,
  type PolicyOptions,
  SETTINGS,
  type Settings,
  seeThroughProxies,
  withOptions,
} from '@impeljs/core/backend';
import { HostBackend } from './backend.ts';
import { MAX_HEAP_BYTES, MIN_HEAP_BYTES } from './heap.ts';

/** What `host.info` reports. */
export interface HostInfo extends PolicyInfo {
  readonly backend: 'wasm';
  /** Why `threads` is 1, if it is. */
  readonly singleThreadReason?: string;
}

/** The options of `host.with`. */
export interface HostOptions extends PolicyOptions {
  /** The most threads that a call may use. */
  readonly threads?: number | undefined;
}

/** The options of `configureHost`. */
export interface HostConfiguration {
  /** The most that the heap may grow to, from 2 MiB to 4 GiB, the default. It is rounded down to a multiple of 64 KiB. */
  readonly maxBytes?: number | undefined;
}

/** A policy that runs WASM SIMD on the CPU. Its calls return values. */
export class Host extends Policy {
  /** @internal */
  constructor(settings: Settings) {
    super(settings);
  }

  private get backend(): HostBackend {
    return this[SETTINGS].engine.backend as HostBackend;
  }

  get info(): HostInfo {
    const { pool, blockLimits } = this.backend;
    return {
      backend: 'wasm',
      adapter: 'WebAssembly SIMD',
      software: false,
      blockLimits,
      ...pool.describe(this[SETTINGS].threads),
    };
  }

  /** A policy on the same memory, with other settings. */
  with(options: HostOptions): Host {
    const old = withOptions(this[SETTINGS], options, ['threads']);
    const threads = options?.threads === undefined ? old.threads : checkInteger('with: threads', options.threads, 1);
    return new Host({ ...old, threads });
  }

  /** Resolves once the worker threads have started, or are known to be unavailable. */
  ready(): Promise<void> {
    return this.backend.pool.ready(this[SETTINGS].threads);
  }

  /** Host calls finish before they return, so there is nothing to wait for. */
  synchronize(): void {}
}

seeThroughProxies(Host);

/**
 * The CPU policy. It is ready at import.
 *
 * @example
 * reduce(host, Float32Array.of(1, 2, 3)); // → 6
 */
export const host: Host = new Host({ engine: new Engine(new HostBackend()), threads: Infinity });

/**
 * Caps the heap that the host reserves, which holds its vectors and each call's scratch memory. Past the cap, an
 * allocation is an OutOfMemoryError. After the host's first use, this is a TypeError.
 *
 * @example
 * function start() {
 *   configureHost({ maxBytes: 256 * 2 ** 20 }); // before any vector or call
 *   return host.vector('f32', 1000);
 * }
 */
export function configureHost(options: HostConfiguration): void {
  checkOptions('configureHost', options, ['maxBytes']);
  const maxBytes = options?.maxBytes;
  if (maxBytes !== undefined) checkInteger('configureHost: maxBytes', maxBytes, MIN_HEAP_BYTES, MAX_HEAP_BYTES);
  (host[SETTINGS].engine.backend as HostBackend).configure(maxBytes);
}
