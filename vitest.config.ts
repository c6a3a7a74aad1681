import { defineConfig } from 'vitest/config';

/** The suites that need much memory, system packages or the registry only run when asked for. */
const suite = process.env.IMPEL_SUITE;

export default defineConfig({
  test: {
    include: [`tests/${suite ?? '.'}/**/*.test.ts`],
    exclude: ['**/node_modules/**', ...(suite ? [] : ['tests/large/**', 'tests/portability/**', 'tests/shipping/**'])],
    setupFiles: ['tests/support/setup.ts'],
    // Files share a process, and so a device and its compiled shaders.
    isolate: false,
    maxWorkers: 2,
    maxConcurrency: 2,
    testTimeout: suite ? 1_200_000 : 240_000,
    hookTimeout: 300_000,
    // The tests run the packages as they are built.
    server: { deps: { external: [/\/packages\/[^/]+\/dist\//, /\/entries\//] } },
  },
});
