import type { Workspace } from "../kernel/runtime/workspace.js";
import { Analysis } from "../kernel/sparse/analysis.js";
import { bandwidthOf, lowerTriangle, suitsBand } from "../kernel/sparse/pattern.js";
import type { Matrix } from "./types.js";

/** Doubles, which are 1 GB. */
const MOST_ROOM = 2 ** 27;

const ofBand = (width: number): number => 2 + width / 8;

/**
 * How many steps of conjugate gradients cost as much as factoring the Hessian, or Infinity if there is no room for that.
 * The weights are the kernels' measured times, relative to one entry of a sparse product.
 */
export function factorCost(workspace: Workspace, n: number, hessian: Matrix): number {
  if (hessian.kind === "banded") return ofBand(Math.min(hessian.bandwidth, n));
  if (hessian.kind === "dense") return n / 12;
  if (hessian.kind === "product") return 16 * n * n > MOST_ROOM ? Infinity : n * (1 + n / 200);
  return workspace.briefly(() => {
    const pattern = lowerTriangle(workspace, n, hessian);
    const [width, count] = [bandwidthOf(pattern), pattern.rows.length];
    if (suitsBand(n, width, count)) return ofBand(width);
    const { work, fill, room } = new Analysis(workspace, n, pattern, false).plan;
    return room > MOST_ROOM ? Infinity : (work / 4 + 8 * fill + 100 * n) / (3 * count + 6 * n);
  });
}
