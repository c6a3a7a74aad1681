import { countIf, get, type Input, offsetIterator, type Policy, zipIterator } from 'impeljs';

/** A word starts wherever a visible byte follows a blank one, or opens the text. */
export async function wordCount(policy: Policy, text: Input<number>): Promise<number> {
  if (text.length === 0) return 0;
  const neighbours = zipIterator(text, offsetIterator(text, 1));
  const later = await countIf(policy, neighbours, ([before, byte]) => before <= 32 && byte > 32);
  return later + Number((await get(policy, text, 0)) > 32);
}
