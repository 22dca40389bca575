import { describe, ThalwegError } from "../../error.js";
import { oneOf, refuse, rule, settings } from "../../problem/rules.js";
import { findLayout } from "./layout.js";
import { onlyColumn } from "./names.js";
import { type Rows, readRows } from "./rows.js";
import { textOf } from "./text.js";

export interface FitDataOptions {
  /** The name of the column that holds the standard deviation of each y. */
  sigma?: string;
  /** Needed only if every number with a mark is like 1,234. */
  decimal?: "point" | "comma";
}

export interface FitData {
  /** For `compileCurve`. The left side is blanked out, so that a fault keeps its position. */
  formula: string;
  /** The names on the right side that are columns. */
  inputs: string[];
  /** With several inputs, a list for each row. */
  t: Float64Array | number[][];
  y: Float64Array;
  sigma: Float64Array | undefined;
  /** The headers as the table spells them, with the origin of any dates. */
  labels: { t: string[]; y: string };
  /** How many rows lacked a value. */
  dropped: number;
  /** What the user should hear about how the table was read. */
  warnings: string[];
}

const LONGEST_FORMULA = 1e4;
const LEFT_SIDE = /^([^=<>!]*)=(?![=>])/;
/** Numbers and comments are matched only to be passed over, as are the names of functions. */
const WORD = /\/\/.*|#.*|\/\*[\s\S]*?\*\/|[\d.]+(?:[eE][-+]?\d+)?|([\p{L}_$][\p{L}\d_$]*)(\s*\()?/gu;

const checkOptions = settings(
  {
    sigma: rule("the name of a column", (value) => typeof value === "string" && value !== ""),
    decimal: oneOf("point", "comma"),
  },
  "option",
);

function split(equation: string): { response: string; formula: string; names: string[] } {
  if (typeof equation !== "string" || equation.length > LONGEST_FORMULA)
    refuse("model", `a formula of at most ${LONGEST_FORMULA} characters, such as "y = a * t + b"`, equation);
  const [left = "", side = "y"] = LEFT_SIDE.exec(equation) ?? [];
  const response = side.trim();
  if (!/^[\p{L}_][\p{L}\d_]*$/u.test(response))
    throw new ThalwegError(
      "model",
      `has ${describe(response)} on the left. Put one column's name there, with _ for a space and without its unit.`,
      { position: 0 },
    );
  const formula = left.replace(/./g, " ") + equation.slice(left.length);
  const names = [...formula.matchAll(WORD)].flatMap(([, name, call]) => (name && !call ? name : []));
  if (names.includes(response))
    throw new ThalwegError("model", `has ${response} on both sides. Solve it for ${response}, or name another column.`);
  return { response, formula, names: [...new Set(names)] };
}

function warningsOf({ columns, dropped, droppedRows }: Rows): string[] {
  const dates = columns.flatMap(({ header, origin }) =>
    origin ? `The dates under ${describe(header)} are read as days since ${origin}.` : [],
  );
  if (dropped === 0) return dates;
  const list = droppedRows.join(", ") + (dropped > droppedRows.length ? ", …" : "");
  const rows = dropped === 1 ? "row" : "rows";
  return [...dates, `Dropped ${dropped} ${rows} with a missing value, text or a total: ${rows} ${list}.`];
}

/** The columns of a CSV table that an equation such as "y = a * exp(-t / tau)" names, ready for `curveFit`. */
export function readFitData(table: string | Uint8Array, equation: string, options: FitDataOptions = {}): FitData {
  checkOptions(options, "options");
  const { response, formula, names } = split(equation);
  const required = options.sigma === undefined ? [response] : [response, options.sigma];
  if (options.sigma === response || names.includes(options.sigma ?? ""))
    throw new ThalwegError("sigma", "names a part of the formula. Give the column of standard deviations.");
  const text = textOf(table);
  const layout = findLayout(text, required, names);
  const inputs = names.filter((name) => layout.matches.has(name));
  const chosen = [...inputs, ...required].map((name) =>
    onlyColumn(name, layout.matches.get(name) ?? [], layout.headers),
  );
  const rows = readRows(text, layout, chosen, options.decimal, required.length > 1 ? chosen.length - 1 : undefined);
  const across = rows.columns.slice(0, inputs.length);
  const [y, sigma] = rows.columns.slice(inputs.length);
  const labelOf = ({ header, origin }: typeof y): string => (origin ? `${header} (days since ${origin})` : header);
  return {
    formula,
    inputs,
    t: across.length === 1 ? across[0].values : Array.from(y.values, (_, i) => across.map(({ values }) => values[i])),
    y: y.values,
    sigma: sigma?.values,
    labels: { t: across.map(labelOf), y: labelOf(y) },
    dropped: rows.dropped,
    warnings: warningsOf(rows),
  };
}
