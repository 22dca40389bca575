// The passes that the facade calls. They take a long vector in blocks, which threads can share.

import { bytes, entry, setEntry, setResult } from "../runtime/memory";
import { job, MOST_CHUNKS, share } from "../runtime/share";
import * as box from "./box";
import * as reduce from "./reduce";
import * as vector from "./vector";

/** A vector has blocks from twice this length on. */
const LEAST_BLOCK = 16384;
/** Four doubles for each block. */
const PARTIALS = memory.data(32 * MOST_CHUNKS, 8);

export function isLong(n: i32): bool {
  return n >= 2 * LEAST_BLOCK;
}

/** The blocks are of one length, in whole cache lines, and even in number unless the last is dropped. */
export function inBlocks(n: i32, task: (block: i32) => void): void {
  const count = min(n / LEAST_BLOCK, MOST_CHUNKS) & ~1;
  job.n = n;
  job.length = (n / count + 8) & ~7;
  share((n + job.length - 1) / job.length, task);
}

export function lengthOf(block: i32): i32 {
  return min(job.length, job.n - block * job.length);
}

export function partOf(whole: usize, block: i32): usize {
  return whole + bytes(block * job.length);
}

function over(n: i32, out: usize, x: usize, y: usize, task: (block: i32) => void): void {
  job.out = out;
  job.x = x;
  job.y = y;
  inBlocks(n, task);
}

function partialsOf(block: i32): usize {
  return PARTIALS + bytes(4 * block);
}

function keep(block: i32, value: f64): void {
  setEntry(partialsOf(block), 0, value);
}

function total(slot: i32): f64 {
  let sum: f64 = 0;
  for (let block = 0; block < job.chunks; block++) sum += entry(partialsOf(block), slot);
  return sum;
}

/** NaN if one is. */
function largest(): f64 {
  let most: f64 = 0;
  for (let block = 0; block < job.chunks; block++) most = max(most, entry(partialsOf(block), 0));
  return most;
}

export function fillEntries(n: i32, out: usize, value: f64): void {
  job.a = value;
  if (isLong(n)) over(n, out, 0, 0, (k) => vector.fillEntries(lengthOf(k), partOf(job.out, k), job.a));
  else vector.fillEntries(n, out, value);
}

/** The two may overlap. */
export function moveEntries(n: i32, out: usize, x: usize): void {
  if (isLong(n) && max(out, x) - min(out, x) >= bytes(n))
    over(n, out, x, 0, (k) => memory.copy(partOf(job.out, k), partOf(job.x, k), bytes(lengthOf(k))));
  else memory.copy(out, x, bytes(n));
}

export function copyEntries(n: i32, out: usize, x: usize): bool {
  if (!isLong(n)) return reduce.copyEntries(n, out, x);
  over(n, out, x, 0, (k) => keep(k, f64(!reduce.copyEntries(lengthOf(k), partOf(job.out, k), partOf(job.x, k)))));
  return total(0) === 0;
}

export function scale(n: i32, out: usize, a: f64, x: usize): void {
  job.a = a;
  if (isLong(n)) over(n, out, x, 0, (k) => vector.scale(lengthOf(k), partOf(job.out, k), job.a, partOf(job.x, k)));
  else vector.scale(n, out, a, x);
}

export function addScaled(n: i32, out: usize, x: usize, b: f64, y: usize): void {
  job.b = b;
  if (!isLong(n)) vector.addScaled(n, out, x, b, y);
  else
    over(n, out, x, y, (k) =>
      vector.addScaled(lengthOf(k), partOf(job.out, k), partOf(job.x, k), job.b, partOf(job.y, k)),
    );
}

export function multiply(n: i32, out: usize, x: usize, y: usize): void {
  if (!isLong(n)) vector.multiply(n, out, x, y);
  else over(n, out, x, y, (k) => vector.multiply(lengthOf(k), partOf(job.out, k), partOf(job.x, k), partOf(job.y, k)));
}

