/** Keeps a program in the fragment of a URL, which the browser sends to no server. */
export interface Shared {
  source: string;
  backend: 'host' | 'device';
}

const MOST_BYTES = 1_000_000;

export const hasProgram = (fragment: string): boolean => fragment.startsWith('#code=');

/** Unlike 'deflate-raw', this ends in a checksum, so a link that was cut or changed does not unpack. */
const FORMAT = 'deflate';

export async function pack({ source, backend }: Shared): Promise<string> {
  const text = new Blob([JSON.stringify({ source, backend })]);
  if (text.size > MOST_BYTES) throw new RangeError('This program is too long for a link, which holds 1 MB of code.');
  const bytes = await new Response(text.stream().pipeThrough(new CompressionStream(FORMAT))).arrayBuffer();
  const base64 = btoa(Array.from(new Uint8Array(bytes), (byte) => String.fromCharCode(byte)).join(''));
  return `#code=${base64.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '')}`;
}

/** Gives nothing if the fragment is damaged. */
export async function unpack(fragment: string): Promise<Shared | undefined> {
  let size = 0;
  const limit = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, output) {
      size += chunk.length;
      if (size > MOST_BYTES) output.error();
      else output.enqueue(chunk);
    },
  });
  try {
    const base64 = fragment.slice('#code='.length).replaceAll('-', '+').replaceAll('_', '/');
    const bytes = new Blob([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))]);
    const text = bytes.stream().pipeThrough(new DecompressionStream(FORMAT)).pipeThrough(limit);
    const { source, backend } = await new Response(text).json();
    return typeof source === 'string' && ['host', 'device'].includes(backend) ? { source, backend } : undefined;
  } catch {
    return undefined;
  }
}
