/** Checks of a call's data. A device does not wait for the verdict, so its later steps must store nothing if that is bad. */

import { int } from '../compiler/ir/expr.ts';
import { type Eventual, whenReady } from '../contract/backend.ts';
import { bindColumn } from '../sequences/memory.ts';
import { type Source, writeOnly } from '../sequences/source.ts';

/** As `whenReady`, for a `check` that throws. */
export function verdictOn<T, U>(findings: Eventual<T>, check: (findings: T) => U): Eventual<U> {
  const verdict = whenReady(findings, check);
  // A later step may throw first, and then nobody awaits this.
  if (verdict instanceof Promise) verdict.catch(() => {});
  return verdict;
}

/** `out`, which ignores stores if there is a `fault` and its first element is not zero. */
export function unless(fault: Source | undefined, out: Source): Source {
  if (!fault) return out;
  return {
    length: out.length,
    layout: (from, count) => out.layout(from, count),
    bind(binder, from, count) {
      const [flag, output] = [bindColumn(binder.mark('unless'), fault), out.bind(binder, from, count)];
      return writeOnly(binder, output.layout, (b, i, value) =>
        b.if(b.load(flag, int(0)).eq(0), () => output.write(b, i, value)),
      );
    },
  };
}
