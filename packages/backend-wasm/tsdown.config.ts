import { defineConfig } from 'tsdown';
import { compactBuild } from '../../scripts/compact-build.mjs';
import { buildMath } from './build-math.mjs';

export default defineConfig({ ...compactBuild, entry: ['src/index.ts'], hooks: { 'build:prepare': buildMath } });
