import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['tests/**/*.test.ts'],
    // Files share a process, and so a device and its compiled shaders.
    isolate: false,
    maxWorkers: 2,
    testTimeout: 180_000,
    hookTimeout: 300_000,
    // The tests run the packages as they are built.
    server: { deps: { external: [/\/packages\/[^/]+\/dist\//] } },
  },
});
