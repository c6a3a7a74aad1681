// The IR listings on the architecture page are what the compiler prints.
import { readFileSync } from 'node:fs';
import { host } from '@impeljs/backend-wasm';
import { transform } from '@impeljs/core';
import { observePasses, printFragment } from '@impeljs/core/backend';
import { expect, test } from 'vitest';
import { ROOT } from '../support/processes.ts';

const PAGE = readFileSync(`${ROOT}apps/docs/manual/architecture.md`, 'utf8');
const FUNCTOR = '(x) => 3 * x + 1';

/** A line with only `…` stands for one or more lines. */
function patternOf(listing: string): RegExp {
  const escaped = listing.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  return new RegExp(`^${escaped.replace(/^ *…\n/gm, '(?:.*\\n)+')}$`);
}

test('the page shows the IR of its call after lowering and after vectorisation', () => {
  expect(PAGE).toContain(`transform(host, input, out, ${FUNCTOR});`);
  const printed: string[] = [];
  const observer = observePasses((name, before, after) => {
    observer?.(name, before, after);
    if (printed.length === 0) printed.push(printFragment(before));
    if (name === 'vectorisation') printed.push(printFragment(after));
  });
  try {
    // Another test may have compiled the same source, and a cached program runs no pass.
    transform(host, host.vector('i32', [1, 2, 3]), host.vector('i32', 3), FUNCTOR.replaceAll('x', 'uncached'));
  } finally {
    observePasses(observer);
  }
  const listings = [...PAGE.matchAll(/^```text\n(.*?)\n```/gms)].map(([, listing]) => listing);
  expect(printed).toEqual(listings.map((listing) => expect.stringMatching(patternOf(listing))));
});
