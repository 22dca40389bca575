// A positive definite matrix W, the inverse of a quasi-Newton Hessian, in one of two forms.
//
// Dense: the lower triangle of `rows`.
// Limited memory: BFGS updates of scale·I by `count` pairs in a ring. Rows 2i and 2i + 1 are sᵢ and
// yᵢ, and row j of `products` holds their products with yⱼ, for every pair i no newer than j. With
// those cached, the two-loop recursion runs on 2·count numbers and touches each row only twice.

import { LANE_BYTES, plus, read, splat, times, write } from "lanes";
import { denseMultiply, rowAt } from "./dense/matrix";
import { bytes, entry, setEntry } from "./memory";
import { addRows, dotRows } from "./rows";
import { scale } from "./vector";

@unmanaged
export class Metric {
  scale: f64;
  isDense: bool;
  n: i32;
  rows: usize;
  stride: i32;
  capacity: i32;
  count: i32;
  oldest: i32;
  products: usize;
  /** Scratch for 2·capacity doubles each. */
  projection: usize;
  coefficients: usize;
}

export function describeMetric(
  at: usize,
  isDense: bool,
  n: i32,
  rows: usize,
  stride: i32,
  capacity: i32,
  products: usize,
  projection: usize,
  coefficients: usize,
): void {
  const metric = changetype<Metric>(at);
  metric.isDense = isDense;
  metric.n = n;
  metric.rows = rows;
  metric.stride = stride;
  metric.capacity = capacity;
  metric.products = products;
  metric.projection = projection;
  metric.coefficients = coefficients;
}

export function setMetricPairs(at: usize, initialScale: f64, count: i32, oldest: i32): void {
  const metric = changetype<Metric>(at);
  metric.scale = initialScale;
  metric.count = count;
  metric.oldest = oldest;
}

/** The slot of the pair with `age` older ones. */
function slotOf(metric: Metric, age: i32): i32 {
  const slot = metric.oldest + age;
  return slot < metric.capacity ? slot : slot - metric.capacity;
}

function productsWith(metric: Metric, slot: i32): usize {
  return rowAt(metric.products, 2 * metric.capacity, slot);
}

/**
 * Given `projection`, the products of the rows with some v, finds the `coefficients` c for which
 * W·v = scale·v + Σ cᵣ·rowᵣ (Nocedal 1980).
 */
export function twoLoop(at: usize, projection: usize, coefficients: usize): void {
  const metric = changetype<Metric>(at);
  const count = metric.count;
  // The y coefficients hold α until the end.
  for (let age = count - 1; age >= 0; age--) {
    const i = slotOf(metric, age);
    let value = entry(projection, 2 * i);
    for (let newer = age + 1; newer < count; newer++) {
      const j = slotOf(metric, newer);
      value -= entry(coefficients, 2 * j + 1) * entry(productsWith(metric, j), 2 * i);
    }
    setEntry(coefficients, 2 * i + 1, value / entry(productsWith(metric, i), 2 * i));
  }
  for (let age = 0; age < count; age++) {
    const i = slotOf(metric, age);
    const own = productsWith(metric, i);
    let alongY = entry(projection, 2 * i + 1);
    let alongS: f64 = 0;
    for (let other = 0; other < count; other++) {
      const j = slotOf(metric, other);
      const yy = other <= age ? entry(own, 2 * j + 1) : entry(productsWith(metric, j), 2 * i + 1);
      alongY -= entry(coefficients, 2 * j + 1) * yy;
      if (other < age) alongS += entry(coefficients, 2 * j) * entry(own, 2 * j);
    }
    const beta = (metric.scale * alongY + alongS) / entry(own, 2 * i);
    setEntry(coefficients, 2 * i, entry(coefficients, 2 * i + 1) - beta);
  }
  for (let i = 0; i < count; i++) setEntry(coefficients, 2 * i + 1, -metric.scale * entry(coefficients, 2 * i + 1));
}

/** out = W·v. `out` must not be `v`. */
export function applyMetric(at: usize, v: usize, out: usize): void {
  const metric = changetype<Metric>(at);
  const n = metric.n;
  if (metric.isDense) {
    denseMultiply(n, metric.rows, metric.stride, v, out);
    return;
  }
  dotRows(n, metric.rows, metric.stride, 0, 2 * metric.count, v, metric.projection);
  twoLoop(at, metric.projection, metric.coefficients);
  scale(n, out, metric.scale, v);
  addRows(n, metric.rows, metric.stride, 0, 2 * metric.count, metric.coefficients, out);
}

/** W += aa·a·aᵀ + ab·(a·bᵀ + b·aᵀ) + bb·b·bᵀ for a dense W, in one pass over its triangle. */
export function addRankTwo(at: usize, a: usize, b: usize, aa: f64, ab: f64, bb: f64): void {
  const metric = changetype<Metric>(at);
  for (let i = 0; i < metric.n; i++) {
    const row = rowAt(metric.rows, metric.stride, i);
    const onA = splat(aa * entry(a, i) + ab * entry(b, i));
    const onB = splat(ab * entry(a, i) + bb * entry(b, i));
    for (let column: usize = 0, end = bytes(i + 1); column < end; column += LANE_BYTES) {
      const change = plus(times(onA, read(a + column)), times(onB, read(b + column)));
      write(row + column, plus(read(row + column), change));
    }
  }
}
