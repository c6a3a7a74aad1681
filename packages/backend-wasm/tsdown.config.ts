import { defineConfig } from 'tsdown';
import { compactBuild } from '../../scripts/compact-build.mjs';
import { corePaths } from '../../scripts/core-paths.mjs';
import { buildMath } from './build-math.mjs';

export default defineConfig({
  ...compactBuild,
  entry: ['src/index.ts'],
  outputOptions: { ...compactBuild.outputOptions, paths: corePaths },
  hooks: { 'build:prepare': buildMath },
});
