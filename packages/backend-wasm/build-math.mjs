// Compiles the elementary functions that baseline code calls, and embeds them in a module, as the kernels are.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const OUTPUT = 'src/generated/math.ts';

/** Exports the last `count` functions as a table. Binaryen makes them smaller, and keeps every rounding. */
async function shrink(bytes, count) {
  const { default: binaryen } = await import('assemblyscript/binaryen');
  const module = binaryen.readBinary(bytes);
  module.setFeatures(binaryen.Features.NontrappingFPToInt | binaryen.Features.Atomics);
  const first = module.getNumFunctions() - count;
  const nameOf = (_, k) => binaryen.getFunctionInfo(module.getFunctionByIndex(first + k)).name;
  const names = Array.from({ length: count }, nameOf);
  module.addTable('table', count, count);
  module.addActiveElementSegment('table', 'functions', names, module.i32.const(0));
  module.addTableExport('table', 'table');
  binaryen.setOptimizeLevel(2);
  binaryen.setShrinkLevel(1);
  // A rare form stays out of line, or an engine's first tier would clear its locals in every call.
  binaryen.setOneCallerInlineMaxSize(0);
  module.optimize();
  return module.emitBinary();
}

export async function buildMath() {
  const { outputFiles } = await build({
    entryPoints: ['src/math-library.ts'],
    bundle: true,
    format: 'esm',
    write: false,
  });
  const source = Buffer.from(outputFiles[0].contents).toString('base64');
  const { bytes, count } = (await import(`data:text/javascript;base64,${source}`)).emitMathLibrary();
  // Binaryen takes seconds to load, so it only runs when the functions or this script have changed.
  const hash = createHash('sha256').update(bytes).update(readFileSync('build-math.mjs'));
  const stamp = `// ${hash.digest('hex')}\n`;
  if (existsSync(OUTPUT) && readFileSync(OUTPUT, 'utf8').startsWith(stamp)) return;
  const text = Buffer.from(await shrink(bytes, count)).toString('hex');
  mkdirSync('src/generated', { recursive: true });
  writeFileSync(OUTPUT, `${stamp}export const MATH: string = '${text}';\n`);
}
