// `npm run bench:prostate -- FILE` checks the sparse fits of Que (2016, section 4.2.3) on the prostate data of
// Stamey et al. (1989), as distributed with The Elements of Statistical Learning.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { parse } from "csv-parse/sync";
import { minimize, type Options } from "thalweg";
import { figure, largestDifference, printTable, verdict } from "./harness.js";

const PREDICTORS = ["lcavol", "lweight", "age", "lbph", "svi", "lcp", "gleason", "pgg45"];
const ROWS = 97;
const TOLERANCE = 3e-4;
const PUBLISHED = [
  { weight: 14.5, q: 1, x: [0.5487, 0.2157, 0, 0.0909, 0.1578, 0, 0, 0.0606], error: 0.4514 },
  { weight: 8, q: 0.9, x: [0.5659, 0.2264, 0, 0.1316, 0.1879, 0, 0, 0.0747], error: 0.4526 },
  { weight: 8, q: 0.5, x: [0.6461, 0.2752, 0, 0, 0.1277, 0, 0, 0], error: 0.4283 },
];

function read(file: string | undefined): Record<string, string>[] {
  if (!file) throw new Error("FILE is missing. Run npm run bench:prostate -- FILE.");
  const rows: Record<string, string>[] = parse(readFileSync(resolve(process.env.INIT_CWD ?? ".", file)), {
    columns: (names: string[]) => names.map((name) => name.toLowerCase()),
    delimiter: [",", ";", "\t"],
    record_delimiter: ["\r\n", "\n", "\r"],
    skip_records_with_empty_values: true,
    bom: true,
    trim: true,
    skip_empty_lines: true,
  });
  if (rows.length !== ROWS) throw new Error(`${file} has ${rows.length} rows, not the ${ROWS} of the prostate data.`);
  for (const [k, row] of rows.entries()) {
    const bad = [...PREDICTORS, "lpsa"].find((name) => !row[name] || !Number.isFinite(Number(row[name])));
    if (bad || !/^[TF]$/.test(row.train))
      throw new Error(
        `${file} has no valid ${bad ?? "train"} in row ${k + 1}. Give numbers with a decimal point, and T or F.`,
      );
  }
  return rows;
}

function report(rows: Record<string, string>[]): boolean {
  const centred = (name: string): number[] => {
    const mean = rows.reduce((sum, row) => sum + Number(row[name]), 0) / ROWS;
    return rows.map((row) => Number(row[name]) - mean);
  };
  const columns = PREDICTORS.map(centred).map((column) =>
    column.map((entry) => (entry * Math.sqrt(ROWS - 1)) / Math.hypot(...column)),
  );
  const y = centred("lpsa");
  const squares = (x: Float64Array, train: string): number[] =>
    y.flatMap((value, i) =>
      rows[i].train === train ? [x.reduce((sum, entry, j) => sum + entry * columns[j][i], -value) ** 2] : [],
    );
  const total = (values: number[]): number => values.reduce((sum, value) => sum + value);

  const runs = PUBLISHED.flatMap(({ weight, q, x, error }) =>
    (q === 1 ? ["smoothing", "l1-sampling", "ista"] : ["smoothing"]).map((method) => {
      const regularizer = q === 1 ? { weight } : { weight, kind: "lq" as const, parameter: q };
      const result = minimize({ x0: x.map(() => 0), objective: (b) => total(squares(b, "T")), regularizer }, {
        method,
      } as Options);
      const tested = squares(result.x, "F");
      const off = Math.max(
        largestDifference(result.x, (j) => x[j]),
        Math.abs(total(tested) / tested.length - error),
      );
      return {
        isMet: result.converged && off <= TOLERANCE,
        cells: [method, weight, q, result.status, result.f.toFixed(5), figure(off)],
      };
    }),
  );
  printTable(
    "The largest difference from the published coefficients and test error",
    ["", "λ", "q", "status", "f", "difference", String(TOLERANCE)],
    runs.map(({ cells, isMet }) => [...cells, verdict(isMet)]),
  );
  return runs.every(({ isMet }) => isMet);
}

try {
  if (!report(read(process.argv[2]))) process.exitCode = 2;
} catch (error) {
  console.error(`error: ${(error as Error).message}`);
  process.exitCode = 1;
}
