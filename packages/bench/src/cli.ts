import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { HEADLINE_POWER } from './headlines.ts';
import { JOBS } from './jobs/index.ts';
import { RECORD, updatePages } from './node/figures.ts';
import { runCounts, runJobs } from './node/run-jobs.ts';
import { runPrograms } from './node/run-programs.ts';
import { PROGRAMS } from './programs/index.ts';

const USAGE = `npm run bench -- [names] [--only programs|jobs|counts|pages] [--sizes 10,12,16,20,24] [--contenders pattern] [--out folder]
  names and pattern are regular expressions. Sizes are powers of two from 10 to 24. Sizes and contenders apply to jobs.
  --out apps/docs/figures records the run, and updates the README and the manual. --only pages just does the update.
  --only counts prints the work that a device does, and records nothing.
  The programs: ${PROGRAMS.map(({ name }) => name).join('; ')}
  The jobs: ${JOBS.map(({ name }) => name).join('; ')}`;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    only: { type: 'string' },
    sizes: { type: 'string', default: '10,12,16,20,24' },
    contenders: { type: 'string', default: '' },
    out: { type: 'string', default: 'bench-results' },
    help: { type: 'boolean' },
  },
});
const chosen = <T extends { name: string }>(part: string, all: readonly T[]): T[] =>
  (values.only ?? part) === part ? all.filter(({ name }) => new RegExp(positionals.join('|')).test(name)) : [];
const [programs, jobs] = [chosen('programs', PROGRAMS), chosen('jobs', JOBS)];
const powers = values.sizes.split(',').map(Number);
const out = resolve(values.out);

function findProblem(): string | undefined {
  if (values.only !== undefined && !['programs', 'jobs'].includes(values.only))
    return `There is no part called ${values.only}.`;
  if (programs.length + jobs.length === 0) return `Nothing matches ${positionals.join(' or ')}.`;
  if (!powers.every((power) => Number.isInteger(power) && power >= 10 && power <= 24))
    return `These are not sizes: ${values.sizes}.`;
  if (out === RECORD && (positionals.length > 0 || values.contenders || !powers.includes(HEADLINE_POWER)))
    return `A recorded run takes no names or contenders, and its sizes include ${HEADLINE_POWER}.`;
  return undefined;
}

const problem = findProblem();
if (values.help) console.log(USAGE);
else if (values.only === 'pages') updatePages();
else if (values.only === 'counts') await runCounts();
else if (problem) {
  console.error(`${problem}\n\n${USAGE}`);
  process.exitCode = 1;
} else {
  if (programs.length > 0) runPrograms(programs, out);
  if (jobs.length > 0) await runJobs(jobs, powers, new RegExp(values.contenders), out);
}
