// One double at a time, for the JavaScript backend. ../simd/lanes.ts documents each name.

export type Lanes = f64;
export type Mask = bool;
export const LANES: i32 = 1;
export const LANE_BYTES: usize = 8;

export function splat(value: f64): Lanes {
  return value;
}

export function read(at: usize): Lanes {
  return load<f64>(at);
}

export function readSplat(at: usize): Lanes {
  return load<f64>(at);
}

export function readOne(at: usize): Lanes {
  return load<f64>(at);
}

export function write(at: usize, value: Lanes): void {
  store<f64>(at, value);
}

export function gather(lane: i32, first: usize, second: usize): Lanes {
  return load<f64>(lane === 0 ? first : second);
}

export function scatter(lane: i32, first: usize, second: usize, value: Lanes): void {
  store<f64>(lane === 0 ? first : second, value);
}

export function plus(a: Lanes, b: Lanes): Lanes {
  return a + b;
}

export function minus(a: Lanes, b: Lanes): Lanes {
  return a - b;
}

export function times(a: Lanes, b: Lanes): Lanes {
  return a * b;
}

export function over(a: Lanes, b: Lanes): Lanes {
  return a / b;
}

export function roughReciprocal(a: Lanes): Lanes {
  return 1 / a;
}

export function magnitude(a: Lanes): Lanes {
  return abs(a);
}

export function larger(a: Lanes, b: Lanes): Lanes {
  return a < b ? b : a;
}

export function smaller(a: Lanes, b: Lanes): Lanes {
  return b < a ? b : a;
}

export function less(a: Lanes, b: Lanes): Mask {
  return a < b;
}

export function equal(a: Lanes, b: Lanes): Mask {
  return a === b;
}

export function both(a: Mask, b: Mask): Mask {
  return a && b;
}

export function either(a: Mask, b: Mask): Mask {
  return a || b;
}

export function everyLane(mask: Mask): bool {
  return mask;
}

export function choose(mask: Mask, ifSet: Lanes, otherwise: Lanes): Lanes {
  return mask ? ifSet : otherwise;
}

export function firstLane(a: Lanes): f64 {
  return a;
}

export function laneSum(a: Lanes): f64 {
  return a;
}

export function laneMax(a: Lanes): f64 {
  return a;
}
