/** The buffer through which shaders report failed checks and log lines. `Readback` brings it back. */
import { type LogArgument, printLog, wordReader } from '@impeljs/core/backend';
import type { CallRecord } from './queue.ts';

/** The most lines, and words of values, that are kept between two reads. */
const MAX_LOG_LINES = 1000;
const MAX_WORDS = 32768;
/** Each reporter has a word for its first failure. Those past the last word share it. */
const FAILURE_WORDS = 61;
const HEADER_WORDS = 3 + FAILURE_WORDS;
export const HEADER_BYTES = 4 * HEADER_WORDS;
export const STATUS_BYTES = 4 * MAX_WORDS;

// The header holds the number of lines, the words reserved, the number of lines that fitted, and the failures.
export const STATUS_WGSL = /* wgsl */ `var<private> failed = false;
fn fail(check: u32) {
  // Inverted, so that the earliest call wins and zero means none.
  if (!failed) { atomicMax(&status[3u + min(params.reporter, ${FAILURE_WORDS - 1}u)], ~((params.reporter << 16u) | check)); }
  failed = true;
}
fn start_log(format: u32, words: u32) -> u32 {
  if (failed || atomicAdd(&status[0], 1u) >= ${MAX_LOG_LINES}u) { return 0u; }
  let at = ${HEADER_WORDS}u + atomicAdd(&status[1], words + 1u);
  if (at + words >= ${MAX_WORDS}u) { return 0u; }
  atomicAdd(&status[2], 1u);
  atomicStore(&status[at], (params.reporter << 16u) | format);
  return at + 1u;
}`;

/** A shader that writes to the status buffer. It refers to its messages and formats by number. */
export interface Reporter {
  readonly messages: readonly string[];
  readonly formats: readonly (readonly LogArgument[])[];
}

/** A check that failed in a shader. */
export interface Fault {
  readonly message: string;
  /** The latest call that may have caused it. Any other had the same name. */
  readonly call: CallRecord | undefined;
}

/** The error with which `call` reports faults, its own or those of earlier calls. */
export function faultError(faults: readonly Fault[], call: CallRecord | undefined, options?: ErrorOptions): RangeError {
  const messages = faults.map(({ message, call: culprit }) =>
    !culprit || culprit === call || message.startsWith(`${culprit.name}:`) ? message : `${culprit.name}: ${message}`,
  );
  return new RangeError([...new Set(messages)].join('\n'), options);
}

/** The programs that may have written to the status buffer since it was last read. */
export class StatusReport {
  /** How many ticks have ended with it unread. */
  age = 0;
  private readonly reporters: { reporter: Reporter; call: CallRecord | undefined }[] = [];

  reporterIdOf(reporter: Reporter, call: CallRecord | undefined): number {
    const known = this.reporters.findIndex((each) => each.reporter === reporter && each.call?.name === call?.name);
    const id = known < 0 ? this.reporters.length : known;
    this.reporters[id] = { reporter, call };
    return id;
  }

  get hasLog(): boolean {
    return this.reporters.some(({ reporter }) => reporter.formats.length > 0);
  }

  get byteLength(): number {
    return this.hasLog ? STATUS_BYTES : HEADER_BYTES;
  }

  /** Prints the log, and gives the checks that failed. */
  deliver(bytes: Uint8Array): Fault[] {
    const next = wordReader(new DataView(bytes.buffer, bytes.byteOffset), 0);
    const [lines, , kept, ...failures] = Array.from({ length: HEADER_WORDS }, () => next('u32') as number);
    for (let line = 0; line < kept; line++) {
      const site = next('u32') as number;
      printLog(this.reporters[site >>> 16].reporter.formats[site & 0xffff], next);
    }
    if (lines > kept)
      console.log(`… and ${lines - kept} more lines: a device keeps ${MAX_LOG_LINES} between two waits`);
    return failures.filter(Boolean).map((failure) => {
      const { reporter, call } = this.reporters[~failure >>> 16];
      return { message: reporter.messages[~failure & 0xffff], call };
    });
  }
}
