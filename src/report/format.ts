import { csvFormatRows } from "d3-dsv";
import { markdownTable } from "markdown-table";
import { checkLength, checkObject, oneOf, refuse } from "../problem/rules.js";
import { escapeMarkup, formatNumber, oneLine } from "./text.js";

export type Cell = string | number | undefined;

export interface Table {
  columns: string[];
  rows: Cell[][];
}

export type TableFormat = "text" | "markdown" | "csv" | "html";

const shown = (cell: Cell): string => (typeof cell === "number" ? formatNumber(cell) : oneLine(String(cell ?? "")));

/** Columns of figures are aligned on the right. */
const numericColumns = ({ columns, rows }: Table): boolean[] =>
  columns.map((_, k) => rows.every((row) => typeof row[k] !== "string" || /^([-−]?\d\S*|-|)$/.test(row[k])));

const FORMATS: Record<TableFormat, (table: Table) => string> = {
  text(table) {
    const lines = [table.columns, ...table.rows].map((row) => row.map(shown));
    const widths = table.columns.map((_, k) => lines.reduce((most, line) => Math.max(most, line[k].length), 0));
    const isNumeric = numericColumns(table);
    const pad = (text: string, k: number): string => (isNumeric[k] ? text.padStart(widths[k]) : text.padEnd(widths[k]));
    lines.splice(
      1,
      0,
      widths.map((width) => "─".repeat(width)),
    );
    return lines.map((line) => line.map(pad).join("  ").trimEnd()).join("\n");
  },
  markdown(table) {
    const plain = (cell: Cell): string => shown(cell).replace(/[\\`*_[\]<>|~&$@]|:(?=\/)|(?<=www)\./g, "\\$&");
    const align = numericColumns(table).map((isNumeric) => (isNumeric ? "r" : "l"));
    return markdownTable(
      [table.columns, ...table.rows].map((row) => row.map(plain)),
      { align },
    );
  },
  csv({ columns, rows }) {
    // A spreadsheet runs text that starts like a formula, unless an apostrophe comes first.
    const plain = (cell: Cell): string =>
      typeof cell === "number" ? String(cell) : String(cell ?? "").replace(/^(?=\s*[=+\-@＝＋－＠]|[\t\r\n])/, "'");
    return `${csvFormatRows([columns, ...rows].map((row) => row.map(plain)))}\n`;
  },
  html(table) {
    const isNumeric = numericColumns(table);
    const line = (tag: string, row: Cell[]): string =>
      `<tr>${row.map((cell, k) => `<${tag}${isNumeric[k] ? ' class="number"' : ""}>${escapeMarkup(shown(cell))}</${tag}>`).join("")}</tr>`;
    return `<table>\n<thead>${line("th", table.columns)}</thead>\n<tbody>\n${table.rows.map((row) => line("td", row)).join("\n")}\n</tbody>\n</table>`;
  },
};

/** CSV keeps every digit, and the others six. Text stays text in each format. */
export function formatTable(table: Table, format: TableFormat = "text"): string {
  checkObject(table, "table");
  oneOf(...Object.keys(FORMATS))(format, "format");
  for (const key of ["columns", "rows"] as const)
    if (!Array.isArray(table[key])) refuse(`table.${key}`, "an array", table[key]);
  for (const [k, row] of table.rows.entries())
    checkLength(row, `table.rows[${k}]`, table.columns.length, "one cell for each column");
  return FORMATS[format]({ columns: table.columns, rows: table.rows.map((row) => Array.from(row)) });
}
