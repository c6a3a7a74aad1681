import type { PolicyInfo } from '@impeljs/core';
import {
  checkInteger,
  Engine,
  Policy,
  type PolicyOptions,
  SETTINGS,
  type Settings,
  seeThroughProxies,
  withOptions,
} from '@impeljs/core/backend';
import { HostBackend } from './backend.ts';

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
