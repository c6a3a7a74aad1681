/** What a program can import, and what it may use without importing. */
import * as wasm from '@impeljs/backend-wasm';
import * as webgpu from '@impeljs/backend-webgpu';
import * as core from '@impeljs/core';
import type { PolicyOptions } from '@impeljs/core/backend';

export const moduleUrl = (code: string): string => URL.createObjectURL(new Blob([code], { type: 'text/javascript' }));

/** As globals, these give way to a program's own declarations and imports. */
export function defineGlobals(values: object): void {
  for (const [name, value] of Object.entries(values))
    Object.defineProperty(globalThis, name, { value, configurable: true });
}

export class Scope {
  /** The devices that were made, without the trace. */
  readonly devices: webgpu.Device[] = [];
  private readonly urls = new Map<string, string>();
  private device: Promise<webgpu.Device> | undefined;

  /** Each policy that the program gets has these options. */
  constructor(private readonly options: PolicyOptions) {
    const onHost = { ...wasm, host: wasm.host.with(options) };
    const createDevice = async (given?: webgpu.DeviceOptions) => (await this.createDevice(given)).with(options);
    const onDevice = { ...webgpu, createDevice };
    const all = { ...core, ...onHost, ...onDevice };
    defineGlobals(all);
    const modules = { impeljs: core, 'impeljs/wasm': onHost, 'impeljs/webgpu': onDevice, 'impeljs/standalone': all };
    for (const [name, exports] of Object.entries(modules))
      this.urls.set(name, moduleUrl(`export const { ${Object.keys(exports)} } = globalThis;`));
  }

  urlOf(specifier: string): string {
    const url = this.urls.get(specifier);
    if (url) return url;
    throw new Error(
      `The playground cannot import '${specifier}'. It has only ${[...this.urls.keys()].join(', ')}. Run this program in a project of your own`,
    );
  }

  /** Puts the names of the modules back into a message from the browser. */
  named(message: string): string {
    return [...this.urls].reduce((text, [name, url]) => text.replaceAll(url, name), message);
  }

  /** The policy of a backend, without the options. */
  async policy(backend: string): Promise<core.Policy> {
    if (backend === 'host') return wasm.host;
    this.device ??= this.createDevice();
    return this.device;
  }

  /** Makes a policy a global. If there is none, the program runs until it needs it, and then learns why. */
  async offer(name: string, backend: string): Promise<void> {
    try {
      defineGlobals({ [name]: (await this.policy(backend)).with(this.options) });
    } catch (error) {
      const { message } = error as Error;
      const get = () => {
        throw new webgpu.DeviceError(`This program uses the device, which cannot run here. ${message}`);
      };
      Object.defineProperty(globalThis, name, { get });
    }
  }

  /** Waits for calls that were not awaited. The program may have disposed of a device. */
  async synchronize(): Promise<void> {
    for (const device of this.devices)
      await device.synchronize().catch((error) => {
        if (!(error instanceof webgpu.DeviceLostError)) throw error;
      });
  }

  private async createDevice(given?: webgpu.DeviceOptions): Promise<webgpu.Device> {
    const device = await webgpu.createDevice(given);
    this.devices.push(device);
    return device;
  }
}
