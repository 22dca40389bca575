import Table from "cli-table3";
import type { CaseReport, Outcome, StudiedMethod } from "./experiment.js";

const TITLES: Record<StudiedMethod, string> = {
  newton: "Modified Newton. A success has an exact gradient of max norm 1e-6 or less.",
  "nelder-mead": "Nelder–Mead. A success converges to tolerances of 1e-6 within 80,000 iterations.",
};

function median(values: number[]): number {
  const sorted = [...values].sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function summary(runs: Outcome[]): string[] {
  const iterations = runs.map((run) => run.iterations);
  const [fewest, most] = [Math.min(...iterations), Math.max(...iterations)];
  const orders = runs.flatMap((run) => run.convergenceOrder ?? []);
  const f = median(runs.map((run) => run.f));
  return [
    `${runs.filter((run) => run.success).length}/${runs.length}`,
    fewest === most ? `${most}` : `${fewest}–${most}`,
    median(runs.map((run) => run.timeMs)).toFixed(1),
    orders.length > 0 ? median(orders).toFixed(2) : "-",
    Math.abs(f) >= 1 ? f.toPrecision(15) : f.toExponential(2),
    Math.max(...runs.map((run) => run.gradientNorm)).toExponential(1),
  ];
}

function tableOf(reports: CaseReport[]): string {
  const isSweep = reports.some((report) => report.differences);
  const labels = ["problem", "n", ...(isSweep ? ["h"] : []), "start"];
  const head = [...labels, "success", "iterations", "ms", "order", "f", "max |g|"];
  const table = new Table({
    head,
    colAligns: head.map((name) => (name === "problem" || name === "start" ? "left" : "right")),
    style: { head: [], border: [], compact: true },
  });
  for (const { problem, n, differences, runs } of reports) {
    const step = differences ? [`${differences.step?.toExponential()}${differences.scaled ? "·|x|" : ""}`] : [];
    table.push([problem, n, ...step, "reference", ...summary(runs.slice(0, 1))]);
    if (runs.length > 1) table.push([...labels.slice(1).map(() => ""), "random", ...summary(runs.slice(1))]);
  }
  return table.toString();
}

/** One table for each method. */
export function formatReports(reports: CaseReport[]): string {
  const sections = [...new Set(reports.map((report) => report.method))].map((method) => {
    const own = reports.filter((report) => report.method === method);
    const runs = own.flatMap((report) => report.runs);
    const successes = runs.filter((run) => run.success).length;
    return `${TITLES[method]}\n${tableOf(own)}\n${successes} of ${runs.length} runs succeeded.\n`;
  });
  return `${sections.join("\n")}\nRandom starts show the median time, order and f, and the largest gradient.`;
}
