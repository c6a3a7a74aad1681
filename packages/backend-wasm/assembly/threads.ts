// Shares the tasks of a phase among threads. A worker joins through a gate, which the main thread opens for the phase.
// The main thread takes tasks too, so it only ever waits for work that a worker has actually begun.
// THREADS.md explains the protocol and its invariants.

import { field, threadIndex } from './job';
import { ABORTED, DISMISSED, EPOCH, GATE, NEXT_TASK, TASK_COUNT, TASK_KIND, THREADS, TURN } from './layout';
import { runTask } from './tasks';

/** How long a thread polls before it sleeps: some tens of microseconds. */
const SPINS = 40000;
const NAP_NANOSECONDS = 20000;
/** A wait shorter than this many polls is not worth reading the clock for. */
const UNTIMED_SPINS = 500;
/** Once a phase has taken this many milliseconds longer than one thread would have, the workers are dismissed. */
const MAX_LOSS = 0.25;
/** The gate holds this while it is open, plus INSIDE for each worker in it. */
const OPEN = 1;
const INSIDE = 2;

/** A browser's main thread may not sleep. */
let canSleep = false;

export function allowSleeping(): void {
  canSleep = true;
}

// The main thread's account of the current phase. Times are in milliseconds.
let phaseStart: f64 = 0;
let waited: f64 = 0;
let ownTasks = 0;
let savings: f64 = 0;

/** How much sooner the tasks taken so far were done than by the main thread alone, judging by its pace between waits. */
function savedSoFar(now: f64): f64 {
  const elapsed = now - phaseStart;
  const taken = min(atomic.load<i32>(NEXT_TASK), field(TASK_COUNT));
  return ownTasks === 0 ? 0 : ((elapsed - waited) * taken) / ownTasks - elapsed;
}

/** The milliseconds that threads have saved since the last call. A loss is negative. */
export function takeSavings(): f64 {
  const saved = savings;
  savings = 0;
  return saved;
}

/** Polls until the word at `address` is `wanted`. After a while it naps, in case the thread that it waits for needs this core. */
function waitFor(address: usize, wanted: i32, stopsOnAbort: bool): void {
  const isMain = threadIndex() === 0;
  let since: f64 = 0;
  let spins = 0;
  for (let seen = atomic.load<i32>(address); seen !== wanted; seen = atomic.load<i32>(address)) {
    if (stopsOnAbort && atomic.load<i32>(ABORTED)) unreachable();
    if (spins < SPINS) {
      if (++spins === UNTIMED_SPINS && isMain) since = performance.now();
      continue;
    }
    if (canSleep) atomic.wait<i32>(address, seen, NAP_NANOSECONDS);
    if (isMain) since = countWait(since);
  }
  if (isMain && spins >= UNTIMED_SPINS) countWait(since);
}

/** Adds the time from `since` to the main thread's waits, and gives the time now. */
function countWait(since: f64): f64 {
  const now = performance.now();
  waited += now - since;
  if (savedSoFar(now) < -MAX_LOSS) atomic.store<i32>(DISMISSED, 1);
  return now;
}

export function takeTasks(): void {
  while (!atomic.load<i32>(ABORTED) && (threadIndex() === 0 || !atomic.load<i32>(DISMISSED))) {
    const index = atomic.add<i32>(NEXT_TASK, 1);
    if (index >= field(TASK_COUNT)) return;
    ownTasks++;
    runTask(field(TASK_KIND), index);
  }
}

/** Returns once no worker is left in the phase. */
export function closeGate(): void {
  atomic.and<i32>(GATE, ~OPEN);
  waitFor(GATE, 0, false);
}

/** Runs one phase: `count` tasks of one kind. Only the main thread calls it. */
export function parallel(kind: i32, count: i32): void {
  if (count < 2 || field(THREADS) < 2) {
    for (let index = 0; index < count; index++) runTask(kind, index);
    return;
  }
  store<i32>(TASK_KIND, kind);
  store<i32>(TASK_COUNT, count);
  store<i32>(NEXT_TASK, 0);
  store<i32>(DISMISSED, 0);
  phaseStart = performance.now();
  ownTasks = 0;
  atomic.or<i32>(GATE, OPEN);
  atomic.add<i32>(EPOCH, 1);
  atomic.notify(EPOCH, -1);
  waited = performance.now() - phaseStart;
  takeTasks();
  closeGate();
  if (atomic.load<i32>(ABORTED)) unreachable();
  savings += savedSoFar(performance.now());
}

let seenEpoch = 0;
let wasNeeded = false;

/** For a worker: returns once it is inside the gate of a phase that needs it. */
export function enterGate(): void {
  while (true) {
    for (let spins = wasNeeded ? 0 : SPINS; atomic.load<i32>(EPOCH) === seenEpoch; spins++) {
      if (spins >= SPINS) atomic.wait<i32>(EPOCH, seenEpoch, -1);
    }
    seenEpoch = atomic.load<i32>(EPOCH);
    const isOpen = (atomic.add<i32>(GATE, INSIDE) & OPEN) !== 0;
    wasNeeded = threadIndex() < field(THREADS);
    if (isOpen && wasNeeded) return;
    leaveGate();
  }
}

export function leaveGate(): void {
  atomic.sub<i32>(GATE, INSIDE);
}

/** Stops the other threads after one has trapped. */
export function abortJob(): void {
  atomic.store<i32>(ABORTED, 1);
}

/** Waits until every task before the one that starts at `from` has passed the turn on. */
export function awaitTurn(from: i32): void {
  waitFor(TURN, from, true);
}

export function hasTurn(from: i32): bool {
  return atomic.load<i32>(TURN) === from;
}

export function passTurn(to: i32): void {
  atomic.store<i32>(TURN, to);
}
