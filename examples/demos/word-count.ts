import type { Policy } from 'impeljs';
import { wordCount } from '../word-count.ts';

export async function main(policy: Policy) {
  return wordCount(policy, new TextEncoder().encode('How many  words are\nin here?'));
}
