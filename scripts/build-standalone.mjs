/** Joins the built packages into `impeljs/standalone`. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const contents = ['index', 'wasm', 'webgpu'].map((entry) => `export * from './${entry}.js';`).join('');
const [{ text }] = buildSync({
  stdin: { contents, resolveDir: 'entries' },
  bundle: true,
  minify: true,
  format: 'esm',
  write: false,
}).outputFiles;

// Minifying drops the comments that tell other bundlers to leave the import of Dawn alone.
const parts = text.split(/(?<=await import\()/);
if (parts.length !== 2) throw new Error(`Expected one dynamic import, of Dawn, but found ${parts.length - 1}`);
mkdirSync('dist', { recursive: true });
writeFileSync('dist/standalone.js', parts.join('/* @vite-ignore */ /* webpackIgnore: true */'));
