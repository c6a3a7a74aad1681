/** Prints the times of the program that it is given. It needs a fresh process, so that the first calls are real. */
import { host } from '@impeljs/backend-wasm';
import { NAMES } from './names.ts';
import { PROGRAMS } from './programs/index.ts';
import { impelRunner, javascriptRunner, race } from './race.ts';

const program = PROGRAMS.find(({ name }) => name === process.argv[2]);
if (!program) throw new Error(`There is no program called ${process.argv[2]}`);
const data = program.data(1);
const timings = await race(program, {
  [NAMES.javascript]: javascriptRunner(program, data),
  [NAMES.host]: await impelRunner(program, data, host.with({ threads: 1 })),
});
console.log(JSON.stringify(timings));
