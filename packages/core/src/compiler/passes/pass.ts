/** A pass takes a fragment to one that means the same. */
import type { Fragment } from '../ir/statement.ts';

export interface Pass {
  readonly name: string;
  /** Must not change its input. Gives the input itself if there is nothing to do. */
  run(fragment: Fragment): Fragment;
}

export type PassObserver = (name: string, before: Fragment, after: Fragment) => void;

let observer: PassObserver | undefined;

/** For tests: sees the result of every pass. Gives the observer that it replaces. */
export function observePasses(next: PassObserver | undefined): PassObserver | undefined {
  const previous = observer;
  observer = next;
  return previous;
}

export function runPasses(fragment: Fragment, passes: readonly Pass[]): Fragment {
  return passes.reduce((before, { name, run }) => {
    const after = run(before);
    observer?.(name, before, after);
    return after;
  }, fragment);
}
