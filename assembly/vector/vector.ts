// Elementwise operations. `out` may be any of the inputs.

import { LANE_BYTES, minus, over, plus, read, splat, times, write } from "lanes";
import { bytes } from "../runtime/memory";

/** Writes no entry past the last. */
export function fillEntries(n: i32, out: usize, value: f64): void {
  const end = out + bytes(n);
  if (n > 64 && 1 / value === Infinity && value === 0) memory.fill(out, 0, bytes(n));
  else {
    for (const lanes = splat(value); out + LANE_BYTES <= end; out += LANE_BYTES) write(out, lanes);
    if (out < end) store<f64>(out, value);
  }
}

/** out = a·x */
export function scale(n: i32, out: usize, a: f64, x: usize): void {
  const factor = splat(a);
  for (let at: usize = 0, end = bytes(n); at < end; at += LANE_BYTES) {
    write(out + at, times(factor, read(x + at)));
  }
}

/** out = x + b·y */
export function addScaled(n: i32, out: usize, x: usize, b: f64, y: usize): void {
  const factor = splat(b);
  for (let at: usize = 0, end = bytes(n); at < end; at += LANE_BYTES) {
    write(out + at, plus(read(x + at), times(factor, read(y + at))));
  }
}

/** out = x + t·(a·y − x): a point on the line from x to a multiple of y. */
export function interpolate(n: i32, out: usize, x: usize, t: f64, a: f64, y: usize): void {
  const fraction = splat(t);
  const factor = splat(a);
  for (let at: usize = 0, end = bytes(n); at < end; at += LANE_BYTES) {
    const from = read(x + at);
    write(out + at, plus(from, times(fraction, minus(times(factor, read(y + at)), from))));
  }
}

export function multiply(n: i32, out: usize, x: usize, y: usize): void {
  for (let at: usize = 0, end = bytes(n); at < end; at += LANE_BYTES) {
    write(out + at, times(read(x + at), read(y + at)));
  }
}

export function divide(n: i32, out: usize, x: usize, y: usize): void {
  for (let at: usize = 0, end = bytes(n); at < end; at += LANE_BYTES) {
    write(out + at, over(read(x + at), read(y + at)));
  }
}

/** Overwrites `member` with `next` and keeps `total`, a sum that includes it, up to date. */
export function replaceInSum(n: i32, total: usize, member: usize, next: usize): void {
  for (let at: usize = 0, end = bytes(n); at < end; at += LANE_BYTES) {
    const value = read(next + at);
    write(total + at, plus(read(total + at), minus(value, read(member + at))));
    write(member + at, value);
  }
}

/** One plane rotation of two rows. */
export function rotate(count: i32, upper: usize, lower: usize, cosine: f64, sine: f64): void {
  const c = splat(cosine);
  const s = splat(sine);
  for (let at: usize = 0, end = bytes(count); at < end; at += LANE_BYTES) {
    const a = read(upper + at);
    const b = read(lower + at);
    write(upper + at, plus(times(c, a), times(s, b)));
    write(lower + at, minus(times(c, b), times(s, a)));
  }
}
