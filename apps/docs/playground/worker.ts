/** Runs one program. It is a worker so that an endless loop can be stopped, and so that each run starts cold. */
import { host } from '@impeljs/backend-wasm';
import type { Policy } from '@impeljs/core';
import { format } from './format.ts';
import type { Shared } from './link.ts';
import type { Picture } from './picture.ts';
import { type Line, report, reportLine, reportStep } from './report.ts';
import { defineGlobals, moduleUrl, Scope } from './scope.ts';
import { SHOW, translate } from './translate.ts';

export interface Request extends Shared {
  traced: boolean;
}

type Main = (policy: Policy) => unknown;

/** `main` runs three times, and only the first prints. */
let quiet = false;
let programUrl: string | undefined;

const print = (line: Line) => quiet || reportLine(line);
const adapterOf = ({ info }: Policy) => info.adapter + (info.software ? ' (a software adapter)' : '');

for (const method of ['log', 'info', 'warn', 'error', 'table'] as const)
  console[method] = (...values: unknown[]) =>
    print({ text: values.map((value) => (typeof value === 'string' ? value : format(value))).join(' ') });

// The program's own frame lies below many of the compiler's.
Object.assign(Error, { stackTraceLimit: 200 });

function explain(error: unknown): string {
  if (!(error instanceof Error)) return `The program threw ${format(error)}`;
  const { loc, stack } = error as Error & { loc?: { line: number } };
  // The parsers end a message with a column of the translated text.
  if (loc) return `Line ${loc.line}: ${String(error).replace(/ \(\d+:\d+\)$/, '')}`;
  const line = programUrl && stack?.split(`${programUrl}:`)[1]?.match(/^\d+/);
  return line ? `Line ${line}: ${error}` : String(error);
}

/** Times `main` twice, and then runs it with the trace, which would slow a timed run. */
async function runMain(main: Main, policy: Policy, traced: boolean): Promise<string> {
  if (policy === host) await host.ready();
  const run = async (given: Policy) => {
    const start = performance.now();
    const value = await main(given);
    await given.synchronize();
    quiet = true;
    return { value, time: (performance.now() - start).toFixed(1) };
  };
  const [first, warm] = [await run(policy), await run(policy)];
  const picture = (warm.value as { picture?: Picture } | null | undefined)?.picture;
  reportLine({ expression: 'main(policy)', text: format(picture?.values ?? warm.value) });
  if (picture) report({ picture });
  if (traced) await run(policy.with({ trace: reportStep }));
  return `${first.time} ms at first, then ${warm.time} ms, on ${adapterOf(policy)}`;
}

async function runProgram({ source, backend, traced }: Request, scope: Scope): Promise<string> {
  const { code, shown, names } = translate(source, (specifier) => scope.urlOf(specifier));
  const unmarked: unknown[] = [];
  defineGlobals({
    [SHOW](k: number, value: unknown) {
      if (shown[k].marked) print({ expression: shown[k].text, text: format(value) });
      else unmarked.push(value);
    },
  });
  if (names.has('device')) await scope.offer('device', 'device');
  if (names.has('policy')) await scope.offer('policy', backend);

  programUrl = moduleUrl(code);
  const start = performance.now();
  const { main } = await import(/* @vite-ignore */ programUrl);
  // The last statement is often a call of an async function that does all the work.
  const last = await unmarked[0];
  if (last !== undefined) print({ expression: shown.find(({ marked }) => !marked)?.text ?? '', text: format(last) });
  await scope.synchronize();
  if (typeof main === 'function') return runMain(main, await scope.policy(backend), traced);
  const time = `Done in ${(performance.now() - start).toFixed(1)} ms, with compiling${traced ? ' and tracing' : ''}`;
  return scope.devices.length ? `${time}. The device is ${adapterOf(scope.devices[0])}` : time;
}

self.onmessage = ({ data }: MessageEvent<Request>) => {
  const scope = new Scope(data.traced ? { trace: reportStep } : {});
  const fail = (error: unknown) => report({ error: scope.named(explain(error)) });
  self.addEventListener('unhandledrejection', (event) => {
    event.preventDefault();
    fail(event.reason);
  });
  self.addEventListener('error', (event) => {
    event.preventDefault();
    fail(event.error);
  });
  runProgram(data, scope).then((status) => report({ status }), fail);
};
