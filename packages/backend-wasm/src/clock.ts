const { process } = globalThis as { process?: { uptime?(): number } };

/** In milliseconds. Node loads a dozen modules when `performance` is first used, which a first call would wait for. */
export const now = (): number => (process?.uptime ? 1000 * process.uptime() : performance.now());
