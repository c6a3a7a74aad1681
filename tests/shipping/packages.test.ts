import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ISOLATED, launchChromium, serve } from '../support/browser.ts';
import { ROOT, run } from '../support/processes.ts';
import { createSandbox, env, npm, ROOT_ENTRIES, SORTED, sortingProgram } from './apps.ts';

const SCOPED = ['@impeljs/core', '@impeljs/backend-wasm', '@impeljs/backend-webgpu'];
const TOOLS = ['pnpm@10.34.10', 'yarn@1.22.22', 'yarn4@npm:@yarnpkg/cli-dist@4.18.1', '@vercel/nft@1.11.23'];
const sandbox = createSandbox();
const tarballs = {};
let app, tools;
const tool = (name, args, options) => run(`${ROOT}node_modules/.bin/${name}`, args, options);
const sortIn = async (cwd, entries) =>
  (await run(process.execPath, ['--input-type=module', '-e', sortingProgram(entries)], { cwd })).trim();

beforeAll(async () => {
  tarballs.impeljs = await sandbox.pack();
  for (const name of SCOPED) tarballs[name] = await sandbox.pack(name);
  app = await sandbox.install('root', tarballs.impeljs.path);
  tools = `${await sandbox.install('tools', '--no-bin-links', '--ignore-scripts', ...TOOLS)}/node_modules`;
});
afterAll(sandbox.remove);

for (const name of ['impeljs', ...SCOPED]) {
  test(`${name} is well formed, and holds no Dawn`, async () => {
    const { path, files } = tarballs[name];
    await tool('publint', ['run', path, '--strict']);
    await tool('attw', [path, '--profile', 'esm-only']);
    expect(files).toEqual(expect.arrayContaining(['README.md', 'LICENSE', expect.stringMatching(/index\.js\.map$/)]));
    expect(files.filter((file) => /node_modules\/webgpu\/|\.node$/.test(file))).toEqual([]);
  });
}

test('the root tarball installs with npm', async () => {
  expect(await sortIn(app, ROOT_ENTRIES)).toBe(SORTED);
  expect(readFileSync(`${app}/package-lock.json`, 'utf8')).not.toContain('@impeljs');
});

/** `installed` is a file that shows the manager's own layout. Yarn 4 runs programs itself, for Plug'n'Play. */
const MANAGERS = {
  pnpm: {
    script: 'pnpm/bin/pnpm.cjs',
    lockfile: 'pnpm-lock.yaml',
    installed: 'node_modules/.pnpm',
    node: ['exec', 'node'],
  },
  yarn1: {
    script: 'yarn/bin/yarn.js',
    lockfile: 'yarn.lock',
    installed: 'node_modules/.yarn-integrity',
    node: ['--silent', 'node'],
  },
  yarn4: { script: 'yarn4/bin/yarn.js', lockfile: 'yarn.lock', installed: '.pnp.cjs', node: ['node'] },
};

for (const [name, { script, lockfile, installed, node }] of Object.entries(MANAGERS)) {
  test.concurrent(`the root tarball installs with ${name}`, async () => {
    const cwd = sandbox.create(name, { impeljs: `file:${tarballs.impeljs.path}` });
    const registry = (await npm(cwd, 'config', 'get', 'registry')).trim().replace(/\/$/, '');
    const settings = {
      pnpm: { npm_config_store_dir: `${cwd}-cache`, npm_config_update_notifier: 'false' },
      yarn1: { YARN_REGISTRY: registry, YARN_CACHE_FOLDER: `${cwd}-cache`, YARN_DISABLE_SELF_UPDATE_CHECK: 'true' },
      yarn4: {
        YARN_NPM_REGISTRY_SERVER: registry,
        YARN_UNSAFE_HTTP_WHITELIST: new URL(registry).hostname,
        YARN_GLOBAL_FOLDER: `${cwd}-cache`,
        YARN_ENABLE_TELEMETRY: 'false',
        YARN_ENABLE_IMMUTABLE_INSTALLS: 'false',
      },
    }[name];
    const manager = (...args) =>
      run(process.execPath, [`${tools}/${script}`, ...args], { cwd, env: { ...env, ...settings } });

    await manager('install');
    expect(existsSync(`${cwd}/${installed}`)).toBe(true);
    expect(readFileSync(`${cwd}/${lockfile}`, 'utf8')).not.toContain('@impeljs');
    writeFileSync(`${cwd}/main.js`, sortingProgram(ROOT_ENTRIES));
    expect((await manager(...node, 'main.js')).trim()).toBe(SORTED);
  });
}

test('the installed entries have types, and share them', async () => {
  const compilerOptions = { strict: true, noEmit: true, module: 'nodenext', skipLibCheck: true, types: [] };
  writeFileSync(`${app}/tsconfig.json`, JSON.stringify({ compilerOptions, files: ['typed.ts'] }));
  writeFileSync(
    `${app}/typed.ts`,
    `import { reduce } from 'impeljs';
    import * as standalone from 'impeljs/standalone';
    import { host } from 'impeljs/wasm';
    import { createDevice } from 'impeljs/webgpu';
    const data = Float32Array.of(1);
    export const now: number[] = [reduce(host, data), standalone.reduce(standalone.host, data)];
    // @ts-expect-error: a device answers with a promise
    export const later: number = reduce(await createDevice(), data);
    // @ts-expect-error: so does the standalone one
    export const alone: number = standalone.reduce(await standalone.createDevice(), data);`,
  );
  await tool('tsc', ['-p', app]);
});

