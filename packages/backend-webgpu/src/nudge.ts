/**
 * Firefox only looks for finished work every 100 ms, and whenever something is submitted. So while a call waits there,
 * empty submissions make it look sooner.
 */
const NEEDS_NUDGES = /\bFirefox\//.test(globalThis.navigator?.userAgent ?? '');
/** Each pause is this part of the time so far, so that long work is not flooded. */
const BACKOFF = 1 / 8;

/** Nudges the queue until `done` settles. */
export function nudgeUntil(queue: GPUQueue, done: Promise<unknown>): void {
  if (!NEEDS_NUDGES) return;
  const start = performance.now();
  const nudge = () => {
    queue.submit([]);
    timer = setTimeout(nudge, BACKOFF * (performance.now() - start));
  };
  let timer = setTimeout(nudge);
  const stop = () => clearTimeout(timer);
  done.then(stop, stop);
}
