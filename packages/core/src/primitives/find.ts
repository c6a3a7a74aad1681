import { type Eventual, whenReady } from '../contract/backend.ts';
import { lowerFlags } from '../iterators/views.ts';
import type { Call } from '../runtime/call.ts';
import type { Source } from '../sequences/source.ts';

/** The position of the first flag that is set, or the length. */
export function findFirst(c: Call, flags: Source): Eventual<number> {
  const { length } = flags;
  const found = c.run('find', { length }, (binder) => {
    const test = flags.bind(binder, 0, length);
    return () => ({ kind: 'find', test: lowerFlags(test) });
  });
  return whenReady(found, ([position = 0]) => position as number);
}
