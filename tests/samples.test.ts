// Every code sample in the docs and doc comments is type-checked and run. `value; // → expected` is an assertion.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import * as core from 'impeljs';
import * as wasm from 'impeljs/wasm';
import * as webgpu from 'impeljs/webgpu';
import { expect, test } from 'vitest';
import { ROOT, run } from './support/processes.ts';

const FOLDER = `${ROOT}tests/generated/samples`;
const PACKAGES = ['core', 'backend-wasm', 'backend-webgpu'].map((name) => `packages/${name}`);
const ENTRIES = { impeljs: core, 'impeljs/wasm': wasm, 'impeljs/webgpu': webgpu };

const filesIn = (folder, ending) =>
  readdirSync(ROOT + folder, { recursive: true }).flatMap((file) => (file.endsWith(ending) ? `${folder}/${file}` : []));
const samplesIn = (files, pattern) =>
  files.flatMap((file) =>
    [...readFileSync(ROOT + file, 'utf8').matchAll(pattern)].map(([, code], k) => ({
      name: `${file.replace(/\W+/g, '-')}-${k + 1}`,
      code: code.replace(/^ *\* ?/gm, ''),
    })),
  );

const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  'apps/docs/index.md',
  ...PACKAGES.map((name) => `${name}/README.md`),
  ...filesIn('apps/docs/manual', '.md'),
];
const SAMPLES = [
  ...samplesIn(PAGES, /^```[tj]s\n(.*?)^```/gms),
  ...samplesIn(
    PACKAGES.flatMap((name) => filesIn(`${name}/src`, '.ts')),
    /@example\s(.*?)\*\//gs,
  ),
];

/** A sample without imports may use any export, and a `device`. */
function moduleOf(code) {
  const imports = Object.entries(ENTRIES).map(([entry, names]) => `import { ${Object.keys(names)} } from '${entry}';`);
  const device = /\bdevice\b/.test(code) ? 'const device = await createDevice();' : '';
  const checked = code.replace(/^(.+); \/\/ → (.+)$/gm, 'expect($1).toEqual($2);');
  const body = /^import /m.test(code) ? checked : `${imports.join('\n')}\n${device}\n{\n${checked}}`;
  return `import { expect } from 'vitest';\n${body}\n`;
}

rmSync(FOLDER, { recursive: true, force: true });
mkdirSync(FOLDER, { recursive: true });
for (const { name, code } of SAMPLES) writeFileSync(`${FOLDER}/${name}.ts`, moduleOf(code));
writeFileSync(`${FOLDER}/tsconfig.json`, '{ "extends": "../../types/tsconfig.json", "include": ["."] }');

test('the samples type-check', () => run(`${ROOT}node_modules/.bin/tsc`, ['-p', FOLDER]));

for (const { name } of SAMPLES) test(name, () => import(`${FOLDER}/${name}.ts`));

test('the entries export what the manual lists, and nothing else', () => {
  const manual = ['thrust', 'limits']
    .map((page) => readFileSync(`${ROOT}apps/docs/manual/${page}.md`, 'utf8'))
    .join('');
  // The second column of Thrust's tables, and the errors.
  const cells = [...manual.split('## Differences')[0].matchAll(/^\|[^|]*\|([^|]*)\|$/gm)].map(([, cell]) => cell);
  const listed = [...cells.join().matchAll(/`(\w+)`/g), ...manual.matchAll(/^\| `((?!Type|Range)\w+Error)`/gm)];
  expect(Object.values(ENTRIES).flatMap(Object.keys).sort()).toEqual(
    [...new Set(listed.map(([, name]) => name))].sort(),
  );
  expect(SAMPLES.length).toBeGreaterThan(150);
});
