import type { Workspace } from "../runtime/workspace.js";
import type { Indices } from "../vector/vector.js";

export interface Pattern {
  readonly rows: Int32Array;
  readonly cols: Int32Array;
}

/** Distinct positions, and the place among them of each entry of the list that they came from. */
export interface MergedPattern extends Pattern {
  readonly places: Int32Array;
}

type Listed = { readonly rows: ArrayLike<number>; readonly cols: ArrayLike<number> };

/** Runs a kernel that rewrites the list in place, with room for `extra` more entries, and returns their number. */
function merge(
  workspace: Workspace,
  listed: Listed,
  extra: number,
  kernel: (rows: Indices, cols: Indices, places: Indices) => number,
): MergedPattern {
  const count = listed.rows.length;
  return workspace.briefly(() => {
    const [rows, cols, places] = [0, 1, 2].map(() => workspace.indices(count + extra));
    rows.data.set(listed.rows);
    cols.data.set(listed.cols);
    const kept = kernel(rows, cols, places);
    return { rows: rows.data.slice(0, kept), cols: cols.data.slice(0, kept), places: places.data.slice(0, count) };
  });
}

/** Row by row, in rising columns. */
export function sortedEntries(workspace: Workspace, height: number, width: number, listed: Listed): MergedPattern {
  const count = listed.rows.length;
  return merge(workspace, listed, 0, (rows, cols, places) => {
    const scratch = workspace.scratch(count + Math.ceil((height + width) / 2) + 16).address;
    return workspace.kernels.sortEntries(count, rows.address, cols.address, height, width, places.address, scratch);
  });
}

/**
 * The lower triangle of a symmetric pattern: its n diagonal entries, and then the others. Repeats share
 * a place. An entry above the diagonal stands for its mirror image, or has place −1 if that is listed too.
 */
export function lowerTriangle(workspace: Workspace, n: number, listed: Listed): MergedPattern {
  const count = listed.rows.length;
  return merge(workspace, listed, n, (rows, cols, places) => {
    const scratch = workspace.scratch(Math.ceil(1.5 * count) + 2 * n + 32).address;
    return workspace.kernels.sortTriangle(n, count, rows.address, cols.address, places.address, scratch);
  });
}

export function bandwidthOf({ rows, cols }: Pattern): number {
  let bandwidth = 0;
  for (let k = 0; k < rows.length; k++) bandwidth = Math.max(bandwidth, Math.abs(rows[k] - cols[k]));
  return bandwidth;
}

/** A band is the fastest storage, as long as it is not mostly zeros. */
export function suitsBand(n: number, bandwidth: number, entries: number): boolean {
  return bandwidth <= 4 || (bandwidth + 1) * n <= 4 * entries;
}

/** A full lower triangle, or with `width` 0 a diagonal, in the order of `lowerTriangle`. */
export function bandPattern(n: number, width = n - 1): Pattern {
  const b = Math.min(width, n - 1);
  const count = (b + 1) * n - (b * (b + 1)) / 2;
  const [rows, cols] = [new Int32Array(count), new Int32Array(count)];
  for (let d = 0, k = 0; d <= b; d++) {
    for (let j = 0; j + d < n; j++, k++) {
      rows[k] = j + d;
      cols[k] = j;
    }
  }
  return { rows, cols };
}

/** Every position of a rectangle, row by row. */
export function fullPattern(rowCount: number, columnCount: number): Pattern {
  const [rows, cols] = [0, 1].map(() => new Int32Array(rowCount * columnCount));
  for (let i = 0, k = 0; i < rowCount; i++) {
    for (let j = 0; j < columnCount; j++, k++) {
      rows[k] = i;
      cols[k] = j;
    }
  }
  return { rows, cols };
}
