/// <reference types="@webgpu/types" preserve="true" />
import type { ElementType, PolicyInfo, Vector } from '@impeljs/core';
import {
  call,
  checkOptions,
  describe,
  Engine,
  Policy,
  type PolicyOptions,
  SETTINGS,
  type Settings,
  seeThroughProxies,
  withOptions,
} from '@impeljs/core/backend';
import { requestDevice } from './adapter.ts';
import { DeviceBackend } from './backend.ts';
import { STORAGE } from './buffers.ts';
import { DeviceLostError } from './errors.ts';
import { type WrapOptions, wrappingOf } from './wrapping.ts';

/** What `device.info` reports. */
export interface DeviceInfo extends PolicyInfo {
  readonly backend: 'webgpu';
}

/** The options of `createDevice`. */
export interface DeviceOptions {
  /** A device that the application already has. Impel then never destroys it. */
  readonly device?: GPUDevice | undefined;
}

const SOFTWARE = /swiftshader|llvmpipe|lavapipe|softpipe|software|basic render|\bwarp\b/i;

/** A policy that runs WGSL on a GPU. Its calls are queued in order, and return promises. */
export class Device extends Policy {
  /** @internal */
  constructor(
    settings: Settings,
    /** The underlying device, on which the application can run its own work. */
    readonly gpuDevice: GPUDevice,
    readonly info: DeviceInfo,
    private readonly ownsDevice: boolean,
  ) {
    super(settings);
  }

  private get backend(): DeviceBackend {
    return this[SETTINGS].engine.backend as DeviceBackend;
  }

  /** A policy on the same device, with other settings. */
  with(options: PolicyOptions): Device {
    return new Device(withOptions(this[SETTINGS], options), this.gpuDevice, this.info, this.ownsDevice);
  }

  /**
   * Submits all queued work before it returns, so that the application's next `queue.submit` comes after it. It waits
   * for nothing, and errors still come through the calls' promises.
   *
   * @example
   * const depths = device.vector(Float32Array.of(3, 1, 2));
   * sort(device, depths);
   * device.flush(); // a render pass that is submitted now sees the sorted buffer
   * await depths.get(0); // → 1
   */
  flush(): void {
    this.backend.readback.endFrame();
    this.backend.queue.flush();
  }

  /** Waits for all queued work, and reports any error that it met. */
  synchronize(): Promise<void> {
    const { readback } = this.backend;
    return call<Device, void>(this, 'synchronize', undefined, [], () => readback.read([], [], () => {}));
  }

  /**
   * A vector on a buffer that the application owns, with the usage STORAGE, and for copies COPY_SRC and COPY_DST.
   * With `byteStride` or `offsets` the elements are interleaved. Otherwise fields lie in columns, each a multiple of 16
   * bytes after `byteOffset`. Bytes of no field never change, and disposing the vector leaves the buffer alone.
   *
   * @example
   * const { buffer } = device.vector(Uint32Array.of(1, 0, 10, 2, 0, 20));
   * const rows = device.wrap(buffer, { id: 'u32', score: 'u32' }, 2, { byteStride: 12, offsets: { id: 0, score: 8 } });
   * await rows.get(1); // → { id: 2, score: 20 }
   */
  wrap<const T extends ElementType>(
    gpuBuffer: GPUBuffer,
    type: T,
    length: number,
    options?: WrapOptions<NoInfer<T>>,
  ): Vector<T, this> {
    if (typeof gpuBuffer?.mapAsync !== 'function')
      throw new TypeError(`wrap: gpuBuffer must be a GPUBuffer, got ${describe(gpuBuffer)}`);
    if (!(gpuBuffer.usage & STORAGE)) throw new TypeError('wrap: gpuBuffer needs the usage STORAGE');
    checkOptions('wrap', options, ['byteOffset', 'byteStride', 'offsets']);
    return this.borrow(type, length, (layout) => {
      const { byteOffset, byteLength, ...columns } = wrappingOf(layout, length, options);
      const room = Math.min(gpuBuffer.size - (gpuBuffer.size % 4), this.backend.queue.pool.limit);
      if (byteOffset + byteLength > room) {
        const start = byteOffset ? ` from byteOffset ${byteOffset} on` : '';
        throw new RangeError(
          `wrap: ${length} elements take ${byteLength} bytes${start}, but only ${room} of gpuBuffer can be bound`,
        );
      }
      return { ...columns, region: { memory: this.backend.adopt(gpuBuffer), byteOffset, byteLength } };
    });
  }

  /** Frees every vector and buffer of this policy. Pending and later calls fail with a DeviceLostError. */
  dispose(): void {
    this.backend.queue.flush();
    this.backend.queue.lose(new DeviceLostError('The device has been disposed. Call createDevice() for a new one'));
    if (this.ownsDevice) this.gpuDevice.destroy();
  }

  /** Lets `using` dispose the policy. */
  [Symbol.dispose](): void {
    this.dispose();
  }
}

seeThroughProxies(Device);
// WebKit has no Symbol.dispose. There, a compiled `using` looks for this symbol.
Object.assign(Device.prototype, { [Symbol.for('Symbol.dispose')]: Device.prototype.dispose });

/**
 * Makes a GPU policy. It uses `navigator.gpu` where there is one, and in Node the `webgpu` package.
 * Without an adapter it rejects with a DeviceError.
 *
 * @example
 * const gpu = await createDevice();
 * await reduce(gpu, Float32Array.of(1, 2, 3)); // → 6
 * gpu.dispose();
 */
export async function createDevice(options?: DeviceOptions): Promise<Device> {
  checkOptions('createDevice', options, ['device']);
  const adopted = options?.device;
  if (adopted !== undefined && typeof adopted?.createComputePipeline !== 'function') {
    throw new TypeError(`createDevice: device must be a GPUDevice, got ${describe(adopted)}`);
  }
  const { device, about } = adopted ? { device: adopted, about: adopted.adapterInfo } : await requestDevice();
  const names = [about?.vendor, about?.architecture, about?.device, about?.description].filter(Boolean);
  const software = about?.isFallbackAdapter === true || SOFTWARE.test(names.join());
  const adapter = about?.description || names.join(' ') || 'unnamed adapter';
  const backend = new DeviceBackend(device);
  const info: DeviceInfo = Object.freeze({
    backend: 'webgpu',
    adapter,
    software,
    threads: 1,
    blockLimits: backend.blockLimits,
  });
  return new Device({ engine: new Engine(backend), threads: 1 }, device, info, !adopted);
}
