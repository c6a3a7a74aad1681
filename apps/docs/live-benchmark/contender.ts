/** A worker in which one contender runs one whole program. It is fresh, so its first call compiles. */
import { host } from '@impeljs/backend-wasm';
import { createDevice } from '@impeljs/backend-webgpu';
import { impelRunner, javascriptRunner, type Lap, NAMES, PROGRAMS, type Runner } from '@impeljs/bench';

interface Start {
  readonly name: string;
  readonly contender: string;
  readonly scale: number;
}

export type Request = { readonly start: Start } | { readonly wantsAnswer: boolean };
export type Reply = Lap | { readonly error: string };

async function prepare({ name, contender, scale }: Start): Promise<Runner> {
  const program = PROGRAMS.find((each) => each.name === name);
  if (!program) throw new Error(`There is no program called ${name}`);
  const data = program.data(scale);
  if (contender === NAMES.javascript) return javascriptRunner(program, data);
  return impelRunner(program, data, contender === NAMES.device ? await createDevice() : host.with({ threads: 1 }));
}

let run: Runner;

async function replyTo(request: Request): Promise<Reply> {
  if (!('start' in request)) return run(request.wantsAnswer);
  run = await prepare(request.start);
  return { ms: 0 };
}

self.onmessage = async ({ data }: MessageEvent<Request>) =>
  self.postMessage(await replyTo(data).catch((error): Reply => ({ error: String(error) })));
