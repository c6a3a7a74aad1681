/**
 * Checks the built declarations of the main entries against `api-reports/`, or rewrites those files with `--update`.
 * A report has each export, and each declaration that an export leads to, without the members that are not for users.
 */
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

// Core comes first, so that a backend's report leaves out what core's already has.
const PACKAGES = ['core', 'backend-wasm', 'backend-webgpu'];

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const entryOf = (name) => `packages/${name}/dist/index.d.ts`;
const program = ts.createProgram(PACKAGES.map(entryOf), {
  module: ts.ModuleKind.NodeNext,
  target: ts.ScriptTarget.ESNext,
  types: [],
});
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });

const resolve = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);

function symbolAt(node) {
  const symbol = ts.isIdentifier(node) ? checker.getSymbolAtLocation(node) : undefined;
  return symbol && resolve(symbol);
}

/** The top-level statements that declare a symbol in Impel's own files. */
function statementsOf(symbol) {
  return (symbol?.declarations ?? [])
    .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
    .filter(({ parent }) => parent && ts.isSourceFile(parent) && !parent.fileName.includes('/node_modules/'));
}

const usesTypeParameter = (node) =>
  Boolean(symbolAt(node)?.flags & ts.SymbolFlags.TypeParameter) || Boolean(ts.forEachChild(node, usesTypeParameter));

/** Whether users can neither reach a member nor depend on it. They can construct and extend only an exported value. */
function isHidden(member, isValue) {
  const flags = ts.getCombinedModifierFlags(member);
  if (ts.isConstructorDeclaration(member)) return !isValue;
  if (flags & ts.ModifierFlags.Private || (member.name && ts.isPrivateIdentifier(member.name))) return true;
  if (flags & ts.ModifierFlags.Protected && !isValue) return true;
  if (ts.getJSDocTags(member).some((tag) => tag.tagName.text === 'internal')) return true;
  // A member under one of Impel's symbols matters only if it carries a type argument, which inference reads.
  const key = member.name && ts.isComputedPropertyName(member.name) ? symbolAt(member.name.expression) : undefined;
  return statementsOf(key).length > 0 && !usesTypeParameter(member);
}

/** The bundler adds `$1` to a name that some other file also uses. */
const withoutSuffixes = (text) => text.replace(/(?<=\w)\$\d+\b/g, '');

/** Prints the visible part of a statement, and calls `reach` with each symbol that this part names. */
function print(statement, isValue, reach) {
  const visit = (node) => {
    if ((ts.isClassElement(node) || ts.isTypeElement(node)) && isHidden(node, isValue)) return undefined;
    if (node.kind === ts.SyntaxKind.DeclareKeyword || node.kind === ts.SyntaxKind.ExportKeyword) return undefined;
    reach(symbolAt(node));
    return ts.visitEachChild(node, visit, undefined);
  };
  return withoutSuffixes(printer.printNode(ts.EmitHint.Unspecified, visit(statement), statement.getSourceFile()));
}

const reported = new Set();

function reportOf(name) {
  const entry = program.getSourceFile(entryOf(name));
  if (!entry) throw new Error(`${entryOf(name)} is missing. Run npm run build`);
  const exports = checker.getExportsOfModule(checker.getSymbolAtLocation(entry)).map((alias) => {
    const symbol = resolve(alias);
    const isValue = symbol.flags & ts.SymbolFlags.Value && !alias.declarations.some(ts.isTypeOnlyExportDeclaration);
    return { name: alias.name, symbol, isValue: Boolean(isValue) };
  });

  const blocks = [];
  const pending = new Set(exports.map(({ symbol }) => symbol));
  for (const symbol of pending) {
    const own = withoutSuffixes(symbol.name);
    const uses = exports.filter((use) => use.symbol === symbol);
    if (reported.has(symbol) && uses.length === 0) continue;
    reported.add(symbol);
    const labels = uses.map((use) => `export${use.isValue ? '' : ' type'}${use.name === own ? '' : ` as ${use.name}`}`);
    const isValue = uses.some((use) => use.isValue);
    const lines = statementsOf(symbol).map((statement) =>
      print(statement, isValue, (next) => statementsOf(next).length > 0 && pending.add(next)),
    );
    blocks.push(`// ${own}: ${labels.sort().join(', ') || 'not exported by name'}\n${lines.join('\n')}`);
  }

  const heading = `# The public API of @impeljs/${name}\n\nWritten by \`npm run api:update\`. Do not edit it.`;
  return `${heading}\n\n\`\`\`ts\n${blocks.sort().join('\n\n')}\n\`\`\`\n`;
}

for (const name of PACKAGES) {
  const [path, report] = [`api-reports/${name}.md`, reportOf(name)];
  if (process.argv.includes('--update')) writeFileSync(path, report);
  else if (existsSync(path) && readFileSync(path, 'utf8') === report) console.log(`${path} is up to date`);
  else {
    spawnSync('git', ['--no-pager', 'diff', '--no-index', '--', path, '-'], { input: report, stdio: ['pipe', 1, 2] });
    console.error(`The API differs from ${path}. If released programs still work, run npm run api:update`);
    process.exitCode = 1;
  }
}
