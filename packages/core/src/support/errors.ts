/**
 * A functor that cannot be compiled. The message quotes the line, points at the spot and shows the fix.
 *
 * @example
 * const limit = 2;
 * try {
 *   countIf(host, Int32Array.of(1, 2, 3), (x) => x > limit); // `limit` needs capture()
 * } catch (error) {
 *   if (!(error instanceof FunctorError)) throw error;
 * }
 */
export class FunctorError extends Error {
  override readonly name = 'FunctorError';
}

/**
 * An allocation that the policy cannot make. Existing vectors and the policy stay usable.
 *
 * @example
 * try {
 *   host.malloc('f64', 2 ** 40);
 * } catch (error) {
 *   if (!(error instanceof OutOfMemoryError)) throw error;
 * }
 */
export class OutOfMemoryError extends RangeError {
  override readonly name = 'OutOfMemoryError';
}

/** Thrown by code that does not know the source position. The interpreter turns it into a FunctorError. */
export class Unsupported extends Error {
  constructor(
    problem: string,
    readonly fix = '',
  ) {
    super(problem);
  }
}

/** A short description of a bad argument. */
export function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.slice(0, 40));
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return 'a function';
  if (Array.isArray(value)) return `an array of ${value.length}`;
  if (typeof value !== 'object' || value === null) return String(value);
  const kind = value.constructor?.name ?? 'Object';
  return kind === 'Object' ? 'an object' : `${/^[AEIO]/.test(kind) ? 'an' : 'a'} ${kind}`;
}

/** Checks a count or position. `what` reads like "take: n". */
export function checkInteger(what: string, value: unknown, min = 0, max = Number.MAX_SAFE_INTEGER): number {
  if (typeof value !== 'number') throw new TypeError(`${what} must be a number, got ${describe(value)}`);
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  const bounds = max >= Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  throw new RangeError(
    max < min ? `${what} is ${value}, but there are no elements` : `${what} must be an integer ${bounds}, got ${value}`,
  );
}

/** Rejects anything but a plain object whose keys are all known. */
export function checkOptions(owner: string, options: unknown, known: readonly string[]): void {
  if (options === undefined) return;
  const isObject = typeof options === 'object' && options !== null;
  const allowed = () => (known.length ? `{ ${known.join(', ')} }` : 'none');
  if (!isObject || Array.isArray(options) || ArrayBuffer.isView(options)) {
    throw new TypeError(`${owner}: options must be an object, got ${describe(options)}. Its options: ${allowed()}`);
  }
  for (const key in options) {
    if (!known.includes(key)) throw new TypeError(`${owner}: unknown option "${key}". Its options: ${allowed()}`);
  }
}
