/** Runs one program. It is a worker so that an endless loop can be stopped, and so that each run starts cold. */
import * as wasm from '@impeljs/backend-wasm';
import * as webgpu from '@impeljs/backend-webgpu';
import * as core from '@impeljs/core';
import { transform } from 'sucrase';
import type { Picture } from './picture.ts';

export interface Step {
  algorithm: string;
  method: string;
  notes: readonly string[];
  ir: string;
  wgsl: string | undefined;
}

export interface Outcome {
  adapter?: string;
  result?: string;
  picture?: Picture;
  times?: [first: number, warm: number];
  error?: string;
  steps: Step[];
  log: string[];
}

type Main = (policy: core.Policy) => unknown;

const MODULES: Record<string, unknown> = { impeljs: core, 'impeljs/wasm': wasm, 'impeljs/webgpu': webgpu };
const SHOWN_ELEMENTS = 20;

function load(source: string): Main {
  const { code } = transform(source, { transforms: ['typescript', 'imports'], disableESTransforms: true });
  const exports: { main?: Main } = {};
  new Function('exports', 'require', code)(exports, (name: string) => {
    if (name in MODULES) return MODULES[name];
    throw new Error(`The playground can import ${Object.keys(MODULES).join(', ')}, but not ${name}`);
  });
  if (typeof exports.main !== 'function') throw new Error('The program must export a function called main');
  return exports.main;
}

function format(value: unknown): string {
  if (typeof value !== 'object' || value === null) return String(value);
  if (!Array.isArray(value) && !ArrayBuffer.isView(value))
    return `{\n${Object.entries(value)
      .map(([key, item]) => `  ${key}: ${format(item).replaceAll('\n', '\n  ')}\n`)
      .join('')}}`;
  const items = value as unknown[];
  const rest = items.length > SHOWN_ELEMENTS ? `, … ${items.length} in all` : '';
  return `[${Array.from(items.slice(0, SHOWN_ELEMENTS), format).join(', ')}${rest}]`;
}

/** Runs the program once more with a trace, which would slow a timed run. Steps that repeat are listed once. */
async function traceSteps(main: Main, policy: core.Policy): Promise<Step[]> {
  const steps = new Map<string, Step>();
  await main(
    policy.with({
      trace({ algorithm, method, notes, ir, code }) {
        const step = { algorithm, method, notes, ir, wgsl: typeof code === 'string' ? code : undefined };
        steps.set(JSON.stringify(step), step);
      },
    }),
  );
  return [...steps.values()];
}

self.onmessage = async ({ data }: MessageEvent<{ source: string; backend: string }>) => {
  const outcome: Outcome = { steps: [], log: [] };
  try {
    const main = load(data.source);
    await wasm.host.ready();
    const policy = data.backend === 'host' ? wasm.host : await webgpu.createDevice();
    outcome.adapter = policy.info.adapter + (policy.info.software ? ' (a software adapter)' : '');
    const run = async () => {
      outcome.log = [];
      const start = performance.now();
      const value = await main(policy);
      await policy.synchronize();
      return { value, time: performance.now() - start };
    };
    console.log = (...values) => outcome.log.push(values.map(format).join(' '));
    const [first, warm] = [await run(), await run()];
    outcome.times = [first.time, warm.time];
    outcome.picture = (warm.value as { picture?: Picture } | undefined)?.picture;
    outcome.result = format(outcome.picture?.values ?? warm.value);
    console.log = () => {};
    outcome.steps = await traceSteps(main, policy);
  } catch (error) {
    outcome.error = String(error);
  }
  self.postMessage(outcome);
};
