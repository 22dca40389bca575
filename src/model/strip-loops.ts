// The loops that strips run. A strip is a place in one pool, whose address and length the engine then knows, so that it
// needs neither to load nor to check them. Every count is rounded up to four, which strips have room for.

import { compute, type Operation } from "./operations.js";

export const POOL_SIZE = 2 ** 15;

export type Loop = (count: number, out: number, a: number, b: number, c: number) => void;

/** A bundler turns a module's constants into variables, so the pool is a function's. */
function makeLoops() {
  /** Keeps an index within the pool, with room for three more. */
  const WITHIN = POOL_SIZE - 4;
  const cells = new Float64Array(POOL_SIZE);

  const LOOPS: Partial<Record<Operation, Loop>> = {
    add(count, out, a, b) {
      for (let k = 0; k < count; k += 4) {
        const o = (out + k) & WITHIN;
        const i = (a + k) & WITHIN;
        const j = (b + k) & WITHIN;
        cells[o] = cells[i] + cells[j];
        cells[o + 1] = cells[i + 1] + cells[j + 1];
        cells[o + 2] = cells[i + 2] + cells[j + 2];
        cells[o + 3] = cells[i + 3] + cells[j + 3];
      }
    },
    subtract(count, out, a, b) {
      for (let k = 0; k < count; k += 4) {
        const o = (out + k) & WITHIN;
        const i = (a + k) & WITHIN;
        const j = (b + k) & WITHIN;
        cells[o] = cells[i] - cells[j];
        cells[o + 1] = cells[i + 1] - cells[j + 1];
        cells[o + 2] = cells[i + 2] - cells[j + 2];
        cells[o + 3] = cells[i + 3] - cells[j + 3];
      }
    },
    multiply(count, out, a, b) {
      for (let k = 0; k < count; k += 4) {
        const o = (out + k) & WITHIN;
        const i = (a + k) & WITHIN;
        const j = (b + k) & WITHIN;
        cells[o] = cells[i] * cells[j];
        cells[o + 1] = cells[i + 1] * cells[j + 1];
        cells[o + 2] = cells[i + 2] * cells[j + 2];
        cells[o + 3] = cells[i + 3] * cells[j + 3];
      }
    },
    divide(count, out, a, b) {
      for (let k = 0; k < count; k++) cells[out + k] = cells[a + k] / cells[b + k];
    },
    negate(count, out, a) {
      for (let k = 0; k < count; k += 4) {
        const o = (out + k) & WITHIN;
        const i = (a + k) & WITHIN;
        cells[o] = -cells[i];
        cells[o + 1] = -cells[i + 1];
        cells[o + 2] = -cells[i + 2];
        cells[o + 3] = -cells[i + 3];
      }
    },
    select(count, out, a, b, c) {
      for (let k = 0; k < count; k++) cells[out + k] = cells[(cells[a + k] ? b : c) + k];
    },
    sqrt(count, out, a) {
      for (let k = 0; k < count; k++) cells[out + k] = Math.sqrt(cells[a + k]);
    },
    exp(count, out, a) {
      for (let k = 0; k < count; k++) cells[out + k] = Math.exp(cells[a + k]);
    },
    log(count, out, a) {
      for (let k = 0; k < count; k++) cells[out + k] = Math.log(cells[a + k]);
    },
    sin(count, out, a) {
      for (let k = 0; k < count; k++) cells[out + k] = Math.sin(cells[a + k]);
    },
    cos(count, out, a) {
      for (let k = 0; k < count; k++) cells[out + k] = Math.cos(cells[a + k]);
    },
  };

  /** The rarer operations go through a call for each number. */
  function loopFor(name: Operation): Loop {
    const operation = compute(name);
    const general: Loop = (count, out, a, b, c) => {
      for (let k = 0; k < count; k++) cells[out + k] = operation(cells[a + k], cells[b + k], cells[c + k]);
    };
    return LOOPS[name] ?? general;
  }

  function load(count: number, out: number, array: Float64Array, at: number, stride: number): void {
    let k = 0;
    for (; k + 4 <= count; k += 4, at += 4 * stride) {
      const o = (out + k) & WITHIN;
      cells[o] = array[at];
      cells[o + 1] = array[at + stride];
      cells[o + 2] = array[at + 2 * stride];
      cells[o + 3] = array[at + 3 * stride];
    }
    for (; k < count; k++, at += stride) cells[out + k] = array[at];
  }

  function gather(count: number, out: number, array: Float64Array, indices: number): void {
    for (let k = 0; k < count; k++) cells[out + k] = array[cells[indices + k] | 0];
  }

  function addAlong(count: number, array: Float64Array, at: number, stride: number, terms: number): void {
    let k = 0;
    for (; k + 4 <= count; k += 4, at += 4 * stride) {
      const i = (terms + k) & WITHIN;
      array[at] += cells[i];
      array[at + stride] += cells[i + 1];
      array[at + 2 * stride] += cells[i + 2];
      array[at + 3 * stride] += cells[i + 3];
    }
    for (; k < count; k++, at += stride) array[at] += cells[terms + k];
  }

  function addAt(
    count: number,
    array: Float64Array,
    places: Float64Array,
    at: number,
    stride: number,
    terms: number,
  ): void {
    for (let k = 0; k < count; k++, at += stride) array[places[at] | 0] += cells[terms + k];
  }

  function ramp(count: number, out: number, first: number): void {
    for (let k = 0; k < count; k++) cells[out + k] = first + k;
  }

  /** Adds a strip to `found[0]`, in order. */
  function sum(count: number, terms: number, found: Float64Array): void {
    let total = found[0];
    for (let k = 0; k < count; k++) total += cells[terms + k];
    found[0] = total;
  }

  return { pool: cells, loopFor, load, gather, addAlong, addAt, ramp, sum };
}

export const { pool, loopFor, load, gather, addAlong, addAt, ramp, sum } = makeLoops();
