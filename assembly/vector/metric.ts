// A positive definite matrix W, the inverse of a quasi-Newton Hessian, in one of two forms.
//
// Dense: the lower triangle of `rows`.
// Limited memory: BFGS updates of scale·I by `count` pairs in a ring. Rows 2i and 2i + 1 are sᵢ and
// yᵢ, and row j of `products` holds their products with yⱼ, for every pair i no newer than j. With
// those cached, the two-loop recursion runs on 2·count numbers and touches each row only twice.

import { denseMultiply, rowAt } from "../dense/matrix";
import { addToEntry, bytes, clear, entry, setEntry } from "../runtime/memory";
import { job } from "../runtime/share";
import { inBlocks, isLong, lengthOf } from "./blocks";
import { addRows, dotRows } from "./rows";
import { addScaled, scale } from "./vector";

/** Long vectors go through in pieces of this length, which stay in the cache while every row passes by. */
const PIECE = 8192;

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
  /** See `awaitProducts`; otherwise −1. */
  awaited: i32;
  products: usize;
  /** Scratch for 4·capacity doubles, and as many for each block. */
  projection: usize;
  /** Scratch for 2·capacity doubles. */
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
  metric.awaited = -1;
}

export function setMetricPairs(at: usize, initialScale: f64, count: i32, oldest: i32): void {
  const metric = changetype<Metric>(at);
  metric.scale = initialScale;
  metric.count = count;
  metric.oldest = oldest;
  if (count === 0) metric.awaited = -1;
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

/** The pair in this slot has a y that is the next v of `applyMetric` less the last, and only its own products. */
export function awaitProducts(at: usize, slot: i32): void {
  const metric = changetype<Metric>(at);
  const own = productsWith(metric, slot);
  for (let row = 0; row < 2 * metric.count; row++) {
    if (row >> 1 !== slot) setEntry(own, row, -entry(metric.projection, row));
  }
  metric.awaited = slot;
}

/** out = W·v. `out` must not be `v`. */
export function applyMetric(at: usize, v: usize, out: usize): void {
  applyScaledMetric(at, 1, v, out);
}

/** out = factor·W·v. `out` must not be `v`. */
export function applyScaledMetric(at: usize, factor: f64, v: usize, out: usize): void {
  const metric = changetype<Metric>(at);
  const n = metric.n;
  if (metric.isDense) {
    denseMultiply(n, metric.rows, metric.stride, v, out);
    if (factor !== 1) scale(n, out, factor, out);
    return;
  }
  const count = 2 * metric.count;
  job.u = at;
  job.x = v;
  job.out = out;
  if (isLong(n)) {
    inBlocks(n, (k) => project(k * job.length, lengthOf(k), partialOf(k)));
    clear(metric.projection, count);
    for (let k = 0; k < job.chunks; k++) addScaled(count, metric.projection, metric.projection, 1, partialOf(k));
  } else project(0, n, metric.projection);
  for (let row = 0; metric.awaited >= 0 && row < count; row++) {
    if (row >> 1 !== metric.awaited)
      addToEntry(productsWith(metric, metric.awaited), row, entry(metric.projection, row));
  }
  metric.awaited = -1;
  twoLoop(at, metric.projection, metric.coefficients);
  scale(count, metric.coefficients, factor, metric.coefficients);
  job.a = factor * metric.scale;
  if (isLong(n)) inBlocks(n, (k) => combine(k * job.length, lengthOf(k)));
  else combine(0, n);
}

// These take the metric from the job's u, and v from its x.

function partialOf(block: i32): usize {
  const metric = changetype<Metric>(job.u);
  return rowAt(metric.projection, 4 * metric.capacity, block + 1);
}

/** The rows' products with a part of v. `out` has as much room again for scratch. */
function project(first: i32, length: i32, out: usize): void {
  const metric = changetype<Metric>(job.u);
  const count = 2 * metric.count;
  const piece = out + bytes(2 * metric.capacity);
  clear(out, count);
  for (let start = first, end = first + length; start < end; start += PIECE) {
    const offset = bytes(start);
    dotRows(min(PIECE, end - start), metric.rows + offset, metric.stride, 0, count, job.x + offset, piece);
    addScaled(count, out, out, 1, piece);
  }
}

/** A part of out = a·v + Σ cᵣ·rowᵣ. */
function combine(first: i32, length: i32): void {
  const metric = changetype<Metric>(job.u);
  for (let start = first, end = first + length; start < end; start += PIECE) {
    const offset = bytes(start);
    const n = min(PIECE, end - start);
    scale(n, job.out + offset, job.a, job.x + offset);
    addRows(n, metric.rows + offset, metric.stride, 0, 2 * metric.count, metric.coefficients, job.out + offset);
  }
}
