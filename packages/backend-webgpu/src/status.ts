/** The buffer through which shaders report failed checks and log lines. It is read at the next call that waits. */
import { type LogArgument, printLog, wordReader } from '@impeljs/core/backend';

/** The most lines, and words of values, that are kept between two waits. */
const MAX_LOG_LINES = 1000;
const MAX_WORDS = 32768;
const HEADER_WORDS = 4;
export const HEADER_BYTES = 4 * HEADER_WORDS;
export const STATUS_BYTES = 4 * MAX_WORDS;

// The header holds the first failure, the number of lines, the words reserved, and the number of lines that fitted.
export const STATUS_WGSL = /* wgsl */ `var<private> failed = false;
fn fail(check: u32) {
  // Inverted, so that the earliest call wins and zero means none.
  if (!failed) { atomicMax(&status[0], ~((params.reporter << 16u) | check)); }
  failed = true;
}
fn start_log(format: u32, words: u32) -> u32 {
  if (failed || atomicAdd(&status[1], 1u) >= ${MAX_LOG_LINES}u) { return 0u; }
  let at = ${HEADER_WORDS}u + atomicAdd(&status[2], words + 1u);
  if (at + words >= ${MAX_WORDS}u) { return 0u; }
  atomicAdd(&status[3], 1u);
  atomicStore(&status[at], (params.reporter << 16u) | format);
  return at + 1u;
}`;

/** A shader that writes to the status buffer. It refers to its messages and formats by number. */
export interface Reporter {
  readonly messages: readonly string[];
  readonly formats: readonly (readonly LogArgument[])[];
}

/** The programs that may have written to the status buffer since it was last read. */
export class StatusReport {
  private readonly reporters: Reporter[] = [];

  reporterIdOf(reporter: Reporter): number {
    const known = this.reporters.indexOf(reporter);
    return known < 0 ? this.reporters.push(reporter) - 1 : known;
  }

  get byteLength(): number {
    return this.reporters.some(({ formats }) => formats.length > 0) ? STATUS_BYTES : HEADER_BYTES;
  }

  /** Prints the log, and throws if a check failed. */
  deliver(bytes: Uint8Array): void {
    const next = wordReader(new DataView(bytes.buffer, bytes.byteOffset), 0);
    const [failure, lines, , kept] = Array.from({ length: HEADER_WORDS }, () => next('u32') as number);
    for (let line = 0; line < kept; line++) {
      const site = next('u32') as number;
      printLog(this.reporters[site >>> 16].formats[site & 0xffff], next);
    }
    if (lines > kept)
      console.log(`… and ${lines - kept} more lines: a device keeps ${MAX_LOG_LINES} between two waits`);
    if (failure !== 0) throw new RangeError(this.reporters[~failure >>> 16].messages[~failure & 0xffff]);
  }
}
