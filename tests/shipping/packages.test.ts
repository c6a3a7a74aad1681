import { existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ROOT, run } from '../support/processes.ts';
import { createSandbox, ROOT_ENTRIES, SORTED, sortingProgram } from './apps.ts';

const SCOPED = ['@impeljs/core', '@impeljs/backend-wasm', '@impeljs/backend-webgpu'];
const sandbox = createSandbox();
const tarballs = {};
const tool = (name, args, options) => run(`${ROOT}node_modules/.bin/${name}`, args, options);
const sortIn = async (cwd, entries) =>
  (await run(process.execPath, ['--input-type=module', '-e', sortingProgram(entries)], { cwd })).trim();

beforeAll(async () => {
  tarballs.impeljs = await sandbox.pack();
  for (const name of SCOPED) tarballs[name] = await sandbox.pack(name);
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

test('the root tarball installs', async () => {
  expect(await sortIn(await sandbox.install('root', tarballs.impeljs.path), ROOT_ENTRIES)).toBe(SORTED);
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

test('the host works without Dawn, and the device says what is missing', async () => {
  const app = await sandbox.install('bare', '--omit=optional', tarballs.impeljs.path);
  expect(existsSync(`${app}/node_modules/webgpu`)).toBe(false);
  expect(await sortIn(app, ROOT_ENTRIES.slice(0, 2))).toBe('[["wasm",[9,-4,2]]]');
  await expect(sortIn(app, ROOT_ENTRIES)).rejects.toThrow('npm install webgpu');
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
