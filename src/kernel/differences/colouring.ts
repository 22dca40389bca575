import type { Lists } from "./groups.js";

/** Greedily colours columns so that no two of one colour meet in a row (Curtis, Powell and Reid 1974). */
export function colourColumns(rowsOfColumn: Lists, columnsOfRow: Lists): Int32Array {
  const count = rowsOfColumn.starts.length - 1;
  const colours = new Int32Array(count).fill(-1);
  const lastClash = new Int32Array(count + 1).fill(-1);
  for (let column = 0; column < count; column++) {
    for (let p = rowsOfColumn.starts[column]; p < rowsOfColumn.starts[column + 1]; p++) {
      const row = rowsOfColumn.items[p];
      for (let q = columnsOfRow.starts[row]; q < columnsOfRow.starts[row + 1]; q++) {
        const taken = colours[columnsOfRow.items[q]];
        if (taken >= 0) lastClash[taken] = column;
      }
    }
    let colour = 0;
    while (lastClash[colour] === column) colour++;
    colours[column] = colour;
  }
  return colours;
}
