// The particles example in Chromium, on a real canvas, against a picture that plain JavaScript paints.
import { writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { launchChromium, serve, WEBGPU_CANVAS } from '../support/browser.ts';
import { ROOT } from '../support/processes.ts';
import { createSandbox } from './apps.ts';

const [SIZE, COUNT, FRAMES, STEP] = [96, 3000, 12, 0.08];
/** The frames before this one may still fill the pool. */
const FIRST_STEADY = 3;

let state = 1;
function random(low, high) {
  state = (state * 48_271) % 2_147_483_647;
  return low + ((high - low) * state) / 2_147_483_647;
}
const triple = (low, high) => [0, 1, 2].map(() => Math.fround(random(low, high)));
const particles = Array.from({ length: COUNT }, () => ({
  position: triple(-1, 1),
  radius: Math.fround(random(0.02, 0.06)),
  velocity: triple(-1, 1),
  color: [...triple(0, 256).map(Math.floor), 160],
}));

function recordsOf(list) {
  const bytes = new Uint8Array(32 * list.length);
  for (const [i, { position, radius, velocity, color }] of list.entries()) {
    new Float32Array(bytes.buffer).set([...position, radius, ...velocity], 8 * i);
    bytes.set(color, 32 * i + 28);
  }
  return [...bytes];
}

/** The visible particles of each frame as discs on the screen, from far to near. */
function simulate() {
  const moving = structuredClone(particles);
  return Array.from({ length: FRAMES }, (_, frame) => {
    const angle = 2 * Math.PI * 0.03 * STEP * frame;
    const discs = moving.map(({ position, velocity, radius, color }) => {
      for (const k of [0, 1, 2]) {
        position[k] += frame ? velocity[k] * STEP : 0;
        if (Math.abs(position[k]) > 1) velocity[k] = -Math.sign(position[k]) * Math.abs(velocity[k]);
      }
      const [x, y, z] = position;
      const depth = Math.sin(angle) * x + Math.cos(angle) * z + 1.25;
      const across = Math.cos(angle) * x - Math.sin(angle) * z;
      return { x: across / depth, y: y / depth, radius: radius / depth, depth, color };
    });
    return discs
      .filter(({ x, y, radius, depth }) => depth > 0.25 && Math.abs(x) - radius < 1 && Math.abs(y) - radius < 1)
      .sort((a, b) => b.depth - a.depth);
  });
}

/** Each pixel's colour, or nothing where rounding decides: on a disc's rim, or under two discs of one depth. */
function paint(discs) {
  const centers = Array.from({ length: SIZE }, (_, k) => (2 * k + 1) / SIZE - 1);
  // A rasteriser may snap corners to a sixteenth of a pixel.
  const rim = 2 / SIZE / 16;
  const colorAt = (x, y, near) => {
    let [pixel, depth] = [[0, 0, 0], Infinity];
    for (const disc of near) {
      const outside = Math.sqrt((x - disc.x) ** 2 + (y - disc.y) ** 2) - disc.radius;
      if (outside > rim) continue;
      if (outside > -rim || depth - disc.depth < 1e-5) return undefined;
      const alpha = disc.color[3] / 255;
      pixel = pixel.map((below, k) => alpha * disc.color[k] + (1 - alpha) * below);
      depth = disc.depth;
    }
    return pixel;
  };
  return centers.toReversed().flatMap((y) => {
    const near = discs.filter((disc) => Math.abs(y - disc.y) <= disc.radius + rim);
    return centers.map((x) => colorAt(x, y, near));
  });
}

const countWrong = (pixels, expected) =>
  expected.filter((pixel, i) => pixel?.some((channel, k) => Math.abs(channel - pixels[4 * i + k]) > 2)).length;

/** Runs in the page. It gives the example's frames a steady clock, and records what each of them does. */
async function record({ records, size, count, step }) {
  const { createDevice, showParticles, toArray } = globalThis.example;
  const device = await createDevice();
  const [errors, frames] = [[], []];
  device.gpuDevice.addEventListener('uncapturederror', ({ error }) => errors.push(error.message));
  const pop = GPUDevice.prototype.popErrorScope;
  GPUDevice.prototype.popErrorScope = async function () {
    const error = await pop.call(this);
    if (error) errors.push(error.message);
    return error;
  };
  const spy = ({ prototype }, name, note) => {
    const original = prototype[name];
    prototype[name] = function (...args) {
      frames.at(-1)?.events.push(...note.apply(this, args));
      return original.apply(this, args);
    };
  };
  for (const kind of ['Compute', 'Render'])
    for (const name of [`create${kind}Pipeline`, `create${kind}PipelineAsync`]) spy(GPUDevice, name, () => [name]);
  spy(GPUDevice, 'createBuffer', ({ usage }) => (usage & GPUBufferUsage.STORAGE ? ['storage buffer'] : []));
  // Impel polls a small buffer for bad indices, and no call waits for that.
  spy(GPUBuffer, 'mapAsync', function () {
    return this.label === 'status poll' ? [] : ['map'];
  });
  let drawArguments;
  spy(GPURenderPassEncoder, 'drawIndirect', (buffer) => {
    drawArguments = buffer;
    return [];
  });

  const canvas = Object.assign(document.body.appendChild(document.createElement('canvas')), {
    width: size,
    height: size,
  });
  const copy = new OffscreenCanvas(size, size).getContext('2d', { willReadFrequently: true });
  const controller = new AbortController();
  const request = requestAnimationFrame;
  let lastArguments;
  globalThis.requestAnimationFrame = (callback) =>
    request(async () => {
      if (frames.length === count) {
        frames.push({ events: [] });
        lastArguments = [...(await toArray(device, device.wrap(drawArguments, 'u32', 4)))];
        controller.abort();
        return callback(0);
      }
      const frame = { events: [] };
      callback(1000 * step * frames.push(frame));
      // Before anything else can run, so work that the frame had left for later would be missing.
      copy.drawImage(canvas, 0, 0);
      frame.pixels = [...copy.getImageData(0, 0, size, size).data];
    });
  await showParticles(device, canvas, Uint8Array.from(records).buffer, controller.signal);
  await device.synchronize();
  return { errors, frames: frames.slice(0, count), lastArguments };
}

let sandbox, server, browser, outcome;

beforeAll(async () => {
  sandbox = createSandbox();
  await build({
    stdin: {
      contents: `export { toArray } from 'impeljs'; export * from 'impeljs/webgpu'; export * from './examples/particles.ts';`,
      resolveDir: ROOT,
    },
    bundle: true,
    minify: true,
    globalName: 'example',
    outfile: `${sandbox.root}/example.js`,
    logLevel: 'error',
  });
  writeFileSync(`${sandbox.root}/index.html`, '<!doctype html><body><script src="example.js"></script>');
  [server, browser] = [await serve(sandbox.root), await launchChromium(WEBGPU_CANVAS)];
  const page = await browser.newPage();
  const uncaught = [];
  page.on('pageerror', (error) => uncaught.push(error.message));
  await page.goto(server.url);
  outcome = await page.evaluate(record, { records: recordsOf(particles), size: SIZE, count: FRAMES, step: STEP });
  outcome.errors.push(...uncaught);
});
afterAll(async () => {
  await browser?.close();
  server?.close();
  sandbox?.remove();
});

test('each frame shows its own particles, blended from far to near', () => {
  const scenes = simulate();
  const pictures = scenes.map(paint);
  for (const [k, { pixels }] of outcome.frames.entries()) {
    expect(pictures[k].filter(Boolean).length).toBeGreaterThan(0.6 * SIZE * SIZE);
    expect(countWrong(pixels, pictures[k]), `frame ${k}`).toBe(0);
  }
  // The comparison can tell a stale frame, and a wrong order.
  const { pixels } = outcome.frames[FRAMES - 1];
  const reversed = scenes
    .at(-1)
    .map((disc) => ({ ...disc, depth: -disc.depth }))
    .reverse();
  for (const wrong of [pictures.at(-2), paint(reversed)]) expect(countWrong(pixels, wrong)).toBeGreaterThan(1000);
  expect(scenes.at(-1).length).toBeLessThan(0.9 * COUNT);
  expect(outcome.lastArguments).toEqual([4, scenes.at(-1).length, 0, 0]);
});

test('WebGPU reports no error', () => expect(outcome.errors).toEqual([]));

test('a steady frame maps no result, and creates no pipeline or storage buffer', () => {
  const events = outcome.frames.map((frame) => frame.events);
  expect(events.slice(FIRST_STEADY).flat()).toEqual([]);
  // Even the first frame's pipelines were prepared.
  expect(events.flat().filter((event) => event.includes('Pipeline'))).toEqual([]);
});
