import type { Kernels } from "../generated/kernels.js";

/** How an LP or QP kernel ends, in the order of its constants. */
const ENDINGS = ["optimal", "infeasible", "unbounded", "unfinished"] as const;
export const UNFINISHED = 3;

export type ProgramEnding = (typeof ENDINGS)[number];

/** Lets a caller count the steps of a long solve, and end it by throwing. */
export interface Watch {
  /** The most steps that the next batch may take. */
  allow(): number;
  /** Some methods know their relative `error`. */
  count(steps: number, error?: number): void;
}

/**
 * Runs a kernel for about a millisecond at a time, given the `operations` of one step. It is "unfinished"
 * after `most` steps, a number that only numerical trouble should reach, or once `goesOn` says no.
 */
export function runInBatches(
  kernels: Pick<Kernels, "result">,
  { operations, most, goesOn }: { operations: number; most: number; goesOn?(): boolean },
  watch: Watch,
  run: (steps: number) => number,
): ProgramEnding {
  const batch = Math.ceil(1e6 / (operations + 100));
  let ending = UNFINISHED;
  for (let left = most; left > 0 && ending === UNFINISHED; left -= Math.max(kernels.result(0), 1)) {
    ending = run(Math.min(batch, watch.allow()));
    watch.count(kernels.result(0));
    if (ending === UNFINISHED && goesOn?.() === false) break;
  }
  return ENDINGS[ending];
}
