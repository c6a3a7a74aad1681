/**
 * A batch of f64 operations as a loop over a table of steps. A step reads from an array of registers, and writes
 * to it. It may take a product, a quotient or a root, and then a sum. Each is rounded just as it would be alone.
 */
import type { Expr } from '@impeljs/core/backend';
import type { Batch } from './annotations.ts';
import { literal } from './expressions.ts';

/** A step is a word: four bits for what it does, then seven for each of x, y, z and the result. */
export const MAX_REGISTERS = 128;

/** The lowest two bits. */
const FIRST = { mul: 1, div: 2, sqrt: 3 } as const;
/** The next two: x − z, −x + z, or x + z. */
const SUM = { negatesZ: 4, negatesX: 8, plain: 12 } as const;

/** The WGSL of a value from outside the batch, or the number of the step that computes it. */
type Source = string | number;

/** Computes (x `op` y) + z. */
interface Step {
  readonly flags: number;
  readonly x: Source;
  readonly y?: Source | undefined;
  readonly z?: Source;
}

function stepsOf({ values, fused }: Batch, name: (value: Expr) => string): [Step[], Map<Expr, number>] {
  const steps: Step[] = [];
  const results = new Map<Expr, number>();
  const source = (value: Expr): Source => results.get(value) ?? name(value);
  const alone = ({ op, args: [x, y] }: Expr): Step => ({ flags: FIRST[op as 'mul'], x: source(x), y: y && source(y) });
  for (const value of values.filter((each) => !fused.has(each))) {
    const { op, args, coefficients } = value;
    if (coefficients) {
      const [highest, ...terms] = coefficients.map((term) => literal('f64', term)).reverse();
      if (terms.length === 0) steps.push({ flags: 0, x: highest });
      for (const [k, z] of terms.entries())
        steps.push({ flags: FIRST.mul | SUM.plain, x: k ? steps.length - 1 : highest, y: source(args[0]), z });
    } else if (op === 'add' || op === 'sub') {
      const swaps = fused.has(args[1]);
      const [first, second] = swaps ? args.toReversed() : args;
      const start = fused.has(first) ? alone(first) : { flags: 0, x: source(first) };
      const sum = op === 'add' ? SUM.plain : swaps ? SUM.negatesX : SUM.negatesZ;
      steps.push({ ...start, flags: start.flags | sum, z: source(second) });
    } else steps.push(alone(value));
    results.set(value, steps.length - 1);
  }
  return [steps, results];
}

const sourcesOf = ({ x, y, z }: Step): Source[] => [x, y, z].filter((source) => source !== undefined);

/** Gives each input and step a register. Each is used again after its last reader, except those of the `kept` steps. */
function allocate(inputs: readonly string[], steps: readonly Step[], kept: readonly number[]): Map<Source, number> {
  const registers = new Map<Source, number>(inputs.map((input, k) => [input, k]));
  const lastUses = new Map(steps.flatMap((step, k) => sourcesOf(step).map((source) => [source, k] as const)));
  for (const step of kept) lastUses.delete(step);
  const free: number[] = [];
  let count = inputs.length;
  for (const [k, step] of steps.entries()) {
    for (const source of new Set(sourcesOf(step)))
      if (lastUses.get(source) === k) free.push(registers.get(source) as number);
    registers.set(k, free.pop() ?? count++);
  }
  return registers;
}

/** Lines that declare the results of a batch. */
export function printBatch(batch: Batch, name: (value: Expr) => string): string[] {
  const [steps, stepOf] = stepsOf(batch, name);
  const inputs = [...new Set(steps.flatMap(sourcesOf).filter((source) => typeof source === 'string'))];
  const kept = batch.results.map((value) => stepOf.get(value) as number);
  const registers = allocate(inputs, steps, kept);
  const words = steps.map(({ flags, x, y = x, z = x }, k) =>
    literal(
      'u32',
      [x, y, z, k].reduce<number>(
        (word, source, n) => word + (registers.get(source) as number) * 2 ** (4 + 7 * n),
        flags,
      ),
    ),
  );
  const [array, table] = ['registers', 'steps'].map((suffix) => `${name(batch.values[0])}_${suffix}`);
  const [x, y, z, result] = [0, 1, 2, 3].map((n) => `${array}[(step >> ${4 + 7 * n}u) & 0x7fu]`);
  const firsts = Object.entries(FIRST)
    .filter(([, code]) => steps.some(({ flags }) => (flags & 3) === code))
    .map(([op, code]) => `  if ((step & 3u) == ${code}u) { x = f64_${op}(${op === 'sqrt' ? 'x' : `x, ${y}`}); }`);
  // A term is negated if the bit that would negate the other is clear.
  const sum = `f64_add(x ^ vec2u(0u, (~step & ${SUM.negatesZ}u) << 29u), ${z} ^ vec2u(0u, (~step & ${SUM.negatesX}u) << 28u))`;
  return [
    `var ${array}: array<vec2u, ${Math.max(...registers.values()) + 1}>;`,
    inputs.map((input, k) => `${array}[${k}] = ${input};`).join(' '),
    `var ${table} = array(${words.join(', ')});`,
    // A driver that knew the count would unroll the loop.
    `for (var k = u32_zero(); k < ${steps.length}u; k++) {`,
    `  let step = ${table}[k];`,
    `  var x = ${x};`,
    ...firsts,
    ...(steps.some(({ flags }) => flags & SUM.plain) ? [`  if ((step & ${SUM.plain}u) != 0u) { x = ${sum}; }`] : []),
    `  ${result} = x;`,
    '}',
    ...batch.results.map((value, k) => `let ${name(value)} = ${array}[${registers.get(kept[k])}];`),
  ];
}
