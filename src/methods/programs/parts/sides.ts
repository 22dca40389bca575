import type { Program } from "./program.js";

/**
 * The bounds that the candidate seems to hold, in the layout of `Stacked.all`: −1 for a lower one, +1 for an upper one, and
 * otherwise 0. One holds if its multiplier, times `trust`, exceeds the distance to it, which is negative beyond it.
 */
export function guessSides(out: Int8Array, { primal, dual, box }: Program, trust = 1): Int8Array {
  const [values, forces, lows, highs] = [primal.whole.data, dual.whole.data, box.lower.data, box.upper.data];
  for (let i = 0; i < out.length; i++) {
    const force = trust * forces[i];
    out[i] = lows[i] === highs[i] || force > highs[i] - values[i] ? 1 : -force > values[i] - lows[i] ? -1 : 0;
  }
  return out;
}
