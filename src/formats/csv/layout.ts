// Finds the delimiter and the row of headers: those under which most of the formula's names are columns.
import { dsvFormat } from "d3-dsv";
import { readCell } from "./cells.js";
import { listNames, matchNames } from "./names.js";
import { fail } from "./text.js";

export interface Layout {
  delimiter: string;
  /** Counted from 0. */
  headerRow: number;
  headers: string[];
  matches: Map<string, number[]>;
}

/** The comma is late because the other kinds of table hold commas too. A space stands for any run of blanks. */
const DELIMITERS = ["\t", ";", "|", ",", " "];
const SEARCHED = { characters: 2e5, rows: 200 };

/** Calls `visit` with each row, and keeps none. */
export function eachRow(text: string, delimiter: string, visit: (cells: string[], row: number) => void): void {
  let plain = text;
  if (delimiter === " ") plain = text.replace(/[ \t]+/g, " ").replace(/^ | $|(?<=^#) /gm, "");
  // The parser takes a quote for text unless it touches the delimiter.
  else if (text.includes('"'))
    plain = text.replace(new RegExp(`(?<=^|[${delimiter}]) +"|" +(?=$|[${delimiter}])`, "gm"), '"');
  dsvFormat(delimiter).parseRows(plain, (cells, row) => void visit(cells, row));
}

function firstRows(text: string, delimiter: string): string[][] {
  const rows: string[][] = [];
  // The parser takes any character after a closing quote for the delimiter, so quoted headers would suit them all.
  const quoted = new RegExp(`"(?<=(?:^|[${delimiter}]) *")[^"]*(?:""[^"]*)*"((?! *(?:$|[${delimiter}])).)?`, "gm");
  const lines = text.split(/\r\n?|\n/, SEARCHED.rows).join("\n");
  const strict = lines.replace(quoted, (cell, stray) => (stray ? `?${cell}` : cell));
  eachRow(strict, delimiter, (cells) => rows.push(cells));
  return rows;
}

/** A title may mention the names too, so the last of the best rows above the numbers wins. */
function bestRow(rows: string[][], delimiter: string, names: string[]): Layout | undefined {
  let best: Layout | undefined;
  for (const [headerRow, cells] of rows.entries()) {
    const columns = [...(best?.matches.values() ?? [])];
    if (columns.length > 1 && columns.every(([k]) => readCell(cells[k] ?? ""))) break;
    const matches = matchNames(cells, names);
    if (matches.size >= Math.max(columns.length, 1))
      best = { delimiter, headerRow, headers: cells.map((cell) => cell.trim()), matches };
  }
  return best;
}

/** When the names are no guide: the first row that has no number, and numbers under it. */
function likelyHeaders(tables: string[][][]): string[] | undefined {
  const hasNumber = (cells: string[]): boolean => cells.some((cell) => readCell(cell));
  const candidates = tables.flatMap((rows) => {
    const filled = rows.filter((cells) => cells.some(Boolean));
    return filled.filter((cells, k) => cells.length > 1 && !hasNumber(cells) && hasNumber(filled[k + 1] ?? []));
  });
  return candidates[0];
}

/** The `required` names must all be columns, and so must one of the `others`. */
export function findLayout(text: string, required: string[], others: string[]): Layout {
  const tables = DELIMITERS.map((delimiter) => firstRows(text.slice(0, SEARCHED.characters), delimiter));
  const layouts = tables.flatMap((rows, k) => bestRow(rows, DELIMITERS[k], [...required, ...others]) ?? []);
  const isWhole = ({ matches }: Layout): boolean =>
    required.every((name) => matches.has(name)) && matches.size > required.length;
  layouts.sort((a, b) => b.matches.size - a.matches.size);
  // Blanks also split titles and headers into words, so they count only if nothing else serves.
  const found = layouts.find((each) => isWhole(each) && each.delimiter !== " ") ?? layouts.find(isWhole);
  if (found) return found;

  const headers = likelyHeaders(tables);
  if (!headers)
    fail(
      `has no row of headers with numbers under it in its first ${SEARCHED.rows} lines. Name the columns as the formula does, with commas, semicolons or tabs between them.`,
    );
  const matches = matchNames(headers, [...required, ...others]);
  const absent = required.find((name) => !matches.has(name));
  const lack = absent === undefined ? "that the right of the formula names" : `named ${absent.slice(0, 60)}`;
  return fail(`has no column ${lack}. Choose from: ${listNames(headers)}.`);
}
