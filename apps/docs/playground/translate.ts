/** Turns what the visitor wrote into a JavaScript module. Every line keeps its number. */
import { type AnyNode, type Comment, type ExpressionStatement, type Node, parse } from 'acorn';
import { transform } from 'sucrase';

/** The global function that the module calls with the index of a shown expression, and its value. */
export const SHOW = '__show';

export interface Translation {
  code: string;
  /** The expressions that are shown. One is `marked` if a `// →` comment follows it. */
  shown: { text: string; marked: boolean }[];
  /** Every identifier that occurs. */
  names: Set<string>;
}

function* nodesIn(value: unknown): Generator<AnyNode> {
  if (typeof value !== 'object' || value === null) return;
  if ('type' in value) yield value as AnyNode;
  for (const child of Object.values(value)) yield* nodesIn(child);
}

/** `urlOf` gives the address of an imported module, or throws. */
export function translate(source: string, urlOf: (specifier: string) => string): Translation {
  let { code } = transform(source, { transforms: ['typescript'], disableESTransforms: true });
  const comments: Comment[] = [];
  const program = parse(code, { ecmaVersion: 'latest', sourceType: 'module', onComment: comments });
  const arrows = comments.filter(({ value }) => /^\s*(→|->)/.test(value));
  const isMarked = ({ end }: Node) =>
    arrows.some(({ start }) => start >= end && /^[ \t]*$/.test(code.slice(end, start)));

  const shown: Translation['shown'] = [];
  const names = new Set<string>();
  const edits: { start: number; end: number; text: string }[] = [];
  function show(statement: ExpressionStatement): void {
    const { start } = statement;
    const end = statement.end - (code[statement.end - 1] === ';' ? 1 : 0);
    edits.push({ start, end: start, text: `${SHOW}(${shown.length}, (` }, { start: end, end, text: '))' });
    shown.push({ text: code.slice(start, end), marked: isMarked(statement) });
  }

  for (const node of nodesIn(program)) {
    if (node.type === 'Identifier') names.add(node.name);
    else if (node.type === 'ExpressionStatement' && (isMarked(node) || node === program.body.at(-1))) show(node);
    else if ('source' in node && node.source?.type === 'Literal') {
      const { start, end, value } = node.source;
      edits.push({ start, end, text: JSON.stringify(urlOf(String(value))) });
    }
  }
  for (const { start, end, text } of edits.sort((a, b) => a.start - b.start).reverse())
    code = code.slice(0, start) + text + code.slice(end);
  return { code, shown, names };
}
