// The algorithm suite on other WebGPU implementations and JavaScript engines. `npm test` runs it on Dawn in Node.
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { ISOLATED, launchChromium, serve } from '../support/browser.ts';
import { ROOT, run } from '../support/processes.ts';

const FILES = [
  ...readdirSync(`${ROOT}tests/algorithms`).map((file) => `algorithms/${file}`),
  'functors/math.test.ts',
  'functors/numerics.test.ts',
];
const CSP = { 'Content-Security-Policy': "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'" };
const LAVAPIPE = '/usr/share/vulkan/icd.d/lvp_icd.x86_64.json';

/** Bundles the suite with `settings` as globals. It ends by passing its outcome, as JSON, to `report`. */
function bundle(name, settings, report, files = FILES) {
  const folder = `${ROOT}node_modules/.cache/portability/${name.replace(/\W+/g, '-')}`;
  const contents = `
    import { runAll } from 'vitest';
    Object.assign(globalThis, ${JSON.stringify({ IMPEL_EFFORT: 0.33, ...settings })});
    try {
      ${files.map((file) => `await import('./${file}');`).join('\n')}
      const { device } = await import('./support/policies.ts');
      ${report}(JSON.stringify({ ...(await runAll()), adapter: device?.info.adapter }));
    } catch (error) {
      ${report}(JSON.stringify({ failures: [String(error)] }));
    }`;
  mkdirSync(folder, { recursive: true });
  const alias = { vitest: `${ROOT}tests/portability/harness.ts` };
  buildSync({
    stdin: { contents, resolveDir: `${ROOT}tests` },
    bundle: true,
    format: 'esm',
    alias,
    outfile: `${folder}/suite.js`,
  });
  return folder;
}

function expectSuccess(json, adapter) {
  const outcome = JSON.parse(json);
  expect(outcome.failures).toEqual([]);
  expect(outcome.count).toBeGreaterThan(200);
  expect(outcome.adapter ?? 'none').toMatch(adapter);
}

const PAGES = {
  'an isolated page': { headers: ISOLATED },
  'a page without isolation': { headers: {}, oneThread: 'not cross-origin isolated' },
  'a Web Worker': { headers: ISOLATED, inWorker: true },
  'a page with a strict Content-Security-Policy': { headers: { ...ISOLATED, ...CSP }, oneThread: 'failed to start' },
};

for (const [name, { headers, oneThread, inWorker }] of Object.entries(PAGES)) {
  test.concurrent(`Chromium, in ${name}`, async () => {
    const files = FILES.filter((file) => name === 'an isolated page' || file.startsWith('algorithms'));
    const folder = bundle(name, { IMPEL_EXPECTS_ONE_THREAD: oneThread }, inWorker ? 'postMessage' : 'finish', files);
    writeFileSync(
      `${folder}/start.js`,
      inWorker
        ? "new Worker('suite.js', { type: 'module' }).onmessage = ({ data }) => finish(data);"
        : "import './suite.js';",
    );
    writeFileSync(`${folder}/index.html`, '<!doctype html><script type="module" src="start.js"></script>');
    const [server, browser] = await Promise.all([serve(folder, headers), launchChromium()]);
    try {
      const page = await browser.newPage();
      const outcome = await new Promise((finish, fail) => {
        page.on('pageerror', fail).on('crash', () => fail(new Error('The page crashed')));
        page
          .exposeFunction('finish', finish)
          .then(() => page.goto(server.url, { waitUntil: 'commit' }))
          .catch(fail);
      });
      expectSuccess(outcome, /swiftshader/i);
    } finally {
      await browser.close();
      server.close();
    }
  });
}

const lastLine = (output) => output.trim().split('\n').at(-1);
const runtime = (name) => `${ROOT}tests/portability/node_modules/.bin/${name}`;

test.concurrent('Deno, on wgpu over lavapipe', async () => {
  const { LD_LIBRARY_PATH, ...env } = process.env;
  const options = { timeout: 1_100_000, env: { ...env, VK_ICD_FILENAMES: LAVAPIPE, DENO_NO_UPDATE_CHECK: '1' } };
  const suite = `${bundle('deno', {}, 'console.log')}/suite.js`;
  expectSuccess(
    lastLine(await run(runtime('deno'), ['run', '--no-config', '--allow-all', '--unstable-webgpu', suite], options)),
    /llvmpipe/,
  );
});

test.concurrent('Bun, on the host', async () => {
  const suite = `${bundle('bun', { IMPEL_HOST_ONLY: true, IMPEL_EFFORT: 1 }, 'console.log')}/suite.js`;
  expectSuccess(lastLine(await run(runtime('bun'), [suite], { timeout: 1_100_000 })), /none/);
});
