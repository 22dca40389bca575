import { listByKey } from "../differences/groups.js";

export interface Pattern {
  readonly rows: Int32Array;
  readonly cols: Int32Array;
}

/** The distinct positions of a list, row by row, and the place of each listed entry among them. */
export function distinctEntries(
  rows: ArrayLike<number>,
  cols: ArrayLike<number>,
  rowCount: number,
  columnCount: number,
): Pattern & { places: Int32Array } {
  const { starts, items } = listByKey(rowCount, rows);
  const [keptRows, keptCols, places] = [0, 1, 2].map(() => new Int32Array(rows.length));
  const latest = new Int32Array(columnCount).fill(-1);
  let count = 0;
  for (let row = 0; row < rowCount; row++) {
    const first = count;
    for (let p = starts[row]; p < starts[row + 1]; p++) {
      const column = cols[items[p]];
      if (latest[column] < first) {
        keptRows[count] = row;
        keptCols[count] = column;
        latest[column] = count++;
      }
      places[items[p]] = latest[column];
    }
  }
  return { rows: keptRows.slice(0, count), cols: keptCols.slice(0, count), places };
}

/**
 * The lower triangle of a symmetric pattern: its n diagonal entries, and then the others. Repeats share
 * a place. An entry above the diagonal stands for its mirror image, or has place −1 if that is listed too.
 */
export function lowerTriangle(
  n: number,
  rows: ArrayLike<number>,
  cols: ArrayLike<number>,
): Pattern & { places: Int32Array } {
  const count = rows.length;
  // The diagonal goes through as a row before all others.
  const [keys, others] = [new Int32Array(n + count), new Int32Array(n + count)];
  for (let i = 0; i < n; i++) others[i] = i;
  for (let k = 0; k < count; k++) {
    keys[n + k] = rows[k] === cols[k] ? 0 : 1 + Math.max(rows[k], cols[k]);
    others[n + k] = Math.min(rows[k], cols[k]);
  }
  const distinct = distinctEntries(keys, others, n + 1, n);
  for (let k = 0; k < distinct.rows.length; k++) distinct.rows[k] = k < n ? k : distinct.rows[k] - 1;

  const places = distinct.places.subarray(n);
  const isListedBelow = new Uint8Array(distinct.rows.length);
  for (let k = 0; k < count; k++) if (rows[k] > cols[k]) isListedBelow[places[k]] = 1;
  for (let k = 0; k < count; k++) if (rows[k] < cols[k] && isListedBelow[places[k]]) places[k] = -1;
  return { ...distinct, places };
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

/** Like `distinctEntries`, with the columns of each row in rising order. */
export function sortedEntries(
  rows: ArrayLike<number>,
  cols: ArrayLike<number>,
  rowCount: number,
  columnCount: number,
): Pattern & { places: Int32Array } {
  const order = listByKey(columnCount, cols).items;
  const sorted = distinctEntries(
    order.map((k) => rows[k]),
    order.map((k) => cols[k]),
    rowCount,
    columnCount,
  );
  const places = new Int32Array(order.length);
  for (let k = 0; k < order.length; k++) places[order[k]] = sorted.places[k];
  return { ...sorted, places };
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
