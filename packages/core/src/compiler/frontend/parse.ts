/** Parses functor source, once for each text. */
import { type AnyNode, type Function as FunctionNode, parse } from 'acorn';
import { FunctorError } from '../../support/errors.ts';
import { RecentCache } from '../../support/recent-cache.ts';
import { pointAt } from './diagnostics.ts';

const MAX_SOURCE_LENGTH = 200_000;
const MAX_NESTING = 500;

export interface ParsedFunction {
  /** Stands for the text in cache keys. */
  readonly id: number;
  /** The text as parsed. The functor's own text starts at `offset`. */
  readonly code: string;
  readonly offset: number;
  readonly text: string;
  readonly node: FunctionNode;
}

const sources = new RecentCache<ParsedFunction>(1024);
/** The latest source of each length, modulo its size. A function's text is a new string each time, and slow to hash. */
const latest = new Array<ParsedFunction | undefined>(256).fill(undefined);
let nextId = 0;

export function parseFunction(what: string, text: string): ParsedFunction {
  const slot = text.length % latest.length;
  if (latest[slot]?.text !== text) latest[slot] = sources.get(text) ?? sources.set(text, parseAnew(what, text));
  return latest[slot] as ParsedFunction;
}

function parseAnew(what: string, text: string): ParsedFunction {
  if (text.length > MAX_SOURCE_LENGTH) {
    throw new FunctorError(
      `${what} is ${text.length} characters long, and the limit is ${MAX_SOURCE_LENGTH}.\nFix: move tables of data into a captured array.`,
    );
  }
  let failure: unknown;
  // A method's source, such as `scale(x) { … }`, only parses inside an object.
  for (const [open, close] of [
    ['(', '\n)'],
    ['({', '\n})'],
  ]) {
    const code = open + text.replace(/;\s*$/, '') + close;
    let node: AnyNode | undefined;
    try {
      const { body } = parse(code, {
        ecmaVersion: 'latest',
        allowImportExportEverywhere: true,
        checkPrivateFields: false,
      });
      node = body.length === 1 && body[0].type === 'ExpressionStatement' ? body[0].expression : undefined;
    } catch (error) {
      failure ??= error;
    }
    if (open === '({' && node?.type === 'ObjectExpression' && node.properties.length === 1) {
      const [property] = node.properties;
      if (property.type === 'Property' && property.method) node = property.value;
    }
    if (node?.type !== 'ArrowFunctionExpression' && node?.type !== 'FunctionExpression') continue;
    if (nestingOf(node) > MAX_NESTING) throw tooDeep(what);
    return { id: nextId++, code, offset: open.length, text, node };
  }
  if (/stack/i.test(String(failure))) throw tooDeep(what);
  if (/\{\s*\[native code\]\s*\}\s*$/.test(text)) {
    throw new FunctorError(
      `${what} is a bound or native function, which has no source to compile\n${pointAt(text, text.indexOf('[native'), 13)}\n` +
        'Fix: write an arrow function, and pass any bound values with capture({ a }, ({ a }) => (x) => …).',
    );
  }
  const { message, pos } = (failure ?? { message: 'it is not a function', pos: 1 }) as { message: string; pos: number };
  throw new FunctorError(
    `${what} cannot be parsed: ${message.replace(/ \(\d+:\d+\)$/, '')}\n${pointAt(text, pos - 1, 1)}\n` +
      'Fix: pass one JavaScript function, such as (x) => x * 2.',
  );
}

const tooDeep = (what: string) =>
  new FunctorError(`${what} nests more than ${MAX_NESTING} levels deep.\nFix: give its parts names with const.`);

export function childNodes(node: AnyNode): AnyNode[] {
  return Object.values(node)
    .flat()
    .filter((child) => typeof child?.type === 'string');
}

function nestingOf(root: AnyNode): number {
  let depth = 0;
  for (let level = [root]; level.length > 0 && depth <= MAX_NESTING; level = level.flatMap(childNodes)) depth++;
  return depth;
}
