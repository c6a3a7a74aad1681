// Compiles the AssemblyScript kernels and embeds them in a module, so that there is no .wasm URL for a bundler to resolve.
import { mkdirSync, writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';

const flags = [
  ...['-O3', '--runtime', 'stub', '--noAssert', '--use', 'abort=', '--enable', 'simd,threads'],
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
let binary;
const { error } = await asc.main(['assembly/index.ts', '--outFile', 'kernels.wasm', ...flags], {
  stderr: process.stderr,
  writeFile(_, contents) {
    binary = contents;
  },
});
if (error) throw error;
mkdirSync('src/generated', { recursive: true });
writeFileSync(
  'src/generated/kernels.ts',
  `export const KERNELS: string = '${Buffer.from(binary).toString('base64')}';\n`,
);
