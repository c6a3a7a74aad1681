/** Reads from WGSL what one entry point uses. */

export interface EntryPoint {
  readonly workgroupBytes: number;
  readonly usesF64: boolean;
}

const DECLARATION = /^\s*(?:fn|struct|alias|var<workgroup>) (\w+)/gm;
const VECTOR_BYTES: Record<string, number> = { vec2u: 8, vec4u: 16 };

export function inspect(wgsl: string, entryPoint: string): EntryPoint {
  const code = wgsl.replace(/\/\/.*/g, '');
  const starts = [...code.matchAll(DECLARATION)];
  const texts = new Map(starts.map(({ 1: name, index }, k) => [name, code.slice(index, starts[k + 1]?.index).trim()]));

  const bytesOf = (type: string): number => {
    const [, element, length] = /^array<(.+), *(\d+)u?>$/.exec(type) ?? [];
    if (element) return bytesOf(element) * Number(length);
    if (/^(atomic<\w+>|[iuf]32|bool|vec[24]u)$/.test(type)) return VECTOR_BYTES[type] ?? 4;
    // An alias has one type, and a struct one for each field.
    const parts = [
      ...(texts.get(type)?.split(/[;}]/)[0] ?? '').matchAll(/[:=] *(\w+(?:<.*?>(?= *(?:, *\w+:|,?\s*$)))?)/g),
    ];
    if (parts.length === 0) throw new Error(`The size of the WGSL type ${type} is not known`);
    return parts.reduce((sum, [, part]) => sum + bytesOf(part), 0);
  };

  const used = new Set([entryPoint]);
  let workgroupBytes = 0;
  for (const name of used) {
    const text = texts.get(name) as string;
    const [, type] = /^var<workgroup> \w+: *(.+?);/.exec(text) ?? [];
    // WebGPU counts each variable in units of 16 bytes.
    if (type) workgroupBytes += 16 * Math.ceil(bytesOf(type) / 16);
    else for (const [word] of text.matchAll(/(?<![.\w])\w+/g)) if (texts.has(word)) used.add(word);
  }
  return { workgroupBytes, usesF64: [...used].some((name) => /^f64_|_from_f64$/.test(name)) };
}
