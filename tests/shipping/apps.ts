// Small applications outside the checkout.
import { cpSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { ROOT, run } from '../support/processes.ts';

/** The variables that `npm run` sets would point npm back at the checkout. */
export const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local_prefix)|^NODE_ENV$/.test(name)),
);
export const npm = (cwd, ...args) => run('npm', args, { cwd, env, timeout: 900_000 });

export function createSandbox() {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'impel-')));
  const create = (name, dependencies = {}) => {
    const folder = join(root, name);
    mkdirSync(folder);
    writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true, type: 'module', dependencies }));
    return folder;
  };
  return {
    root,
    remove: () => rmSync(root, { recursive: true, force: true }),
    /** Packs the root, or a workspace. The packages are already built. */
    async pack(workspace) {
      const output = await npm(
        ROOT,
        'pack',
        '--json',
        '--silent',
        '--ignore-scripts',
        '--foreground-scripts=false',
        '--pack-destination',
        root,
        ...(workspace ? ['-w', workspace] : []),
      );
      const [{ filename, files }] = JSON.parse(output);
      return { path: join(root, filename), files: files.map(({ path }) => path) };
    },
    /** The working tree as a repository of one commit. */
    async snapshot(name) {
      const cwd = join(root, name);
      cpSync(ROOT, cwd, {
        recursive: true,
        filter: (path) => !['node_modules', '.git', '.turbo', 'generated'].includes(basename(path)),
      });
      const git = (...args) =>
        run('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', ...args], { cwd });
      await git('init', '--initial-branch=main');
      await git('add', '--all');
      await git('commit', '--message=Snapshot');
      return cwd;
    },
    create,
    async install(name, ...specs) {
      const folder = create(name);
      await npm(folder, 'install', '--prefer-offline', '--no-audit', '--no-fund', ...specs);
      return folder;
    },
  };
}

export const ROOT_ENTRIES = ['impeljs', 'impeljs/wasm', 'impeljs/webgpu'];
export const SORTED = '[["wasm",[9,-4,2]],["webgpu",[9,-4,2]]]';

/** Declares `sortOnEach`, which sorts on each backend and gives the results as JSON. */
export const sortingFunction = ([core, wasm, webgpu]) => `
  import { capture, sort } from '${core}';
  import { host } from '${wasm}';
  ${webgpu ? `import { createDevice } from '${webgpu}';` : ''}
  async function sortOnEach() {
    const results = [];
    await host.ready();
    for (const policy of [host, ${webgpu ? 'await createDevice()' : ''}]) {
      const data = Float32Array.of(2, 9, -4);
      await sort(policy, data, { compare: capture({ power: 2 }, ({ power }) => (a, b) => Math.abs(b) ** power - Math.abs(a) ** power) });
      results.push([policy.info.backend, [...data]]);
    }
    return JSON.stringify(results);
  }`;

export const sortingProgram = (entries) =>
  `${sortingFunction(entries)} sortOnEach().then((text) => console.log(text));`;
