// Runs before each test file.
import { afterEach } from 'vitest';
import { findings, watchCompiler } from './ir/observers.ts';

watchCompiler();

afterEach(() => {
  const [first] = findings.splice(0);
  if (first) throw first;
});
