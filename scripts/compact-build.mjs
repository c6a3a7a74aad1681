/** The build of the packages that a host program imports. An import takes time in proportion to the text it parses. */
import MagicString from 'magic-string';
import { minify } from 'terser';

/** V8 builds the whole syntax tree of an arrow function at a module's top level, but only skims a declared function. */
const declareFunctions = {
  name: 'declare-functions',
  renderChunk(source, { fileName }) {
    if (!fileName.endsWith('.js')) return null;
    const code = new MagicString(source);
    for (const { kind, declarations, start, end } of this.parse(source).body) {
      if (kind !== 'const' || declarations.length > 1) continue;
      const [{ id, init }] = declarations;
      if (init.type !== 'ArrowFunctionExpression' || id.type !== 'Identifier') continue;
      const { params, body, expression } = init;
      const list = params.length > 0 ? source.slice(params[0].start, params.at(-1).end) : '';
      code.overwrite(
        start,
        body.start,
        `${init.async ? 'async ' : ''}function ${id.name}(${list})${expression ? '{return ' : ''}`,
      );
      code.remove(body.end, end).appendLeft(body.end, expression ? '}' : '');
    }
    return { code: code.toString(), map: code.generateMap({ hires: 'boundary' }) };
  },
};

const compact = {
  name: 'compact',
  async renderChunk(source, { fileName }) {
    if (!fileName.endsWith('.js')) return null;
    // Stack traces and messages show the names of functions and classes. A class takes its name from its variable.
    const reserved = [...source.matchAll(/ ([\w$]+) = class\b/g)].map(([, name]) => name);
    const { code, map } = await minify(source, {
      module: true,
      ecma: 2020,
      compress: false,
      mangle: { keep_fnames: true, keep_classnames: true, reserved },
      format: {
        // One other character makes the whole file slower to decode, and twice as large in memory.
        ascii_only: true,
        // Node prints the whole line of an uncaught error.
        max_line_len: 160,
        // Bundlers need these to drop what a program does not use.
        preserve_annotations: true,
      },
      sourceMap: true,
    });
    return { code, map };
  },
};

export const compactBuild = {
  platform: 'neutral',
  dts: true,
  sourcemap: true,
  plugins: [declareFunctions, compact],
  inputOptions: { optimization: { inlineConst: { mode: 'all' } } },
  // The bundler's own minifier would print the code again.
  outputOptions: { minify: false },
};
