/** Checks that imports run one way between the folders of the packages. Type-only imports count. */
import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

/** The layers of core. Each imports only itself and those before it. Folders that share a line do not import each other. */
const LAYERS = [
  ['support'],
  ['elements'],
  ['compiler/ir'],
  ['compiler/analyses'],
  ['compiler/passes'],
  ['compiler/math'],
  ['compiler/numbers'],
  ['compiler/frontend'],
  ['contract'],
  ['runtime'],
  ['sequences'],
  ['functors'],
  ['iterators'],
  ['primitives'],
  ['composites'],
  ['policies'],
  ['algorithms'],
  ['hierarchy', 'numerics'],
  ['index.ts', 'backend.ts'],
];

/** These folders only emit, so they import no pass: neither from their backend's `passes`, nor from core. */
const EMITTERS = ['packages/backend-wasm/src/emit/', 'packages/backend-webgpu/src/wgsl/'];

const CORE = 'packages/core/src/';
const BACKENDS = ['packages/backend-wasm/', 'packages/backend-webgpu/'];
const CORE_ENTRIES = ['@impeljs/core', '@impeljs/core/backend'];

/** Each import or re-export of a file. `target` is a path from the root, or a package's name. `*` stands for all names. */
function importsOf(file) {
  const source = ts.createSourceFile(file, readFileSync(file, 'utf8'), ts.ScriptTarget.Latest, true);
  const found = [];
  const visit = (node) => {
    const isDynamic = ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword;
    const specifier = isDynamic
      ? node.arguments[0]
      : ts.isImportTypeNode(node)
        ? node.argument.literal
        : node.moduleSpecifier;
    if (specifier && ts.isStringLiteralLike(specifier)) {
      const { text } = specifier;
      const elements = (node.importClause?.namedBindings ?? node.exportClause)?.elements;
      found.push({
        target: text.startsWith('.') ? posix.join(posix.dirname(file), text) : text,
        names: elements?.map(({ propertyName, name }) => (propertyName ?? name).text) ?? ['*'],
        line: source.getLineAndCharacterOfPosition(specifier.getStart()).line + 1,
      });
    }
    ts.forEachChild(node, visit);
  };
  visit(source);
  return found;
}

const layerOf = (path) => LAYERS.flat().find((layer) => `${path}/`.startsWith(`${CORE}${layer}/`));
const heightOf = (layer) => LAYERS.findIndex((names) => names.includes(layer));

function checkCore(file, { target }) {
  if (!target.startsWith(CORE))
    return /^(packages\/|@impeljs\/|impeljs)/.test(target) ? 'core imports no other package of Impel' : undefined;
  const [from, to] = [layerOf(file), layerOf(target)];
  if (!from || !to) return `${from ? target : file} is in no layer. Add its folder to scripts/check-imports.mjs`;
  return from === to || heightOf(to) < heightOf(from) ? undefined : `${from} may not import ${to}`;
}

function checkBackend(root, file, { target, names }) {
  if (!target.startsWith(root) && !CORE_ENTRIES.includes(target))
    return `a backend imports only ${CORE_ENTRIES.join(' and ')}`;
  const isPass = target.startsWith(root)
    ? target.startsWith(`${root}src/passes/`)
    : names.some((name) => name === '*' || corePasses.includes(name));
  return isPass && EMITTERS.some((folder) => file.startsWith(folder)) ? 'an emitter imports no pass' : undefined;
}

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => folder + name.replaceAll('\\', '/'));

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const corePasses = importsOf(`${CORE}backend.ts`).flatMap(({ target, names }) =>
  layerOf(target) === 'compiler/passes' ? names : [],
);

for (const file of [CORE, ...BACKENDS.map((root) => `${root}src/`)].flatMap(filesIn)) {
  const root = BACKENDS.find((each) => file.startsWith(each));
  for (const edge of importsOf(file)) {
    const problem = root ? checkBackend(root, file, edge) : checkCore(file, edge);
    if (!problem) continue;
    console.error(`${file}:${edge.line}: ${problem} (${edge.target})`);
    process.exitCode = 1;
  }
}
