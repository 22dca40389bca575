// Bounds lower ≤ x ≤ upper.

import {
  both,
  choose,
  either,
  equal,
  LANE_BYTES,
  Lanes,
  larger,
  less,
  magnitude,
  minus,
  read,
  smaller,
  splat,
  times,
  write,
} from "lanes";
import { bytes } from "../runtime/memory";
import { unitOf } from "./reduce";

/** How near its bound, in units of max(|x|, 1), a variable must be to count as active. */
const ACTIVE_REACH: f64 = 1e-3;

export function clampLanes(x: Lanes, lower: Lanes, upper: Lanes): Lanes {
  return smaller(larger(x, lower), upper);
}

export function clamp(n: i32, x: usize, lower: usize, upper: usize): void {
  for (let at: usize = 0, end = bytes(n); at < end; at += LANE_BYTES) {
    write(x + at, clampLanes(read(x + at), read(lower + at), read(upper + at)));
  }
}

/** g without the components that only push x against a bound it already touches. */
export function projectGradient(n: i32, out: usize, x: usize, g: usize, lower: usize, upper: usize): void {
  const zero = splat(0);
  for (let at: usize = 0, end = bytes(n); at < end; at += LANE_BYTES) {
    const slope = read(g + at);
    const onLower = equal(read(x + at), read(lower + at));
    const onUpper = equal(read(x + at), read(upper + at));
    const pushes = either(both(onLower, less(zero, slope)), both(onUpper, less(slope, zero)));
    write(out + at, choose(either(pushes, both(onLower, onUpper)), zero, slope));
  }
}

/**
 * The ε-active set of Bertsekas (Kelley 1999, section 5.5), with an ε for each variable: active are
 * those near a bound that their own Newton step −gᵢ/Hᵢᵢ would cross. `free` gets 0 for them and 1
 * for the others; `toBound` gets their step to the bound, and 0 for the others.
 */
export function findActive(
  n: i32,
  free: usize,
  toBound: usize,
  x: usize,
  g: usize,
  curvature: usize,
  lower: usize,
  upper: usize,
): void {
  const zero = splat(0);
  for (let at: usize = 0, end = bytes(n); at < end; at += LANE_BYTES) {
    const point = read(x + at);
    const slope = read(g + at);
    const step = minus(choose(less(zero, slope), read(lower + at), read(upper + at)), point);
    const gap = magnitude(step);
    const isNear = less(gap, times(splat(ACTIVE_REACH), unitOf(point)));
    const crosses = either(equal(gap, zero), less(times(gap, read(curvature + at)), magnitude(slope)));
    const isPushed = both(less(zero, magnitude(slope)), both(isNear, crosses));
    const isActive = either(isPushed, equal(read(lower + at), read(upper + at)));
    write(free + at, choose(isActive, zero, splat(1)));
    write(toBound + at, choose(isActive, step, zero));
  }
}

/** `ifFixed` where the bounds are equal, `ifFree` where both are infinite, and `otherwise` elsewhere. */
export function classifyBounds(
  n: i32,
  out: usize,
  lower: usize,
  upper: usize,
  ifFixed: f64,
  ifFree: f64,
  otherwise: f64,
): void {
  for (let at: usize = 0, end = bytes(n); at < end; at += LANE_BYTES) {
    const isFree = both(equal(read(lower + at), splat(-Infinity)), equal(read(upper + at), splat(Infinity)));
    const isFixed = equal(read(lower + at), read(upper + at));
    write(out + at, choose(isFixed, splat(ifFixed), choose(isFree, splat(ifFree), splat(otherwise))));
  }
}
