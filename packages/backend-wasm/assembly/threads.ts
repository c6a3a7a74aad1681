// Shares the tasks of a phase among threads. A worker joins through a gate, which the main thread opens for the phase.
// The main thread takes tasks too, so it only ever waits for work that a worker has actually begun.
// THREADS.md explains the protocol and its invariants.

import { field, threadIndex } from './job';
import { ABORTED, EPOCH, GATE, NEXT_TASK, TASK_COUNT, TASK_KIND, THREADS, TURN } from './layout';
import { runTask } from './tasks';

/** How long a thread polls before it sleeps: some tens of microseconds. */
const SPINS = 40000;
const NAP_NANOSECONDS = 20000;
/** The gate holds this while it is open, plus INSIDE for each worker in it. */
const OPEN = 1;
const INSIDE = 2;

/** A browser's main thread may not sleep. */
let canSleep = false;

export function allowSleeping(): void {
  canSleep = true;
}

/** After enough spins it sleeps briefly, in case the thread that it waits for needs this core. */
function pause(address: usize, seen: i32, spins: i32): void {
  if (spins >= SPINS && canSleep) atomic.wait<i32>(address, seen, NAP_NANOSECONDS);
}

export function takeTasks(): void {
  for (
    let index = atomic.add<i32>(NEXT_TASK, 1);
    index < field(TASK_COUNT) && !atomic.load<i32>(ABORTED);
    index = atomic.add<i32>(NEXT_TASK, 1)
  ) {
    runTask(field(TASK_KIND), index);
  }
}

/** Returns once no worker is left in the phase. */
export function closeGate(): void {
  atomic.and<i32>(GATE, ~OPEN);
  let spins = 0;
  for (let gate = atomic.load<i32>(GATE); gate !== 0; gate = atomic.load<i32>(GATE)) {
    spins = min(spins + 1, SPINS);
    pause(GATE, gate, spins);
  }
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
  atomic.or<i32>(GATE, OPEN);
  atomic.add<i32>(EPOCH, 1);
  atomic.notify(EPOCH, -1);
  takeTasks();
  closeGate();
  if (atomic.load<i32>(ABORTED)) unreachable();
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
  let spins = 0;
  for (let turn = atomic.load<i32>(TURN); turn !== from; turn = atomic.load<i32>(TURN)) {
    if (atomic.load<i32>(ABORTED)) unreachable();
    spins = min(spins + 1, SPINS);
    pause(TURN, turn, spins);
  }
}

export function passTurn(to: i32): void {
  atomic.store<i32>(TURN, to);
}
