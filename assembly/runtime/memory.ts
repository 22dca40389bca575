// Kernels never allocate: the facade lays out the memory above `heapStart` and passes addresses.
// Every vector owns an even number of doubles, so an elementwise loop may run one entry past an odd
// length. Reductions never read that entry.

import { LANE_BYTES } from "lanes";

const RESULTS = memory.data(64, 8);

export function heapStart(): usize {
  return __heap_base;
}

/** Leaves an extra result of a fused kernel for `result` to fetch. */
export function setResult(slot: i32, value: f64): void {
  setEntry(RESULTS, slot, value);
}

export function result(slot: i32): f64 {
  return entry(RESULTS, slot);
}

export function bytes(count: i32): usize {
  return usize(count) << 3;
}

/** The bytes of `count` doubles that fill whole lanes. */
export function wholeLanes(count: i32): usize {
  return bytes(count) & ~(LANE_BYTES - 1);
}

export function entry(vector: usize, index: i32): f64 {
  return load<f64>(vector + bytes(index));
}

export function setEntry(vector: usize, index: i32, value: f64): void {
  store<f64>(vector + bytes(index), value);
}

export function addToEntry(vector: usize, index: i32, value: f64): void {
  setEntry(vector, index, entry(vector, index) + value);
}

export function indexAt(indices: usize, position: i32): i32 {
  return load<i32>(indices + (usize(position) << 2));
}

export function setIndex(indices: usize, position: i32, value: i32): void {
  store<i32>(indices + (usize(position) << 2), value);
}

export function clear(vector: usize, count: i32): void {
  memory.fill(vector, 0, bytes(count));
}

export function copy(to: usize, from: usize, count: i32): void {
  memory.copy(to, from, bytes(count));
}

export function exchange(a: usize, b: usize): void {
  const value = load<f64>(a);
  store<f64>(a, load<f64>(b));
  store<f64>(b, value);
}

let scratchTop: usize = 0;

/** Starts handing out the scratch space that the facade reserved for one kernel call. */
export function useScratch(start: usize): void {
  scratchTop = start;
}

/** Room for `count` doubles or indices, and two of padding. */
export function takeScratch(count: i32): usize {
  const start = scratchTop;
  scratchTop += bytes((count + 3) & ~1);
  return start;
}

/** An object whose fields are all zero. */
export function takeObject<T>(): T {
  const count = i32(offsetof<T>() >> 3) + 1;
  const at = takeScratch(count);
  clear(at, count);
  return changetype<T>(at);
}
