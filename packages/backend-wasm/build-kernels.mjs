// Compiles the AssemblyScript kernels and embeds them in a module, so that there is no .wasm URL for a bundler to resolve.
// The module also has the type of their exports, so that TypeScript checks each call against the AssemblyScript.
import { mkdirSync, writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';
import binaryen from 'assemblyscript/binaryen';

const flags = [
  ...['--bindings', 'raw'],
  ...['-O3', '--runtime', 'stub', '--noAssert', '--use', 'abort=', '--enable', 'simd,threads'],
  // In this order the instances of a generic function lie together, and so compress well.
  ...['--runPasses', 'reorder-functions-by-name'],
  ...[
    '--importMemory',
    '--noExportMemory',
    '--sharedMemory',
    '--initialMemory',
    '1',
    '--maximumMemory',
    '65536',
    '--importTable',
  ],
];

/** These have several callers, and run once for many elements. Inlining less than this slows short segments and scans. */
const OUT_OF_LINE = [
  ...['Split#start', 'bisect', 'buildShuffle', 'closeGate', 'firstBit', 'floatsAt', 'foldTile', 'listDigits'],
  ...['listPositions', 'open', 'padWithAbsent', 'segmentFrom', 'testElements'],
];

function keepOutOfLine(module) {
  for (const name of OUT_OF_LINE) {
    binaryen.setPassArgument('no-inline', `assembly/*/${name}`);
    module.runPasses(['no-inline']);
  }
}

const files = {};
const { error } = await asc.main(['assembly/index.ts', '--outFile', 'kernels.wasm', ...flags], {
  stderr: process.stderr,
  transforms: [{ afterCompile: keepOutOfLine }],
  writeFile(name, contents) {
    files[name] = contents;
  },
});
if (error) throw error;
const signatures = [...files['kernels.d.ts'].matchAll(/export function (.*;)/g)].map(([, text]) => `  ${text}\n`);
mkdirSync('src/generated', { recursive: true });
// Hex is longer than base64, but keeps to whole bytes, and so is a fifth smaller once it is compressed.
writeFileSync(
  'src/generated/kernels.ts',
  `export interface Kernels {\n${signatures.join('')}}\n\n` +
    `export const KERNELS: string = '${Buffer.from(files['kernels.wasm']).toString('hex')}';\n`,
);
