import { defineConfig } from 'tsdown';
import { compactBuild } from '../../scripts/compact-build.mjs';

export default defineConfig({ ...compactBuild, entry: ['src/index.ts', 'src/backend.ts'] });
