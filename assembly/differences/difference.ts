// Finite differences: where to probe, and the quotients of what comes back.
//
// Variable i is probed at the coordinates first[i] and, for a second-order formula, second[i].
// Quotients divide by the offsets that those coordinates really have, so x + h may round freely.

import {
  choose,
  equal,
  firstLane,
  LANE_BYTES,
  Lanes,
  larger,
  less,
  Mask,
  magnitude,
  minus,
  over,
  plus,
  read,
  readSplat,
  smaller,
  splat,
  times,
  write,
} from "lanes";
import { rowAt } from "../dense/matrix";
import { bytes, entry, indexAt, setEntry } from "../runtime/memory";
import { clampLanes } from "../vector/box";

/** steps = h·max(floor, slope·|x|), or h where that is zero, times `stretch` unless that is null. */
export function differenceSteps(n: i32, steps: usize, x: usize, h: f64, floor: f64, slope: f64, stretch: usize): void {
  for (let at: usize = 0, end = bytes(n); at < end; at += LANE_BYTES) {
    const size = magnitude(read(x + at));
    const unit = larger(splat(floor), times(splat(slope), size));
    let step = times(splat(h), choose(equal(unit, splat(0)), splat(1), unit));
    if (stretch) step = times(step, read(stretch + at));
    // Any less and the probe would be x itself.
    write(steps + at, larger(step, times(splat(f64.EPSILON), size)));
  }
}

/**
 * The probes x + step and x − step, kept within the bounds (null for none): a forward probe turns
 * back, and a central pair becomes x + step, x + 2·step on the roomier side. `second` is null for a
 * forward difference. `first` may be `steps`.
 */
export function placeProbes(
  n: i32,
  first: usize,
  second: usize,
  x: usize,
  steps: usize,
  lower: usize,
  upper: usize,
): void {
  for (let at: usize = 0, end = bytes(n); at < end; at += LANE_BYTES) {
    const point = read(x + at);
    const step = read(steps + at);
    const low = lower ? read(lower + at) : splat(-Infinity);
    const high = upper ? read(upper + at) : splat(Infinity);
    const above = minus(high, point);
    const below = minus(point, low);
    const sign = choose(less(above, smaller(below, plus(step, step))), splat(-1), splat(1));
    let offset = times(sign, step);
    if (second) {
      const isCramped = less(smaller(above, below), step);
      const inward = times(sign, smaller(step, times(splat(0.5), larger(above, below))));
      offset = choose(isCramped, inward, step);
      const other = times(offset, choose(isCramped, splat(2), splat(-1)));
      write(second + at, clampLanes(plus(point, other), low, high));
    }
    write(first + at, clampLanes(plus(point, offset), low, high));
  }
}

/** Copies the listed coordinates of `source` into `point`: a perturbation, or its undoing. */
export function copyCoordinates(count: i32, members: usize, point: usize, source: usize): void {
  for (let k = 0; k < count; k++) {
    const i = indexAt(members, k);
    setEntry(point, i, entry(source, i));
  }
}

/** For each listed variable, the change in the terms it touches: terms[starts[i] .. starts[i + 1]). */
export function termIncrements(
  count: i32,
  members: usize,
  starts: usize,
  terms: usize,
  probed: usize,
  base: usize,
  out: usize,
): void {
  for (let k = 0; k < count; k++) {
    const i = indexAt(members, k);
    let change: f64 = 0;
    for (let p = indexAt(starts, i), end = indexAt(starts, i + 1); p < end; p++) {
      const term = indexAt(terms, p);
      change += entry(probed, term) - entry(base, term);
    }
    setEntry(out, i, change);
  }
}

function finite(value: Lanes): Mask {
  return less(magnitude(value), splat(Infinity));
}

/** Zero for a variable that cannot move. */
function forwardQuotient(offset: Lanes, change: Lanes): Lanes {
  return choose(equal(offset, splat(0)), splat(0), over(change, offset));
}

/** The slope at 0 of the parabola through 0 and two probes; first order if one probe is unusable. */
function twoPointQuotient(a: Lanes, changeA: Lanes, b: Lanes, changeB: Lanes): Lanes {
  const slopeA = over(changeA, a);
  const slopeB = over(changeB, b);
  const parabola = over(minus(times(slopeA, b), times(slopeB, a)), minus(b, a));
  const single = choose(finite(slopeA), slopeA, forwardQuotient(b, changeB));
  return choose(finite(parabola), parabola, single);
}

