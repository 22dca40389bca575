// Threads share a narrow band's sweep by guessing. Its recurrence soon forgets where it began, so a segment starts some rows
// early from nothing. If that leads to the very bits with which the segment before it ends, it is the sweep that one thread
// would have made. Otherwise it is made again from there.

import { crewSize, job, share } from "../runtime/share";
import { PAIR, pairs } from "./layout";
import { narrowBackward, pentadiagonalSweep, tridiagonalSweep } from "./narrow";

const MOST_SEGMENTS = 16;
/** These two are multiples of the rows that a sweep takes at a time. */
const LEAST_SEGMENT = 8192;
const RUN_UP = 512;
/** After a wrong guess, so many sweeps are not shared. */
const RESPITE = 16;
/** The registers of a recurrence, and a last pair that says whether it has failed. */
const STATE: usize = 8 * PAIR;
const FAILED: usize = 7 * PAIR;
/** For each segment, the state after its run-up, and at its end. */
const STATES = memory.data(2 * MOST_SEGMENTS * 128, 16);

/** The arguments of a sweep, as in narrow.ts, at its first row. */
@unmanaged
class Sweep {
  /** The shift, or the scale. */
  factor: f64;
  isBackward: bool;
  lane: i32;
  b: i32;
  top: usize;
  bottom: usize;
  next: usize;
  toRhs: usize;
  column: usize;
  y: usize;

  /** Takes `count` rows from `first` on, and writes what comes of them as if they began at row `place`. */
  take(first: i32, count: i32, place: i32, state: usize): void {
    const width = this.b + 1;
    if (this.isBackward) {
      const moved = usize(place) << 3;
      const column = this.column - pairs(first * width);
      const y = this.y - pairs(first);
      narrowBackward(this.lane, count, this.b, this.top - moved, this.bottom + moved, this.factor, column, y, state);
      return;
    }
    const top = this.top + (usize(first) << 3);
    const bottom = this.bottom - (usize(first) << 3);
    const column = this.column + pairs(place * width);
    const y = this.y + pairs(place);
    const isDefinite =
      this.b === 1
        ? tridiagonalSweep(this.lane, count, top, bottom, this.next, this.toRhs, this.factor, column, y, state)
        : pentadiagonalSweep(this.lane, count, top, bottom, this.next, this.toRhs, this.factor, column, y, state);
    if (!isDefinite) store<i32>(state + FAILED, 1);
  }
}

export const sweep = changetype<Sweep>(memory.data(offsetof<Sweep>(), 8));
let unshared = 0;

function guessOf(segment: i32): usize {
  return STATES + usize(2 * segment) * STATE;
}

function endOf(segment: i32): usize {
  return guessOf(segment) + STATE;
}

function takeSegment(segment: i32): void {
  const first = segment * job.length;
  memory.copy(endOf(segment), guessOf(segment), STATE);
  sweep.take(first, min(job.length, job.n - first), first, endOf(segment));
}

function guessAndTake(segment: i32): void {
  const first = segment * job.length;
  if (segment > 0) {
    memory.fill(guessOf(segment), 0, STATE);
    sweep.take(first - RUN_UP, RUN_UP, first, guessOf(segment));
  }
  takeSegment(segment);
}

function agree(a: usize, b: usize): bool {
  for (let at: usize = 0; at < STATE; at += 4) if (load<i32>(a + at) !== load<i32>(b + at)) return false;
  return true;
}

/** A forward sweep also needs `sweep.next` and `sweep.toRhs`, and returns whether all pivots were positive. */
export function sweepNarrow(
  isBackward: bool,
  lane: i32,
  count: i32,
  b: i32,
  top: usize,
  bottom: usize,
  factor: f64,
  column: usize,
  y: usize,
): bool {
  sweep.isBackward = isBackward;
  sweep.lane = lane;
  sweep.b = b;
  sweep.top = top;
  sweep.bottom = bottom;
  sweep.factor = factor;
  sweep.column = column;
  sweep.y = y;
  const isShared = crewSize > 1 && count >= 2 * LEAST_SEGMENT && --unshared < 0;
  const segments = isShared ? min(min(count / LEAST_SEGMENT, 2 * crewSize), MOST_SEGMENTS) : 1;
  memory.fill(STATES, 0, STATE);
  if (isBackward) memory.copy(STATES, y, pairs(b));
  job.n = count;
  job.length = (count / segments + 16) & ~15;
  share(segments, guessAndTake);
  if (isShared) unshared = 0;
  for (let segment = 0; segment < segments; segment++) {
    if (segment > 0 && !agree(guessOf(segment), endOf(segment - 1))) {
      memory.copy(guessOf(segment), endOf(segment - 1), STATE);
      takeSegment(segment);
      unshared = RESPITE;
    }
    if (load<i32>(endOf(segment) + FAILED)) return false;
  }
  return true;
}
