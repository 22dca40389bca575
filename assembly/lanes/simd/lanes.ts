// Two doubles at a time. Kernels are written once against these names; ../scalar/lanes.ts gives the
// same names for one double at a time, and asconfig.json picks the folder.

export type Lanes = v128;
export type Mask = v128;
export const LANES: i32 = 2;
export const LANE_BYTES: usize = 16;

export function splat(value: f64): Lanes {
  return f64x2.splat(value);
}

export function read(at: usize): Lanes {
  return v128.load(at);
}

export function readSplat(at: usize): Lanes {
  return v128.load64_splat(at);
}

/** One double in the first lane and zero in the rest: the odd entry of a reduction. */
export function readOne(at: usize): Lanes {
  return v128.load64_zero(at);
}

export function write(at: usize, value: Lanes): void {
  v128.store(at, value);
}

/** Two separate doubles as a pair. `_lane` is the first lane served, always 0 here. */
export function gather(_lane: i32, first: usize, second: usize): Lanes {
  return v128.load64_lane(second, v128.load64_zero(first), 1);
}

export function scatter(_lane: i32, first: usize, second: usize, value: Lanes): void {
  v128.store64_lane(first, value, 0);
  v128.store64_lane(second, value, 1);
}

export function plus(a: Lanes, b: Lanes): Lanes {
  return f64x2.add(a, b);
}

export function minus(a: Lanes, b: Lanes): Lanes {
  return f64x2.sub(a, b);
}

export function times(a: Lanes, b: Lanes): Lanes {
  return f64x2.mul(a, b);
}

export function over(a: Lanes, b: Lanes): Lanes {
  return f64x2.div(a, b);
}

/** For a positive `a`, at most four times 1/a. Inverting the bits of the exponent costs no division. */
export function roughReciprocal(a: Lanes): Lanes {
  return v128.andnot(i64x2.splat(0x7ff0000000000000), a);
}

export function magnitude(a: Lanes): Lanes {
  return f64x2.abs(a);
}

/** `a` unless `b` is greater, so a NaN survives only in `a`. */
export function larger(a: Lanes, b: Lanes): Lanes {
  return f64x2.pmax(a, b);
}

/** `a` unless `b` is less. */
export function smaller(a: Lanes, b: Lanes): Lanes {
  return f64x2.pmin(a, b);
}

export function less(a: Lanes, b: Lanes): Mask {
  return f64x2.lt(a, b);
}

export function equal(a: Lanes, b: Lanes): Mask {
  return f64x2.eq(a, b);
}

export function both(a: Mask, b: Mask): Mask {
  return v128.and(a, b);
}

export function either(a: Mask, b: Mask): Mask {
  return v128.or(a, b);
}

export function everyLane(mask: Mask): bool {
  return i64x2.all_true(mask);
}

export function choose(mask: Mask, ifSet: Lanes, otherwise: Lanes): Lanes {
  return v128.bitselect(ifSet, otherwise, mask);
}

export function firstLane(a: Lanes): f64 {
  return f64x2.extract_lane(a, 0);
}

export function laneSum(a: Lanes): f64 {
  return f64x2.extract_lane(a, 0) + f64x2.extract_lane(a, 1);
}

export function laneMax(a: Lanes): f64 {
  return max(f64x2.extract_lane(a, 0), f64x2.extract_lane(a, 1));
}