/** A gradient from the changes of f at each variable's probes. `second` is null if forward. */
export function gradientQuotients(
  n: i32,
  out: usize,
  x: usize,
  first: usize,
  firstChange: usize,
  second: usize,
  secondChange: usize,
): void {
  for (let at: usize = 0, end = bytes(n); at < end; at += LANE_BYTES) {
    const a = minus(read(first + at), read(x + at));
    if (second) {
      const b = minus(read(second + at), read(x + at));
      write(out + at, twoPointQuotient(a, read(firstChange + at), b, read(secondChange + at)));
    } else {
      write(out + at, forwardQuotient(a, read(firstChange + at)));
    }
  }
}

/** Six addresses that every matrix entry needs, set once by `useProbes`. */
let probeX: usize;
let probeFirst: usize;
let probeSecond: usize;
let valueAtX: usize;
let valueAtFirst: usize;
let valueAtSecond: usize;

/** Names the probes, and a vector function's values at them, for the column kernels. */
export function useProbes(x: usize, first: usize, second: usize, atX: usize, atFirst: usize, atSecond: usize): void {
  probeX = x;
  probeFirst = first;
  probeSecond = second;
  valueAtX = atX;
  valueAtFirst = atFirst;
  valueAtSecond = atSecond;
}

function change(after: usize, before: usize, index: i32): Lanes {
  return minus(readSplat(after + bytes(index)), readSplat(before + bytes(index)));
}

/** The derivative of component `row` with respect to variable `column`. */
export function probedEntry(row: i32, column: i32): f64 {
  const a = change(probeFirst, probeX, column);
  const changeA = change(valueAtFirst, valueAtX, row);
  if (!probeSecond) return firstLane(forwardQuotient(a, changeA));
  const b = change(probeSecond, probeX, column);
  return firstLane(twoPointQuotient(a, changeA, b, change(valueAtSecond, valueAtX, row)));
}

export function bandedColumns(count: i32, members: usize, n: i32, b: i32, matrix: usize, stride: i32): void {
  for (let k = 0; k < count; k++) {
    const j = indexAt(members, k);
    for (let r = 0; r <= b && j + r < n; r++) setEntry(rowAt(matrix, stride, r), j, probedEntry(j + r, j));
  }
}

export function denseColumns(count: i32, members: usize, n: i32, matrix: usize, stride: i32): void {
  for (let k = 0; k < count; k++) {
    const j = indexAt(members, k);
    for (let i = j; i < n; i++) setEntry(rowAt(matrix, stride, i), j, probedEntry(i, j));
  }
}

/**
 * Judges each central quotient by its neighbours at `ratio` times and 1/`ratio` times the step.
 * Truncation error falls with the step and rounding error rises, so the side on which two quotients
 * agree far better is the better one (Ridders 1982). `quotient` and `stretch` move there, within
 * `least` and `most`. `error` gets a signed estimate that includes `noise`/step, the rounding of f.
 * Returns whether a step changed.
 */
export function chooseSteps(
  n: i32,
  quotient: usize,
  finer: usize,
  coarser: usize,
  steps: usize,
  noise: f64,
  ratio: f64,
  least: f64,
  most: f64,
  stretch: usize,
  error: usize,
): bool {
  let changed = false;
  for (let i = 0; i < n; i++) {
    const middle = entry(quotient, i);
    const rounding = noise / entry(steps, i);
    const down = middle - entry(finer, i);
    const up = middle - entry(coarser, i);
    const downError = abs(down) + rounding * ratio;
    const upError = isFinite(up) ? abs(up) + rounding / ratio : Infinity;
    let move: f64 = 1;
    if (downError * ratio < upError && entry(stretch, i) > least) move = 1 / ratio;
    else if (upError * 2 < downError && entry(stretch, i) < most) move = ratio;
    const isFinerCloser = downError < upError;
    const gap = isFinerCloser ? down : up;
    const size = abs(gap) + rounding / move;
    setEntry(error, i, gap < 0 ? -size : size);
    if (move === 1) continue;
    setEntry(quotient, i, entry(move < 1 ? finer : coarser, i));
    setEntry(stretch, i, entry(stretch, i) * move);
    changed = true;
  }
  return changed;
}

/** The derivative of all m components with respect to one variable. */
export function probedColumn(m: i32, column: i32, out: usize): void {
  const a = change(probeFirst, probeX, column);
  const b = probeSecond ? change(probeSecond, probeX, column) : a;
  for (let at: usize = 0, end = bytes(m); at < end; at += LANE_BYTES) {
    const changeA = minus(read(valueAtFirst + at), read(valueAtX + at));
    const changeB = minus(read(valueAtSecond + at), read(valueAtX + at));
    write(out + at, probeSecond ? twoPointQuotient(a, changeA, b, changeB) : forwardQuotient(a, changeA));
  }
}
