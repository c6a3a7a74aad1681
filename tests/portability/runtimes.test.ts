// The algorithm suite on other WebGPU implementations and JavaScript engines. `npm test` runs it on Dawn in Node.
import { appendFileSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { ISOLATED, serve } from '../support/browser.ts';
import { ROOT, run } from '../support/processes.ts';
import { type Browser, chromium, firefox, LAVAPIPE, webkit } from './browsers.ts';

const ALGORITHMS = readdirSync(`${ROOT}tests/algorithms`).map((file) => `algorithms/${file}`);
const FILES = [...ALGORITHMS, 'functors/math.test.ts', 'functors/numerics.test.ts'];
const CSP = { 'Content-Security-Policy': "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'" };
const TIMEOUT = 1_100_000;
const PRINT = '(message) => message.running || console.log(JSON.stringify(message))';
const POST = "(message) => fetch('/', { method: 'POST', body: JSON.stringify(message) })";

/** Bundles the suite with `settings` as globals. It passes its progress, and at last its outcome, to `report`. */
function bundle(name, settings, report, files = FILES) {
  const folder = `${ROOT}node_modules/.cache/portability/${name.replace(/\W+/g, '-')}`;
  const contents = `
    import { runAll } from 'vitest';
    Object.assign(globalThis, ${JSON.stringify({ IMPEL_EFFORT: 0.33, ...settings })});
    const report = ${report};
    try {
      ${files.map((file) => `await import('./${file}');`).join('\n')}
      const { device } = await import('./support/policies.ts');
      report({ ...(await runAll(report)), adapter: device?.info.adapter });
    } catch (error) {
      report({ failures: [String(error)] });
    }`;
  mkdirSync(folder, { recursive: true });
  const alias = { vitest: `${ROOT}tests/portability/harness.ts` };
  buildSync({
    stdin: { contents, resolveDir: `${ROOT}tests` },
    bundle: true,
    format: 'esm',
    alias,
    // WebKit cannot parse it yet.
    supported: { using: false },
    outfile: `${folder}/suite.js`,
  });
  return folder;
}

function expectSuccess(outcome, adapter) {
  expect(outcome.failures).toEqual([]);
  expect(outcome.count).toBeGreaterThan(200);
  expect(outcome.adapter ?? 'none').toMatch(adapter);
}

/** Runs the suite in a page, and gives the outcome that it posts. */
async function inPage(browser: Browser, name, settings, { headers = ISOLATED, inWorker = false, files = FILES } = {}) {
  const folder = bundle(name, settings, POST, files);
  writeFileSync(
    `${folder}/start.js`,
    `const fail = (error) => (${POST})({ failures: [error.message ?? 'The suite did not load'] });
    ${inWorker ? "new Worker('suite.js', { type: 'module' }).onerror = fail" : "import('./suite.js').catch(fail)"};`,
  );
  writeFileSync(`${folder}/index.html`, '<!doctype html><script type="module" src="start.js"></script>');
  let last = { running: 'the start', failures: [] };
  let finish: (outcome: object) => void;
  const outcome = new Promise((resolve) => {
    finish = resolve;
  });
  const fail = ({ message }) => finish({ failures: [...last.failures, `${last.running}: ${message}`] });
  const server = await serve(folder, headers, (text) => {
    last = JSON.parse(text);
    if (process.env.IMPEL_PROGRESS) appendFileSync(process.env.IMPEL_PROGRESS, `${Date.now()} ${name} ${text}\n`);
    if (!last.running) finish(last);
  });
  const timer = setTimeout(fail, TIMEOUT, new Error('The page ran out of time'));
  let close: (() => Promise<void>) | undefined;
  try {
    close = await browser(server.url, fail);
    return await outcome;
  } finally {
    clearTimeout(timer);
    await close?.();
    server.close();
  }
}

// Two run at a time, so the longest come first.
test.concurrent('Firefox, on wgpu over lavapipe', async () => {
  expectSuccess(await inPage(firefox, 'firefox', {}), /^(?!none$)/);
});

test.concurrent('Chromium, in an isolated page', async () => {
  expectSuccess(await inPage(chromium, 'chromium', {}), /swiftshader/i);
});

const lastLine = (output) => JSON.parse(output.trim().split('\n').at(-1));
const runtime = (name) => `${ROOT}tests/portability/node_modules/.bin/${name}`;

test.concurrent('Deno, on wgpu over lavapipe', async () => {
  const { LD_LIBRARY_PATH, ...env } = process.env;
  const options = { timeout: TIMEOUT, env: { ...env, VK_ICD_FILENAMES: LAVAPIPE, DENO_NO_UPDATE_CHECK: '1' } };
  const suite = `${bundle('deno', {}, PRINT)}/suite.js`;
  expectSuccess(
    lastLine(await run(runtime('deno'), ['run', '--no-config', '--allow-all', '--unstable-webgpu', suite], options)),
    /llvmpipe/,
  );
});

/** These differ from the isolated page in how the host gets its threads, so they share out the device tests. */
const PAGES = Object.entries({
  'a page without isolation': { headers: {}, oneThread: 'not cross-origin isolated' },
  'a Web Worker': { inWorker: true },
  'a page with a strict Content-Security-Policy': { headers: { ...ISOLATED, ...CSP }, oneThread: 'failed to start' },
});

for (const [index, [name, { oneThread, ...page }]] of PAGES.entries()) {
  test.concurrent(`Chromium, in ${name}`, async () => {
    const settings = { IMPEL_EXPECTS_ONE_THREAD: oneThread, IMPEL_DEVICE_SHARE: [index, PAGES.length] };
    expectSuccess(await inPage(chromium, name, settings, { ...page, files: ALGORITHMS }), /swiftshader/i);
  });
}

test.concurrent('Chromium, in a page that forbids wasm, says what to allow', async () => {
  const page = { headers: { 'Content-Security-Policy': "default-src 'self'" }, files: ['algorithms/threads.test.ts'] };
  const { failures } = await inPage(chromium, 'no wasm', { IMPEL_HOST_ONLY: true }, page);
  expect(failures).toEqual([expect.stringMatching(/cannot compile WebAssembly here .* Add 'wasm-unsafe-eval'/s)]);
});

test.concurrent('WebKit, on the host', async () => {
  expectSuccess(await inPage(webkit, 'webkit', { IMPEL_HOST_ONLY: true }), /none/);
});

test.concurrent('Bun, on the host', async () => {
  const suite = `${bundle('bun', { IMPEL_HOST_ONLY: true, IMPEL_EFFORT: 1 }, PRINT)}/suite.js`;
  expectSuccess(lastLine(await run(runtime('bun'), [suite], { timeout: TIMEOUT })), /none/);
});
