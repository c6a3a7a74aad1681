/** Sums up the recorded run of the whole programs when the site is built. */
import { readFileSync } from 'node:fs';
import { scoresOf, times } from '@impeljs/bench';

export default {
  watch: ['../figures/programs.json'],
  load([file]: string[]) {
    const [{ count, slower, warm, first }] = scoresOf(JSON.parse(readFileSync(file, 'utf8')));
    return { count, slower, warm: times(warm), first: times(first) };
  },
};
