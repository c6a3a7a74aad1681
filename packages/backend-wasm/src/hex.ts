interface HexDecoders {
  readonly Uint8Array: { fromHex?(hex: string): Uint8Array<ArrayBuffer> };
  readonly Buffer?: { from(hex: string, encoding: 'hex'): Uint8Array<ArrayBuffer> };
}

/** A loop that runs once is interpreted, and takes ten times as long as the engine's own decoder. */
export function decodeHex(hex: string): Uint8Array<ArrayBuffer> {
  const native = globalThis as unknown as HexDecoders;
  const decoded = native.Uint8Array.fromHex?.(hex) ?? native.Buffer?.from(hex, 'hex');
  if (decoded) return decoded;
  const bytes = new Uint8Array(hex.length / 2);
  for (let i = 0; i < bytes.length; i++) {
    const digits = (hex.charCodeAt(2 * i) << 8) | hex.charCodeAt(2 * i + 1);
    // A letter has bit 6 set, and its low bits are 9 less than its value.
    const values = (digits & 0x0f0f) + 9 * ((digits >> 6) & 0x0101);
    bytes[i] = (values >> 4) | values;
  }
  return bytes;
}
