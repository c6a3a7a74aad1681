/** The programs on offer: each demo, with the example that it imports written out above it. */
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

export const PROGRAMS: Record<string, string> = Object.fromEntries(
  Object.entries(files).flatMap(([path, text]) => {
    const name = path.match(/demos\/(.*)\.ts/)?.[1];
    return name ? [[name, withExample(text)]] : [];
  }),
);
