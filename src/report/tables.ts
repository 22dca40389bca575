import { callback, settings, wholeNumber } from "../problem/rules.js";
import type { Result, TraceEntry } from "../run/types.js";
import type { Cell, Table } from "./format.js";
import { checkResult, named, type Runs, traceOf } from "./runs.js";
import { formatNumber } from "./text.js";

/** Columns in which no row has a value are left out. */
function tableOf(records: Record<string, Cell>[]): Table {
  const columns = Object.keys(records[0] ?? {}).filter((column) =>
    records.some((record) => record[column] !== undefined),
  );
  return { columns, rows: records.map((record) => columns.map((column) => record[column])) };
}

const milliseconds = (timeMs: number): number => Number(timeMs.toFixed(2));

const iterationRecord = ({ iteration, f, optimality, violation, stepLength, evaluations, timeMs }: TraceEntry) => ({
  iteration,
  f,
  optimality,
  violation,
  step: stepLength,
  values: evaluations.objective,
  ms: milliseconds(timeMs),
});

const resultRecord = ({ method, status, f, optimality, violation, iterations, evaluations, timeMs }: Result) => ({
  method,
  status,
  f,
  optimality,
  violation,
  iterations,
  values: evaluations.objective,
  gradients: evaluations.gradient,
  ms: milliseconds(timeMs),
});

/** One row for each iteration of a run made with `trace: true`. */
export function traceTable(result: Result): Table {
  checkResult(result, "result");
  return tableOf(traceOf(result).map(iterationRecord));
}

/** One row for each field of a result, and for each entry of x. */
export function resultTable(result: Result): Table {
  checkResult(result, "result");
  const fields = Object.entries({ ...resultRecord(result), message: result.message }).filter(
    ([, value]) => value !== undefined,
  );
  return { columns: ["field", "value"], rows: [...fields, ...Array.from(result.x, (value, i) => [`x[${i}]`, value])] };
}

/** One row for each run. */
export function comparisonTable(runs: Runs): Table {
  const all = named(runs);
  const isNamed = all.some(([name, { method }]) => name !== method);
  return tableOf(all.map(([name, result]) => ({ run: isNamed ? name : undefined, ...resultRecord(result) })));
}

const checkLogOptions = settings({ write: callback, every: wholeNumber(1) }, "option");
const LOG_WIDTH = 13;

/** An `onIteration` that writes a line for the first iteration, and for every `every`th. */
export function iterationLog(
  options: { write?(line: string): unknown; every?: number } = {},
): (entry: TraceEntry) => void {
  checkLogOptions(options, "options");
  const { write = console.log, every = 1 } = options;
  const writeLine = (cells: string[]): unknown => write(cells.map((cell) => cell.padStart(LOG_WIDTH)).join(" "));
  let last = Infinity;
  return (entry) => {
    const isFirst = entry.iteration <= last;
    last = entry.iteration;
    if (!isFirst && entry.iteration % every !== 0) return;
    const { columns, rows } = tableOf([iterationRecord(entry)]);
    if (isFirst) writeLine(columns);
    writeLine(rows[0].map((cell) => formatNumber(cell as number)));
  };
}
