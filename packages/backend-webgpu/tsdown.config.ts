import { defineConfig } from 'tsdown';
import { corePaths } from '../../scripts/core-paths.mjs';

export default defineConfig({
  entry: ['src/index.ts'],
  platform: 'neutral',
  dts: true,
  sourcemap: true,
  outputOptions: { paths: corePaths },
});
