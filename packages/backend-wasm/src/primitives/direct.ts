/** Spots fragments that only move bits, so that a kernel can work on the columns themselves. */
import { type Buffer, type Expr, type Fragment, isFloat, isWide, SCALARS, type Statement } from '@impeljs/core/backend';

/** Looks through conversions that change no bit. */
function sameBits(expr: Expr): Expr {
  const [inner] = expr.args;
  const isRelabel =
    expr.op === 'convert' &&
    [expr, inner].every(({ type }) => !isFloat(type) && type !== 'bool') &&
    isWide(expr.type) === isWide(inner.type);
  return isRelabel ? sameBits(inner) : expr;
}

/** The column that `value` was loaded from at `index`. */
export function sourceOf(body: readonly Statement[], index: Expr, value: Expr): Buffer | undefined {
  const load = body.find(({ outputs }) => outputs[0] === sameBits(value));
  return load?.kind === 'load' && load.inputs[0] === index ? load.buffer : undefined;
}

const allOrNone = <T>(items: (T | undefined)[]): T[] | undefined =>
  items.includes(undefined) ? undefined : (items as T[]);
const ifWordSized = (buffer: Buffer | undefined) => (buffer && SCALARS[buffer.type].bytes >= 4 ? buffer : undefined);

/** The columns, if all a fragment does is load its results from them unchanged. */
export function directSources({ params, body, results }: Fragment): Buffer[] | undefined {
  if (body.some(({ kind }) => kind !== 'load')) return undefined;
  return allOrNone(results.map((result) => ifWordSized(sourceOf(body, params[0], result))));
}

/** The columns, if all a fragment does is store `values` in them unchanged, at its first parameter. */
export function directTargets({ params, body }: Fragment, values: readonly Expr[]): Buffer[] | undefined {
  if (body.length !== values.length) return undefined;
  return allOrNone(
    values.map((value) => {
      const store = body.find(({ inputs }) => inputs[0] === params[0] && inputs[1] && sameBits(inputs[1]) === value);
      return store?.kind === 'store' ? ifWordSized(store.buffer) : undefined;
    }),
  );
}

/** The columns, if `load` only reads one of 8- or 16-bit integers, and `store` only wraps `value` into one as wide. */
export function narrowColumns(
  load: Fragment,
  store: Fragment,
  value: Expr,
): { source: Buffer; target: Buffer } | undefined {
  if (load.body.length !== 1 || load.results.length !== 1 || store.body.length !== 1) return undefined;
  const source = sourceOf(load.body, load.params[0], load.results[0]);
  const [write] = store.body;
  if (!source || write.kind !== 'store' || write.inputs[0] !== store.params[0]) return undefined;
  const { bytes } = SCALARS[source.type];
  const target = write.buffer;
  const isNarrow = bytes < 4 && SCALARS[target.type].bytes === bytes && value.type !== 'bool';
  return isNarrow && sameBits(write.inputs[1]) === value ? { source, target } : undefined;
}

/** The pairs of columns, if all a fragment does is copy from its first parameter to its last. */
export function directMoves({ params, body }: Fragment): { source: Buffer; target: Buffer }[] | undefined {
  return allOrNone(
    body
      .filter(({ kind }) => kind !== 'load')
      .map((store) => {
        if (store.kind !== 'store' || store.inputs[0] !== params.at(-1)) return undefined;
        const source = sourceOf(body, params[0], store.inputs[1]);
        return source && SCALARS[source.type].bytes === SCALARS[store.buffer.type].bytes
          ? { source, target: store.buffer }
          : undefined;
      }),
  );
}
