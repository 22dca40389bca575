// Finds what stands in the way at a point of least violation. A broken row pushes each of its variables one way. A
// bound, or a row at its own bound, that resists such a push is part of the conflict, and the row passes the push on to
// its other variables. Only signs are followed, so the set may be larger than the smallest one.

import { listByKey } from "../kernel/differences/groups.js";
import { boundAt } from "../problem/space.js";
import type { Variables } from "../problem/validate.js";
import type { RowBlock } from "./compiler.js";

export interface Conflict {
  /** In rising order. */
  readonly rows: number[];
  readonly bounds: [variable: number, side: "lower" | "upper"][];
}

/** A value counts as at its bound, and a violation as none, within this share of the largest violation. */
const NEAR = 1e-3;

export function findConflict(block: RowBlock, space: Variables, x: Float64Array): Conflict {
  const { size, lower, upper, jacobian } = block;
  const [values, slopes] = [new Float64Array(size), new Float64Array(jacobian.rows.length)];
  block.values(x, values);
  jacobian.evaluate(x, slopes);
  const excess = (i: number, way: number): number => (way > 0 ? values[i] - upper[i] : lower[i] - values[i]);
  const near = NEAR * values.reduce((most, _, i) => Math.max(most, excess(i, 1), excess(i, -1)), 0);
  const [byRow, byColumn] = [listByKey(size, jacobian.rows), listByKey(x.length, jacobian.cols)];
  const entriesOf = ({ starts, items }: typeof byRow, k: number): Int32Array =>
    items.subarray(starts[k], starts[k + 1]);

  // A push is way · (index + 1). Sets grow as they are read.
  const [pushedRows, pushedVariables] = [new Set<number>(), new Set<number>()];
  for (let i = 0; i < size; i++) for (const way of [1, -1]) if (excess(i, way) > near) pushedRows.add(-way * (i + 1));
  const bounds: Conflict["bounds"] = [];
  for (const push of pushedRows) {
    for (const entry of entriesOf(byRow, Math.abs(push) - 1)) {
      const [j, way] = [jacobian.cols[entry], Math.sign(push * slopes[entry])];
      if (!way || pushedVariables.has(way * (j + 1))) continue;
      pushedVariables.add(way * (j + 1));
      const side = way > 0 ? "upper" : "lower";
      if (Math.abs((boundAt(space[side], j, way * Infinity) - x[j]) * slopes[entry]) <= near) {
        bounds.push([j, side]);
        continue;
      }
      for (const other of entriesOf(byColumn, j)) {
        const [i, moved] = [jacobian.rows[other], Math.sign(way * slopes[other])];
        if (other !== entry && moved && excess(i, moved) >= -near) pushedRows.add(-moved * (i + 1));
      }
    }
  }
  const rows = new Set([...pushedRows].map((push) => Math.abs(push) - 1));
  return { rows: [...rows].sort((a, b) => a - b), bounds: bounds.sort(([a], [b]) => a - b) };
}
