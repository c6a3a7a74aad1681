// Real output of bundlers, minifiers, compilers and coverage tools must give the same results.
import { execFile } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import swc from '@swc/core';
import { buildSync } from 'esbuild';
import { createInstrumenter } from 'istanbul-lib-instrument';
import { minify_sync } from 'terser';
import ts from 'typescript';
import { expect, test } from 'vitest';

const root = fileURLToPath(new URL('../..', import.meta.url));
const folder = `${root}node_modules/.cache/toolchains`;
const app = readFileSync(new URL('toolchains/app.ts', import.meta.url), 'utf8');

const typescript = (target, options = {}) =>
  ts.transpileModule(app, { compilerOptions: { target, module: 'esnext', ignoreDeprecations: '6.0', ...options } })
    .outputText;
const bundle = (contents, options = {}) =>
  buildSync({ stdin: { contents, resolveDir: root }, bundle: true, format: 'esm', write: false, ...options })
    .outputFiles[0].text;
const terser = (code) => minify_sync(code, { module: true, compress: { passes: 3, keep_fargs: false } }).code;
const withSwc = (code, target, minify = false) =>
  swc.transformSync(code, {
    minify,
    jsc: { target, parser: { syntax: 'typescript' }, minify: minify ? { compress: true, mangle: true } : undefined },
  }).code;
const istanbul = (code) => createInstrumenter({ esModules: true }).instrumentSync(code, 'app.js');
const modern = () => typescript('esnext');

const BUILDS = {
  'esbuild minify': () => bundle(modern(), { minify: true }),
  'esbuild keepNames': () => bundle(modern(), { keepNames: true }),
  'esbuild minify and keepNames': () => bundle(modern(), { minify: true, keepNames: true }),
  'esbuild for ES2017': () => bundle(modern(), { target: 'es2017', logLevel: 'error' }),
  'esbuild minify for ES2017': () => bundle(modern(), { target: 'es2017', minify: true, logLevel: 'error' }),
  terser: () => terser(bundle(modern())),
  'SWC minify': () => withSwc(bundle(modern()), 'es2022', true),
  'SWC for ES2015': () => withSwc(bundle(modern()), 'es2015'),
  'SWC for ES5': () => bundle(withSwc(app, 'es5')),
  'SWC for ES5, then esbuild minify': () => bundle(withSwc(app, 'es5'), { minify: true }),
  'TypeScript for ES2015': () => bundle(typescript('es2015')),
  'TypeScript for ES5': () => bundle(typescript('es5')),
  'TypeScript for ES5 with iteration': () => bundle(typescript('es5', { downlevelIteration: true })),
  'TypeScript for ES5, then esbuild minify': () =>
    bundle(typescript('es5', { downlevelIteration: true }), { minify: true }),
  Istanbul: () => istanbul(bundle(modern())),
  'Istanbul, then terser': () => terser(bundle(istanbul(modern()))),
  'V8 coverage': modern,
};

for (const [name, build] of Object.entries(BUILDS)) {
  test(name, async () => {
    const file = `${folder}/${name.replace(/\W+/g, '-')}.mjs`;
    mkdirSync(folder, { recursive: true });
    writeFileSync(file, build());
    const env = name === 'V8 coverage' ? { ...process.env, NODE_V8_COVERAGE: `${folder}/coverage` } : process.env;
    // Istanbul itself finds the global object with `new Function`.
    const flags = name.includes('Istanbul') ? [] : ['--disallow-code-generation-from-strings'];
    const { stdout } = await promisify(execFile)(process.execPath, [...flags, file], { env, timeout: 60_000 }).catch(
      ({ stderr }) => {
        throw new Error(stderr.slice(-1500));
      },
    );
    const { results, plain } = JSON.parse(stdout);
    expect(results).toEqual([plain, plain]);
  });
}

test('no package evaluates strings', () => {
  for (const name of ['core', 'backend-wasm', 'backend-webgpu']) {
    const dist = `${root}packages/${name}/dist`;
    for (const file of readdirSync(dist).filter((each) => each.endsWith('.js'))) {
      expect(readFileSync(`${dist}/${file}`, 'utf8')).not.toMatch(/\beval\(|\bFunction\(/);
    }
  }
});
