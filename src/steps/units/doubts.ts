// Signs, at no cost in evaluations, that the units of a start are far off. They only ask for a survey.

import type { SparseRows, Vector } from "../../kernel/index.js";
import type { Run } from "../../run/index.js";
import { MOST_TRIED_ALONE } from "./axes.js";

/** Methods cope with units that are off by less than this factor. */
export const TOLERABLE = 1000;
/** A slope may be small by chance, so it must be smaller than this to count. */
const FAINT = 1e-5;
const ODD_SIZE = 3000;

const isOff = (ratio: number): boolean => ratio > TOLERABLE || (ratio > 0 && ratio < FAINT);

function raise(run: Run): void {
  if (run.takesDoubts) run.doubt = run.space.start.data.slice();
}

/** Of many variables, a few are small by chance. */
export function doubtSizes(run: Run): void {
  const { start } = run.space;
  const isOdd = (size: number): boolean => size > ODD_SIZE || (size > 0 && size < 1 / ODD_SIZE);
  if (run.n > MOST_TRIED_ALONE ? isOdd(start.maxNorm()) : start.data.some((entry) => isOdd(Math.abs(entry))))
    raise(run);
}

/** A unit step in each variable should change f, or one of the constraints c, by about its size. */
export function doubtSlopes(run: Run, f: number, g: Vector, rows?: { c: Vector; jacobian: SparseRows }): void {
  const { start } = run.space;
  if (run.n > MOST_TRIED_ALONE) {
    if (!rows && f !== 0 && isOff(g.gainAsSlope(start) / Math.abs(f))) raise(run);
    return;
  }
  const x = start.data;
  const changes = g.data.map((slope, i) => Math.abs(slope) * Math.max(Math.abs(x[i]), 1));
  const size = Math.abs(f) || leastPositive(changes);
  const shares = changes.map((change) => change / size);
  for (let row = 0; rows && row < rows.c.length; row++) {
    const { starts, entries, pattern } = rows.jacobian;
    const columns = pattern.cols.subarray(starts.data[row], starts.data[row + 1]);
    const own = Float64Array.from(
      columns,
      (i, k) => Math.abs(entries.data[starts.data[row] + k]) * Math.max(Math.abs(x[i]), 1),
    );
    const rowSize = Math.max(Math.abs(rows.c.data[row]), leastPositive(own));
    for (const [k, i] of columns.entries()) shares[i] = Math.max(shares[i], own[k] / rowSize);
  }
  if (shares.some(isOff)) raise(run);
}

const leastPositive = (values: Float64Array): number =>
  values.reduce((least, value) => (value > 0 ? Math.min(least, value) : least), Infinity);
