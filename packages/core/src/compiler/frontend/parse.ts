/** Parses functor source, once for each text. */
import type { AnyNode, Function as FunctionNode, Node } from 'acorn';
import { FunctorError } from '../../support/errors.ts';
import { RecentCache } from '../../support/recent-cache.ts';
import { pointAt } from './diagnostics.ts';
import { parseExpression } from './syntax/parser.ts';
import { ParseError } from './syntax/scanner.ts';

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
  /** For advice: the name under which it was captured, and whether it is a method or the function given to `capture`. */
  readonly capturedAs?: string | undefined;
  readonly role?: 'method' | 'factory' | undefined;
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
  let failure: { message: string; position: number } | undefined;
  // A method's source, such as `scale(x) { … }`, only parses inside an object.
  for (const [open, close] of [
    ['(', '\n)'],
    ['({', '\n})'],
  ]) {
    const code = open + text.replace(/;\s*$/, '') + close;
    let node: AnyNode | undefined;
    try {
      node = parseExpression(code);
    } catch (error) {
      // The parser fails in one other way: it runs out of stack.
      if (!(error instanceof ParseError)) throw tooDeep(what);
      // The reading that got further is the one that was meant.
      const position = error.position - open.length;
      if (!failure || position > failure.position) failure = { message: error.message, position };
    }
    if (open === '({' && node?.type === 'ObjectExpression' && node.properties.length === 1) {
      const [property] = node.properties;
      if (property.type === 'Property' && property.method) node = property.value;
    }
    if (node?.type !== 'ArrowFunctionExpression' && node?.type !== 'FunctionExpression') continue;
    // No character adds more than two levels.
    if (2 * text.length > MAX_NESTING && nestingOf(node) > MAX_NESTING) throw tooDeep(what);
    return { id: nextId++, code, offset: open.length, text, node };
  }
  if (/\{\s*\[native code\]\s*\}\s*$/.test(text)) {
    throw new FunctorError(
      `${what} is a bound or native function, which has no source to compile\n${pointAt(text, text.indexOf('[native'), 13)}\n` +
        'Fix: write an arrow function, and pass any bound values with capture({ a }, (c) => (x) => c.a * x).',
    );
  }
  const { message, position } = failure ?? { message: 'it is not a function', position: 0 };
  throw new FunctorError(
    `${what} cannot be parsed: ${message}\n${pointAt(text, position, 1)}\n` +
      'Fix: pass one JavaScript function, such as (x) => x * 2.',
  );
}

const tooDeep = (what: string) =>
  new FunctorError(`${what} nests more than ${MAX_NESTING} levels deep.\nFix: give its parts names with const.`);

export function childNodes(node: AnyNode): AnyNode[] {
  const children: AnyNode[] = [];
  // Iterators are slow until the engine has optimised them, which a first call does not wait for.
  const values = Object.values(node);
  for (let k = 0; k < values.length; k++) {
    const value = values[k];
    if (typeof value !== 'object') continue;
    if (typeof value?.type === 'string') children.push(value);
    else if (Array.isArray(value)) for (let n = 0; n < value.length; n++) if (value[n]) children.push(value[n]);
  }
  return children;
}

/** A node and all below it, parents first. It does not look inside those that are `closed`. */
export function nodesUnder(node: AnyNode, closed?: (node: AnyNode) => boolean, into: AnyNode[] = []): AnyNode[] {
  into.push(node);
  const children = closed?.(node) ? [] : childNodes(node);
  for (let k = 0; k < children.length; k++) nodesUnder(children[k], closed, into);
  return into;
}

/** The identifiers in a node and all below it. */
export const namesUnder = (node: AnyNode): string[] =>
  nodesUnder(node).flatMap((each) => (each.type === 'Identifier' ? each.name : []));

/** Gives the names that `namesOf` finds in a node and all below it. It walks each node once, and remembers them. */
export function collector(
  namesOf: (node: AnyNode) => string[],
  closed?: (node: AnyNode) => boolean,
): (node: Node) => ReadonlySet<string> {
  const known = new WeakMap<Node, Set<string>>();
  return (node) => {
    if (!known.has(node)) known.set(node, new Set(nodesUnder(node as AnyNode, closed).flatMap(namesOf)));
    return known.get(node) as Set<string>;
  };
}

export const isFunctionNode = (node: AnyNode): boolean => node.type.includes('Function');

function nestingOf(root: AnyNode): number {
  let depth = 0;
  for (let level = [root]; level.length > 0 && depth <= MAX_NESTING; level = level.flatMap(childNodes)) depth++;
  return depth;
}