test('the standalone entry has the exports of the other three', async () => {
  const script = `const names = async (entry) => Object.keys(await import(entry));
    const parts = await Promise.all(${JSON.stringify(ROOT_ENTRIES)}.map(names));
    console.log(JSON.stringify([await names('impeljs/standalone'), parts.flat().sort()]));`;
  const [actual, expected] = JSON.parse(
    await run(process.execPath, ['--input-type=module', '-e', script], { cwd: app }),
  );
  expect(actual).toEqual(expected);
});

test('the standalone file runs alone in a page, on threads and on the device', async () => {
  const site = sandbox.create('site');
  cpSync(`${app}/node_modules/impeljs/dist/standalone.js`, `${site}/impel.js`);
  writeFileSync(
    `${site}/index.html`,
    `<!doctype html><script type="module">
      import { capture, countIf, createDevice, host, sort } from './impel.js';
      const threaded = host.with({ threads: 2 });
      await threaded.ready();
      const results = [threaded.info.threads];
      for (const policy of [threaded, await createDevice()]) {
        const length = policy === threaded ? 2 ** 20 : 2 ** 10;
        const data = Uint32Array.from({ length }, (_, i) => (i * 7919) % length);
        await sort(policy, data);
        const below = await countIf(policy, data, capture({ limit: 100 }, (c) => (x) => x < c.limit));
        results.push([policy.info.backend, data.every((x, i) => x === i), below]);
      }
      console.log(JSON.stringify(results));
    </script>`,
  );
  const [server, browser] = [await serve(site, ISOLATED), await launchChromium()];
  try {
    const page = await browser.newPage();
    const printed = new Promise((resolve, reject) =>
      page.on('pageerror', reject).on('console', (line) => line.type() === 'log' && resolve(line.text())),
    );
    await page.goto(server.url);
    expect(JSON.parse(await printed)).toEqual([2, ['wasm', true, 100], ['webgpu', true, 100]]);
    expect(page.workers()).not.toEqual([]);
  } finally {
    server.close();
    await browser.close();
  }
});

test('the files that a tracer picks are enough to run a device', async () => {
  const { nodeFileTrace } = await import(`${tools}/@vercel/nft/out/index.js`);
  writeFileSync(`${app}/server.js`, sortingProgram(ROOT_ENTRIES));
  const { fileList } = await nodeFileTrace([`${app}/server.js`], { base: app });
  const cwd = sandbox.create('traced');
  for (const file of fileList) cpSync(`${app}/${file}`, `${cwd}/${file}`);
  expect((await run(process.execPath, ['server.js'], { cwd })).trim()).toBe(SORTED);
});

test('the scoped tarballs install', async () => {
  expect(await sortIn(await sandbox.install('scoped', ...SCOPED.map((name) => tarballs[name].path)), SCOPED)).toBe(
    SORTED,
  );
});

test('a git URL installs', async () => {
  const repository = await sandbox.snapshot('repository');
  expect(await sortIn(await sandbox.install('git', `git+${pathToFileURL(repository)}`), ROOT_ENTRIES)).toBe(SORTED);
});

test('the host works without Dawn, and the device says why it does not load', async () => {
  const bare = await sandbox.install('bare', '--omit=optional', tarballs.impeljs.path);
  const dawn = `${bare}/node_modules/webgpu`;
  const failsWith = (pattern) => expect(sortIn(bare, ROOT_ENTRIES)).rejects.toThrow(pattern);
  expect(existsSync(dawn)).toBe(false);
  expect(await sortIn(bare, ROOT_ENTRIES.slice(0, 2))).toBe('[["wasm",[9,-4,2]]]');
  await failsWith(/DeviceError: .* not found\. Run `npm install webgpu`.*outputFileTracingIncludes/);

  for (const file of ['package.json', 'index.js']) cpSync(`${app}/node_modules/webgpu/${file}`, `${dawn}/${file}`);
  await failsWith(/DeviceError: .* no Dawn binary for this platform .*dawn\.node/);

  const binaries = `${dawn}/dist/${process.platform}-${process.platform === 'darwin' ? 'universal' : process.arch}`;
  mkdirSync(binaries, { recursive: true });
  writeFileSync(`${binaries}/dawn.node`, 'not a library');
  await failsWith(/DeviceError: .* is installed, but the system cannot load its Dawn binary .*dawn\.node/);

  writeFileSync(`${dawn}/index.js`, "import 'some-dependency';");
  await failsWith(/DeviceError: .* failed to start Dawn .*some-dependency/);

  writeFileSync(`${dawn}/index.js`, "export function create() { throw new Error('no instance'); }");
  await failsWith(/DeviceError: .* failed to start Dawn \(no instance\)/);
});

test('changesets gives all four packages one new version', async () => {
  const cwd = await sandbox.snapshot('release');
  const versionOf = (folder) => JSON.parse(readFileSync(`${folder}/package.json`, 'utf8')).version;

  symlinkSync(`${ROOT}node_modules`, `${cwd}/node_modules`);
  writeFileSync(`${cwd}/.changeset/trial.md`, "---\n'@impeljs/core': patch\n---\n\nA trial.\n");
  await tool('changeset', ['version'], { cwd });
  await run(process.execPath, ['scripts/sync-version.mjs'], { cwd });
  const versions = ['.', ...SCOPED.map((name) => name.replace('@impeljs', 'packages'))].map((folder) =>
    versionOf(`${cwd}/${folder}`),
  );
  expect(new Set(versions).size).toBe(1);
  expect(versions[0]).not.toBe(versionOf(ROOT));
});
