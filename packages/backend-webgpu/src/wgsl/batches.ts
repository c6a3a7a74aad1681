/**
 * A batch of f64 operations as a loop over a table of steps. A step reads an array of registers, and fills the next
 * one. It may take a product, a quotient or a root, and then a sum. Each is rounded just as it would be alone.
 */
import type { Expr } from '@impeljs/core/backend';
import type { Batch } from './annotations.ts';
import { literal } from './expressions.ts';

/** A step names each register in a byte. */
export const MAX_REGISTERS = 256;

/** The bits of a step's first byte. The last two negate a term of the sum. */
const FLAGS = { mul: 1, div: 2, sqrt: 4, add: 8, negatesX: 16, negatesZ: 32 } as const;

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
  const alone = ({ op, args: [x, y] }: Expr): Step => ({ flags: FLAGS[op as 'mul'], x: source(x), y: y && source(y) });
  for (const value of values.filter((each) => !fused.has(each))) {
    const { op, args, coefficients } = value;
    if (coefficients) {
      const [highest, ...terms] = coefficients.map((term) => literal('f64', term)).reverse();
      if (terms.length === 0) steps.push({ flags: 0, x: highest });
      for (const [k, z] of terms.entries())
        steps.push({ flags: FLAGS.mul | FLAGS.add, x: k ? steps.length - 1 : highest, y: source(args[0]), z });
    } else if (op === 'add' || op === 'sub') {
      const swaps = fused.has(args[1]);
      const [first, second] = swaps ? args.toReversed() : args;
      const start = fused.has(first) ? alone(first) : { flags: 0, x: source(first) };
      const sign = op === 'add' ? 0 : swaps ? FLAGS.negatesX : FLAGS.negatesZ;
      steps.push({ ...start, flags: start.flags | FLAGS.add | sign, z: source(second) });
    } else steps.push(alone(value));
    results.set(value, steps.length - 1);
  }
  return [steps, results];
}

/** Lines that declare the values of a batch. */
export function printBatch(batch: Batch, name: (value: Expr) => string): string[] {
  const [steps, results] = stepsOf(batch, name);
  const inputs = [...new Set(steps.flatMap(({ x, y, z }) => [x, y, z]).filter((each) => typeof each === 'string'))];
  const register = (source: Source | undefined) =>
    source === undefined ? 0 : typeof source === 'string' ? inputs.indexOf(source) : inputs.length + source;
  const words = steps.map(({ flags, x, y, z }) =>
    literal('u32', flags + register(x) * 2 ** 8 + register(y) * 2 ** 16 + register(z) * 2 ** 24),
  );
  const [registers, table] = ['registers', 'steps'].map((suffix) => `${name(batch.values[0])}_${suffix}`);
  const y = `${registers}[(step >> 16u) & 0xffu]`;
  const negated = (term: string, flag: number) => `${term} ^ vec2u(0u, (step & ${flag}u) << ${Math.clz32(flag)}u)`;
  const calls = [
    [FLAGS.mul, `f64_mul(x, ${y})`],
    [FLAGS.div, `f64_div(x, ${y})`],
    [FLAGS.sqrt, 'f64_sqrt(x)'],
    [FLAGS.add, `f64_add(${negated('x', FLAGS.negatesX)}, ${negated(`${registers}[step >> 24u]`, FLAGS.negatesZ)})`],
  ] as const;
  return [
    `var ${registers}: array<vec2u, ${inputs.length + steps.length}>;`,
    inputs.map((input, k) => `${registers}[${k}] = ${input};`).join(' '),
    `var ${table} = array(${words.join(', ')});`,
    `for (var k = 0u; k < ${steps.length}u; k++) {`,
    `  let step = ${table}[k];`,
    `  var x = ${registers}[(step >> 8u) & 0xffu];`,
    ...calls
      .filter(([flag]) => steps.some(({ flags }) => flags & flag))
      .map(([flag, call]) => `  if ((step & ${flag}u) != 0u) { x = ${call}; }`),
    `  ${registers}[k + ${inputs.length}u] = x;`,
    '}',
    ...[...results].map(([value, step]) => `let ${name(value)} = ${registers}[${register(step)}];`),
  ];
}
