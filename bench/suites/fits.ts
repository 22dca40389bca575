import { curveFit, type FitOptions } from "thalweg";
import { compileCurve } from "thalweg/model";
import { printTable } from "../harness.js";

export interface FitEntry {
  model: string;
  t: (number | number[])[];
  y: number[];
  starts: number[][];
  certified: number[];
  certifiedStdErr?: number[];
  peers?: Record<string, { digits: number[] }>;
}

/** The correct digits of the worst entry. */
function digitsOf(found: ArrayLike<number> = [], certified: number[] = []): number {
  return Math.min(...certified.map((value, i) => -Math.log10(Math.abs(found[i] / value - 1)))) || 0;
}

export function reportFits(entries: FitEntry[], method: string | undefined): void {
  const runs = entries.flatMap(({ model, t, y, starts, certified, certifiedStdErr }) =>
    starts.map((x0) => {
      const { x, standardErrors } = curveFit({ model: compileCurve(model), t, y, x0 }, { method } as FitOptions);
      return { x: digitsOf(x, certified), errors: certifiedStdErr ? digitsOf(standardErrors, certifiedStdErr) : 0 };
    }),
  );
  const reaching = (digits: number[], least: number): string =>
    `${digits.filter((each) => each >= least).length}/${digits.length}`;
  const row = (name: string, digits: number[], errors = ""): string[] => [
    name,
    reaching(digits, 4),
    reaching(digits, 6),
    errors,
  ];
  const [ours, errors] = [runs.map((run) => run.x), runs.map((run) => run.errors)];
  const peers = [...new Set(entries.flatMap((entry) => Object.keys(entry.peers ?? {})))].map((name) => {
    const digits = entries.flatMap((entry) => entry.peers?.[name]?.digits ?? []);
    return row(name, digits);
  });
  printTable(
    "Runs whose worst parameter has this many correct digits, with no Jacobian given.",
    ["", "4 digits", "6 digits", "standard errors to 3"],
    [row("thalweg", ours, reaching(errors, 3)), ...peers],
  );
}
