// Seeded choices, for the generators of functor source.
import { generator } from '../../support/values.ts';

export function choices(seed) {
  const random = generator(seed);
  const below = (bound) => Math.floor(random() * bound);
  const pick = (list) => list[below(list.length)];
  return { random, below, pick, oneOf: (...makers) => pick(makers)() };
}

/** `@(…)` in generated text marks a value that JavaScript shows to `watch`. The compiler gets the text without it. */
export const spellings = (text) => ({ source: text.replaceAll('@', ''), watched: text.replaceAll('@', 'watch') });
