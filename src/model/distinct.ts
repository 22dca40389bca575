import { listByKey } from "../kernel/differences/groups.js";
import type { MergedPattern, Pattern } from "../kernel/sparse/pattern.js";

/** `sortedEntries` for the compiler, which has no workspace, and needs no order within a row. */
export function distinctEntries({ rows, cols }: Pattern, height: number, width: number): MergedPattern {
  const { items } = listByKey(height, rows);
  const [keptRows, keptCols, places] = [0, 1, 2].map(() => new Int32Array(rows.length));
  const count = numberEntries(items, rows, cols, new Int32Array(width).fill(-1), keptRows, keptCols, places);
  return { rows: keptRows.slice(0, count), cols: keptCols.slice(0, count), places };
}

/** `latest` holds the last place in each column. */
function numberEntries(...[byRow, rows, cols, latest, keptRows, keptCols, places]: Int32Array[]): number {
  let count = 0;
  for (let p = 0; p < byRow.length; p++) {
    const k = byRow[p];
    const column = cols[k];
    if (latest[column] < 0 || keptRows[latest[column]] !== rows[k]) {
      keptRows[count] = rows[k];
      keptCols[count] = column;
      latest[column] = count++;
    }
    places[k] = latest[column];
  }
  return count;
}
