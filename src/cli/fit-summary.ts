import type { FitData } from "../formats/index.js";
import type { CurveFitResult } from "../index.js";
import { formatTable } from "../report/format.js";
import { formatNumber, oneLine } from "../report/text.js";

const shown = (value: number, digits?: number): string => (Number.isFinite(value) ? formatNumber(value, digits) : "-");

/** Six digits, or as many more as it takes to show the first two of the error. */
function digitsFor(value: number, error: number): number {
  const needed = Math.ceil(Math.log10(Math.abs(value) / error)) + 2;
  return needed > 6 && needed <= 12 ? needed : 6;
}

export function summarizeFit(fit: CurveFitResult<never>, data: FitData, fixed: string[]): string {
  const rows = Object.entries(fit.values).map(([name, value], j) => {
    if (fixed.includes(name)) return [name, String(value), "", "", "", "fixed"];
    const [error, digits] = [fit.errors[name], digitsFor(value, fit.errors[name])];
    const interval = fit.intervals[name].map((end) => shown(end, digits));
    const note = fit.undetermined?.includes(j)
      ? "the data do not determine it"
      : fit.atBound.includes(name)
        ? "at a bound"
        : "";
    return [name, shown(value, digits), shown(error, 3), ...interval, note];
  });
  const columns = ["parameter", "value", "error", "95% from", "to", ...(rows.some((row) => row[5]) ? ["note"] : [])];
  const lines = {
    status: fit.status,
    data: `${data.labels.y} against ${data.labels.t.join(", ")}`,
    rows: `${data.y.length} used, ${data.dropped} dropped`,
    "R²": shown(fit.rSquared),
    ...(data.sigma
      ? { "reduced χ²": shown(fit.reducedChiSquared, 4) }
      : { "residual sd": shown(Math.sqrt(fit.reducedChiSquared), 4) }),
  };
  return [
    formatTable({ columns, rows: rows.map((row) => row.slice(0, columns.length)) }),
    "",
    ...Object.entries(lines).map(([name, value]) => name.padEnd(13) + oneLine(value)),
    "",
    oneLine(fit.message),
  ].join("\n");
}
