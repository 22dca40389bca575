// Reads the chosen columns in one pass, and drops the rows that lack a value in any of them.
import { describe } from "../../error.js";
import { type Cell, isGap, readCell, remedyFor } from "./cells.js";
import { Column, type Mark } from "./column.js";
import { eachRow, type Layout } from "./layout.js";
import { fail } from "./text.js";

export interface Rows {
  columns: { header: string; values: Float64Array; origin: string | undefined }[];
  dropped: number;
  /** The first few, counted from 1 as in a spreadsheet. */
  droppedRows: number[];
}

const MOST_LISTED = 5;
/** Other columns are asked for the decimal mark in this many rows. */
const WITNESSES = 100;
const TOTAL = /^\s*(?:(?:grand |sub)?totals?|sum):?\s*$/i;

const isBlank = (text: string): boolean => text.trim() === "";

/** `positive` is the place, among `chosen`, of a column that must be above zero. */
export function readRows(text: string, layout: Layout, chosen: number[], decimal?: Mark, positive?: number): Rows {
  const { delimiter, headerRow, headers } = layout;
  const columns = chosen.map((k) => new Column(headers[k]));
  const width = headers.findLastIndex((header) => header !== "") + 1;
  const [droppedRows, marks]: [number[], Set<string | undefined>] = [[], new Set()];
  const read: (Cell | undefined)[] = chosen.map(() => undefined);
  let [kept, dropped, lastCell, lastRow] = [0, 0, "", 0];

  eachRow(text, delimiter, (cells, index) => {
    if (index <= headerRow) return;
    const row = index + 1;
    lastCell = cells[cells.length - 1];
    lastRow = row;
    let count = 0;
    for (let k = 0; k < chosen.length; k++) {
      read[k] = readCell(cells[chosen[k]] ?? "");
      if (read[k]) count++;
    }
    if (count === 0 && (cells.every(isBlank) || (cells[0].startsWith("#") && cells.slice(1).every(isBlank)))) return;
    if (count > 0 && cells.length > headers.length && !cells.slice(headers.length).every(isBlank))
      fail(
        `has ${cells.length} cells in row ${row}, but ${width} headers. Quote each cell that holds ${delimiter === "," ? "a comma, or save with semicolons" : "the delimiter"}.`,
      );
    if (count === chosen.length && !TOTAL.test(cells[0])) {
      for (let k = 0; k < chosen.length; k++) columns[k].add(read[k] as Cell, cells[chosen[k]], row);
      if (positive !== undefined && !((read[positive] as Cell).value > 0))
        fail(`has a sigma of ${describe(cells[chosen[positive]])} in row ${row}. Give a positive standard deviation.`);
      if (kept++ < WITNESSES) for (const cell of cells) marks.add(readCell(cell)?.form);
      return;
    }
    // A row with no number at all is a line of units, a footnote or a repeated header, unless it starts like one.
    const isData = count > 0 || chosen.every((k) => /^\W?\d/.test(cells[k] ?? ""));
    const bad = chosen.find((k, place) => !read[place] && !isGap(cells[k] ?? ""));
    if (isData && bad !== undefined && !cells[0].startsWith("#"))
      fail(`has, under ${describe(headers[bad])}, ${describe(cells[bad])} in row ${row}. ${remedyFor(cells[bad])}`);
    if (dropped++ < MOST_LISTED) droppedRows.push(row);
  });

  // The parser lets an open quote take the rest of the file.
  if (/[\r\n]/.test(lastCell) && !text.trimEnd().endsWith('"'))
    fail(`has a quote in row ${lastRow} that is never closed. Close it, or remove it.`);
  if (kept === 0)
    fail(
      `has no row with a number under each of ${columns.map(({ header }) => describe(header)).join(", ")}. Check the names.`,
    );
  for (const { mark } of columns) marks.add(mark);
  const shown = (["point", "comma"] as const).filter((mark) => marks.has(mark));
  const usual = shown.length === 1 ? shown[0] : undefined;
  return {
    columns: columns.map((column) => ({
      values: column.finish(decimal, usual, delimiter),
      header: column.header,
      origin: column.origin,
    })),
    dropped,
    droppedRows,
  };
}
