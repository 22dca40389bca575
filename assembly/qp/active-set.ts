// The dual active-set method (Que 2016, algorithm 13, after Kiwiel 1986), with offsets and groups.

import { addToEntry, clear, entry, indexAt, setEntry, takeScratch, useScratch } from "../runtime/memory";
import { addRows } from "../vector/rows";
import { addScaled, scale } from "../vector/vector";
import { ITERATION_LIMIT, Qp, SOLVED, STALLED } from "./problem";
import { Support } from "./support";

/** A slope is only known to this share of the terms that were summed to get it. */
const ROUNDING: f64 = 4 * f64.EPSILON;

const support = changetype<Support>(memory.data(offsetof<Support>(), 8));

/** Scratch: for each column (Kω − b)ⱼ and √Kⱼⱼ, and for each group one number. */
let slopes: usize;
let norms: usize;
let levels: usize;
let work: usize;

/** Gives each group without weight its best single column. */
function seedEmptyGroups(qp: Qp): void {
  for (let group = 0; group < qp.groups; group++) {
    let best = -1;
    let lowest: f64 = Infinity;
    let isEmpty = true;
    for (let j = 0; j < qp.size && isEmpty; j++) {
      if (qp.group(j) !== group) continue;
      isEmpty = !(entry(qp.weights, j) > 0);
      const value = 0.5 * entry(qp.totals, group) * qp.diagonal(j) - entry(qp.offsets, j);
      if (best >= 0 && !(value < lowest)) continue;
      best = j;
      lowest = value;
    }
    if (isEmpty && best >= 0) setEntry(qp.weights, best, entry(qp.totals, group));
  }
}

/** The mean diagonal of the starting columns: a lift far above theirs would make them look alike. */
function chooseLift(qp: Qp): f64 {
  let weighted: f64 = 0;
  let total: f64 = 0;
  let least: f64 = Infinity;
  for (let j = 0; j < qp.size; j++) {
    weighted += entry(qp.weights, j) * qp.diagonal(j);
    total += entry(qp.weights, j);
    if (qp.diagonal(j) > 0) least = min(least, qp.diagonal(j));
  }
  return least < Infinity ? max(weighted / total, least) : 1;
}

/** Takes in the independent columns of the warm start, rescaled to the totals. */
function warmStart(qp: Qp): void {
  seedEmptyGroups(qp);
  support.start(qp, chooseLift(qp));
  clear(levels, qp.groups);
  for (let j = 0; j < qp.size; j++) {
    const weight = entry(qp.weights, j);
    if (weight > 0 && support.tryAdd(j, weight, 0, work) && qp.group(j) >= 0) addToEntry(levels, qp.group(j), weight);
  }
  for (let i = 0; i < support.size; i++) {
    const group = qp.group(indexAt(support.columns, i));
    if (group < 0) continue;
    setEntry(support.weights, i, (entry(support.weights, i) * entry(qp.totals, group)) / entry(levels, group));
  }
}

/** Measures every slope against its group's level. Returns the column that should enter, or −1. */
function price(qp: Qp): i32 {
  scale(qp.size, slopes, -1, qp.offsets);
  addRows(qp.size, qp.gram, qp.stride, support.columns, support.size, support.weights, slopes);
  clear(levels, qp.groups);
  let predicted: f64 = 0;
  let reach: f64 = 0;
  let offsets: f64 = 0;
  for (let i = 0; i < support.size; i++) {
    const j = indexAt(support.columns, i);
    const weight = entry(support.weights, i);
    const group = qp.group(j);
    if (group >= 0) addToEntry(levels, group, (weight * entry(slopes, j)) / entry(qp.totals, group));
    predicted += weight * entry(slopes, j);
    reach += weight * entry(norms, j);
    offsets += weight * abs(entry(qp.offsets, j));
  }
  for (let j = 0; j < qp.size; j++) if (qp.group(j) >= 0) addToEntry(slopes, j, -entry(levels, qp.group(j)));
  for (let i = 0; i < support.size; i++) {
    const j = indexAt(support.columns, i);
    setEntry(support.slopes, i, entry(slopes, j));
    setEntry(slopes, j, 0);
  }

  let entering = -1;
  let steepest = -qp.tolerance * abs(predicted);
  for (let j = 0; j < qp.size; j++) {
    const slope = entry(slopes, j);
    if (slope >= steepest) continue;
    if (!(slope < -ROUNDING * ((entry(norms, j) + reach) * reach + offsets + abs(entry(qp.offsets, j))))) continue;
    entering = j;
    steepest = slope;
  }
  return entering;
}

/** The first member whose weight a move along `step` takes to zero, within `longest`; or −1. */
function findBlocking(step: usize, longest: f64): i32 {
  let blocking = -1;
  for (let i = 0; i < support.size; i++) {
    const rate = entry(step, i);
    if (!(rate < 0) || entry(support.weights, i) > -rate * longest) continue;
    longest = entry(support.weights, i) / -rate;
    blocking = i;
  }
  return blocking;
}

/** Moves until `blocking` has no weight, and drops it. Returns the length of the move. */
function moveUntilBlocked(step: usize, blocking: i32): f64 {
  const length = max<f64>(entry(support.weights, blocking) / -entry(step, blocking), 0);
  addScaled(support.size, support.weights, support.weights, length, step);
  support.remove(blocking);
  return length;
}

/** A dependent column takes over weight from the members that express it, until one of them leaves. */
function enter(column: i32): bool {
  let weight: f64 = 0;
  while (!support.tryAdd(column, weight, entry(slopes, column), work)) {
    support.backward(work);
    scale(support.size, work, -1, work);
    const blocking = findBlocking(work, Infinity);
    if (blocking < 0) return false;
    weight += moveUntilBlocked(work, blocking);
  }
  return true;
}

/** Minimizes over the members, dropping each whose weight reaches zero on the way. */
function minimizeOverSupport(): bool {
  while (support.newtonStep(work)) {
    const blocking = findBlocking(work, 1);
    if (blocking < 0) {
      addScaled(support.size, support.weights, support.weights, 1, work);
      return true;
    }
    const length = moveUntilBlocked(work, blocking);
    scale(support.size, support.slopes, 1 - length, support.slopes);
  }
  return false;
}

function publishWeights(qp: Qp): void {
  clear(qp.weights, qp.size);
  for (let i = 0; i < support.size; i++) {
    setEntry(qp.weights, indexAt(support.columns, i), max<f64>(entry(support.weights, i), 0));
  }
}

export function solveByActiveSet(qp: Qp): i32 {
  useScratch(qp.scratch);
  slopes = takeScratch(qp.size);
  norms = takeScratch(qp.size);
  work = takeScratch(qp.size);
  levels = takeScratch(qp.groups);
  for (let j = 0; j < qp.size; j++) setEntry(norms, j, sqrt(abs(qp.diagonal(j))));
  warmStart(qp);
  publishWeights(qp);
  price(qp);

  let previous = -1;
  while (minimizeOverSupport()) {
    publishWeights(qp);
    const entering = price(qp);
    if (entering < 0) return SOLVED;
    // A column that has just failed to stay would go on entering and leaving forever.
    if (entering === previous) break;
    if (qp.iterations >= qp.maxIterations) return ITERATION_LIMIT;
    qp.iterations++;
    if (!enter(entering)) break;
    previous = entering;
  }
  return STALLED;
}
