/** Sums up the recorded run of the whole programs when the site is built. */
import { readFileSync } from 'node:fs';
import { programChart, scoresOf, times } from '@impeljs/bench';

export default {
  watch: ['../figures/programs.json'],
  load([file]: string[]) {
    const report = JSON.parse(readFileSync(file, 'utf8'));
    const [{ count, slower, warm, first }] = scoresOf(report);
    return { count, slower, warm: times(warm), first: times(first), chart: programChart(report) };
  },
};
