import { defineConfig } from 'tsdown';

export default defineConfig({
  entry: ['src/index.ts', 'src/cli.ts', 'src/overheads.ts', 'src/time-program.ts', 'src/javascript-worker.ts'],
  platform: 'node',
  fixedExtension: false,
  dts: true,
  // The examples import `impeljs`. Bundling that would give them a second copy of core.
  deps: { neverBundle: ['impeljs'] },
  outputOptions: { paths: { impeljs: '@impeljs/core' } },
});
