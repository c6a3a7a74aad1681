/** The kernel that works out a job's live extents. See `Plan`. */
import { type Buffer, buildFragment, int } from '@impeljs/core/backend';
import { type Extent, STEPS } from './extent.ts';
import { dispatchItems, forItems } from './for-each.ts';
import { type Kernel, THREADS } from './kernel.ts';
import { Shader } from './shader.ts';

const NAMES = Object.keys(STEPS);

/** The words that tell the kernel to store an extent in the word `target` of the plan. */
export const formulaFor = (target: number, { steps = [] }: Extent): number[] => [
  target,
  steps.length,
  ...steps.flatMap(([name, a, b]) => [NAMES.indexOf(name), a, b]),
];

/** Column 0 is the plan, and column 1 the live length. From `second_length` on, the plan lists where its formulas start. */
export function planKernel(): Kernel {
  const shader = new Shader(2);
  const [plan, live] = [0, 1].map((slot): Buffer => ({ space: 'call', slot, type: 'u32' }));
  const liveLength = buildFragment([], (b) => [b.load(live, int(0))]);
  const word = buildFragment(['u32'], (b, [at]) => [b.load(plan, at.to('i32'))]);
  const setWord = buildFragment(['u32', 'u32'], (b, [at, value]) => {
    b.store(plan, at.to('i32'), value);
    return [];
  });
  shader.define('live_length', liveLength, []);
  shader.define('word', word, ['u32']);
  shader.define('set_word', setWord, ['u32', 'u32']);
  shader.add('fn ceil_div(x: u32, y: u32) -> u32 { return x / y + u32(x % y != 0u); }');
  shader.main(
    THREADS,
    forItems(/* wgsl */ `let formula = word(params.second_length + i);
    var x = min(live_length(), params.capacity);
    for (var k = 0u; k < word(formula + 1u); k++) {
      let at = formula + 2u + 3u * k;
      let a = word(at + 1u);
      let b = word(at + 2u);
      switch (word(at)) {
        ${Object.values(STEPS)
          .map((value, k) => `${k ? `case ${k}u` : 'default'}: { x = ${value}; }`)
          .join('\n        ')}
      }
    }
    set_word(word(formula), x);`),
  );
  return { shader, record: (dispatcher, { extent }) => dispatchItems(dispatcher, extent) };
}
