// Gets a table's text, and refuses what is too large or no table before any of it is parsed.
import { ThalwegError } from "../../error.js";
import { refuse } from "../../problem/rules.js";
import { decode } from "../decode.js";

const MOST_BYTES = 256 * 2 ** 20;
const MOST_LINES = 5e6;
const LONGEST_LINE = 1e5;

export function fail(complaint: string): never {
  throw new ThalwegError("table", complaint);
}

function countLines(text: string): number {
  const end = text.includes("\n") ? "\n" : "\r";
  let lines = 0;
  for (let from = 0; from < text.length; lines++) {
    const to = text.indexOf(end, from) + 1 || text.length;
    if (to - from > LONGEST_LINE)
      fail(`has over ${LONGEST_LINE} characters on line ${lines + 1}. Put each observation on a line of its own.`);
    if (lines === MOST_LINES) fail(`has more than ${MOST_LINES} lines. Fit a part of it, or average its rows.`);
    from = to;
  }
  return lines;
}

export function textOf(table: string | Uint8Array): string {
  if (typeof table !== "string" && !(table instanceof Uint8Array))
    refuse("table", "the text of a CSV file, or its bytes in a Uint8Array", table);
  if (table.length > MOST_BYTES)
    fail(`is larger than ${MOST_BYTES / 2 ** 20} MiB. Keep only the columns to be fitted.`);
  const text = (typeof table === "string" ? table : decode(table, "table", () => true)).replace(/^\ufeff+/, "");
  if (text.slice(0, 1000).includes("\0")) fail("is not text. If it is a workbook, save the sheet as CSV.");
  if (countLines(text) === 0) fail("is empty. Give a row of headers, and rows of numbers under it.");
  return text;
}
