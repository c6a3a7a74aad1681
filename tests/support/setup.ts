// Runs before each test file.
import { afterEach } from 'vitest';
import { findings, watchCompiler } from './ir/observers.ts';
import { forceTier } from './tiers.ts';

watchCompiler();
// Most tests are too short to earn optimised code, which is the more likely to be wrong.
forceTier('optimized');

afterEach(() => {
  const [first] = findings.splice(0);
  if (first) throw first;
});
