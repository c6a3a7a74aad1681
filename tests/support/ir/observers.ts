// The checks that watch the compiler during every test.
import { compiling, observeKeys, observePasses, printFragment } from '@impeljs/core/backend';
import { RecentCache } from '../../../packages/core/src/support/recent-cache.ts';
import { verify } from './verify.ts';

/** What the checks have thrown. A test that expects some error could otherwise take one of these for it. */
export const findings: Error[] = [];

function recording(check: () => void): void {
  try {
    check();
  } catch (error) {
    findings.push(error);
    throw error;
  }
}

const verified = new WeakSet<object>();

function verifyPass(name: string, before, after): void {
  for (const [fragment, when] of [
    [before, 'before'],
    [after, 'after'],
  ]) {
    if (!verified.has(fragment)) recording(() => verify(fragment, `Invalid IR ${when} ${name}`));
    verified.add(fragment);
  }
}

/** A primitive or any other cached value as text, and the fragments in it. */
function describeValue(value: unknown) {
  const fragments = [];
  const outline = JSON.stringify(value, (_, part) => {
    if (typeof part === 'number') return `${part}`;
    if (typeof part !== 'object' || part === null || !('params' in part || 'op' in part)) return part;
    return `fragment ${fragments.push('op' in part ? { params: [], body: [], results: [part] } : part)}`;
  });
  return { fragments, text: [outline, ...fragments.map(printFragment)].join('\n') };
}

/** For each cache, the value first made for each key. It remembers more keys than the caches do. */
const firstValues = new WeakMap<object, RecentCache<string>>();

function checkKey(cache: object, key: number, compute: () => unknown): void {
  const texts = firstValues.get(cache) ?? new RecentCache<string>(1024);
  firstValues.set(cache, texts);
  // This compilation is an extra one, which observers of passes should not count.
  const observer = observePasses(undefined);
  try {
    const { text, fragments } = describeValue(compiling(compute));
    const first = texts.get(key);
    recording(() => {
      if (first === undefined) for (const fragment of fragments) verify(fragment, 'Invalid IR in a primitive');
      else if (first !== text)
        throw new Error(`A key mark is missing: one key stands for both\n${first}\nand\n${text}`);
    });
    if (first === undefined) texts.set(key, text);
  } finally {
    observePasses(observer);
  }
}

/** Verifies the result of every pass, and lowers again at every cache hit to compare with what was cached. */
export function watchCompiler(): void {
  observePasses(verifyPass);
  observeKeys(checkKey);
}