export function divide(n: i32, out: usize, x: usize, y: usize): void {
  if (!isLong(n)) vector.divide(n, out, x, y);
  else over(n, out, x, y, (k) => vector.divide(lengthOf(k), partOf(job.out, k), partOf(job.x, k), partOf(job.y, k)));
}

export function clamp(n: i32, x: usize, lower: usize, upper: usize): void {
  if (!isLong(n)) box.clamp(n, x, lower, upper);
  else over(n, x, lower, upper, (k) => box.clamp(lengthOf(k), partOf(job.out, k), partOf(job.x, k), partOf(job.y, k)));
}

export function dot(n: i32, x: usize, y: usize): f64 {
  if (!isLong(n)) return reduce.dot(n, x, y);
  over(n, 0, x, y, (k) => keep(k, reduce.dot(lengthOf(k), partOf(job.x, k), partOf(job.y, k))));
  return total(0);
}

export function sumNorm(n: i32, x: usize): f64 {
  if (!isLong(n)) return reduce.sumNorm(n, x);
  over(n, 0, x, 0, (k) => keep(k, reduce.sumNorm(lengthOf(k), partOf(job.x, k))));
  return total(0);
}

export function maxNorm(n: i32, x: usize): f64 {
  if (!isLong(n)) return reduce.maxNorm(n, x);
  over(n, 0, x, 0, (k) => keep(k, reduce.maxNorm(lengthOf(k), partOf(job.x, k))));
  return largest();
}

/** ‖x − y‖₂ */
export function distance(n: i32, x: usize, y: usize): f64 {
  if (!isLong(n)) return sqrt(reduce.squaredDistance(n, x, y));
  over(n, 0, x, y, (k) => keep(k, reduce.squaredDistance(lengthOf(k), partOf(job.x, k), partOf(job.y, k))));
  return sqrt(total(0));
}

/** Result 0 is the second figure of `reduce.relativeSize`. */
export function relativeSize(n: i32, x: usize, v: usize): f64 {
  job.chunks = 1;
  if (!isLong(n)) reduce.relativeSize(n, x, v, PARTIALS);
  else over(n, 0, x, v, (k) => reduce.relativeSize(lengthOf(k), partOf(job.x, k), partOf(job.y, k), partialsOf(k)));
  setResult(0, total(1));
  return largest();
}

function stepBlock(k: i32): void {
  reduce.stepAlong(
    lengthOf(k),
    partOf(job.out, k),
    partOf(job.x, k),
    job.a,
    partOf(job.y, k),
    partOf(job.u, k),
    partialsOf(k),
  );
}

/** out = x + α·p. Returns gᵀp, and result 0 is pᵀp. */
export function stepAlong(n: i32, out: usize, x: usize, alpha: f64, p: usize, g: usize): f64 {
  job.chunks = 1;
  job.a = alpha;
  job.u = g;
  if (isLong(n)) over(n, out, x, p, stepBlock);
  else reduce.stepAlong(n, out, x, alpha, p, g, PARTIALS);
  setResult(0, total(1));
  return total(0);
}

function secantBlock(k: i32): void {
  reduce.secantPair(
    lengthOf(k),
    partOf(job.out, k),
    partOf(job.w, k),
    partOf(job.x, k),
    partOf(job.y, k),
    partOf(job.u, k),
    partOf(job.v, k),
    partialsOf(k),
  );
}

/** Results 0 to 2 are the products of `reduce.secantPair`. */
export function secantPair(n: i32, s: usize, y: usize, x0: usize, x1: usize, g0: usize, g1: usize): void {
  job.chunks = 1;
  job.w = y;
  job.u = g0;
  job.v = g1;
  if (isLong(n)) over(n, s, x0, x1, secantBlock);
  else reduce.secantPair(n, s, y, x0, x1, g0, g1, PARTIALS);
  for (let slot = 0; slot < 3; slot++) setResult(slot, total(slot));
}
