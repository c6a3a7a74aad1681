/** The programs on offer: a first one, and each demo with the example that it imports written out above it. */
const files = import.meta.glob<string>('../../../examples/**/*.ts', { query: '?raw', import: 'default', eager: true });

const LIBRARY_IMPORT = /^import (type )?\{([^}]*)\} from 'impeljs';\n/gm;
const EXAMPLE_IMPORT = /^import .* from '\.\.\/(.*)';\n/m;

function withExample(demo: string): string {
  const example = demo.match(EXAMPLE_IMPORT)?.[1];
  const text = (example ? files[`../../../examples/${example}`] : '') + demo.replace(EXAMPLE_IMPORT, '');
  const names = [...text.matchAll(LIBRARY_IMPORT)].flatMap(([, type = '', list]) =>
    list.split(',').flatMap((name) => (name.trim() ? type + name.trim() : [])),
  );
  return `import { ${[...new Set(names)].join(', ')} } from 'impeljs';\n${text.replace(LIBRARY_IMPORT, '')}`;
}

const FIRST_STEPS = `// policy is the host or the device, as chosen above.
const prices = Float32Array.of(4, 1, 3, 9, 2);

await sort(policy, prices);
prices; // → Float32Array.of(1, 2, 3, 4, 9)

// Arrow functions are compiled to WASM SIMD or WGSL.
await countIf(policy, prices, (x) => x > 2); // → 3
await transformReduce(policy, prices, (x) => x * x); // → 111
`;

const DEMOS = Object.fromEntries(
  Object.entries(files).flatMap(([path, text]) => {
    const name = path.match(/demos\/(.*)\.ts/)?.[1];
    return name ? [[name, withExample(text)]] : [];
  }),
);

export const FIRST = 'first steps';
export const PROGRAMS: Record<string, string> = { [FIRST]: FIRST_STEPS, ...DEMOS };
