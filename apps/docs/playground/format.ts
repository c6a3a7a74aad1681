/** Writes a value as the manual's `// →` comments do. */
const SHOWN_ELEMENTS = 20;
const SHOWN_DEPTH = 5;
const LINE_LENGTH = 72;

function quote(text: string): string {
  return `'${JSON.stringify(text).slice(1, -1).replaceAll('\\"', '"').replaceAll("'", "\\'")}'`;
}

function join(open: string, parts: string[], length: number, close: string): string {
  if (length > parts.length) parts.push(`… ${length} in all`);
  const line = parts.join(', ');
  if (line.length <= LINE_LENGTH || !/[[{(]/.test(line)) return open + line + close;
  return `${open.trim()}\n${parts.map((part) => `  ${part.replaceAll('\n', '\n  ')},\n`).join('')}${close.trim()}`;
}

function formatObject(value: object, depth: number): string {
  const inner = (item: unknown) => format(item, depth + 1);
  const list = (open: string, items: ArrayLike<unknown>, close: string) => {
    const parts = Array.from({ length: Math.min(items.length, SHOWN_ELEMENTS) }, (_, i) => inner(items[i]));
    return join(open, parts, items.length, close);
  };
  if (value instanceof Error || value instanceof Date || value instanceof RegExp) return String(value);
  if (value instanceof Promise) return 'a promise: await it to see its value';
  if (Array.isArray(value)) return list('[', value, ']');
  if (ArrayBuffer.isView(value) && 'length' in value)
    return list(`${value.constructor.name}.of(`, value as Uint8Array, ')');
  if (value instanceof Map || value instanceof Set) return list(`new ${value.constructor.name}([`, [...value], '])');
  // Reading a sequence could wait for a device or never end, and would add steps to the trace.
  if ('type' in value && 'length' in value && ('begin' in value || 'advance' in value))
    return `a sequence of ${value.length} × ${inner(value.type)}: toArray gives its elements`;
  const entries = Object.entries(value);
  const parts = entries.slice(0, SHOWN_ELEMENTS).map(([key, item]) => `${key}: ${inner(item)}`);
  return parts.length ? join('{ ', parts, entries.length, ' }') : '{}';
}

export function format(value: unknown, depth = 0): string {
  if (typeof value === 'string') return quote(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value);
  return depth < SHOWN_DEPTH ? formatObject(value, depth) : '…';
}
