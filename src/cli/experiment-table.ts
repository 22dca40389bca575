import { formatTable, type Table } from "../report/index.js";
import type { Case, CaseReport, Outcome, StudiedMethod } from "./experiment.js";

const HEADINGS: Record<StudiedMethod, Pick<Section, "title" | "criterion">> = {
  newton: { title: "Modified Newton", criterion: "A success has an exact gradient of max norm 1e-6 or less." },
  "nelder-mead": {
    title: "Nelder–Mead",
    criterion: "A success converges to tolerances of 1e-6 within 80,000 iterations.",
  },
};

export const FOOTNOTE = "Random starts show the median time, order and f, and the largest gradient.";

export interface Section {
  title: string;
  criterion: string;
  tally: string;
  table: Table;
  reports: CaseReport[];
}

export function median(values: number[]): number {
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

export const stepOf = ({ differences }: Case): string =>
  `${differences?.step?.toExponential()}${differences?.scaled ? "·|x|" : ""}`;

function tableOf(reports: CaseReport[]): Table {
  const isSweep = reports.some((report) => report.differences);
  const labels = ["problem", "n", ...(isSweep ? ["h"] : [])];
  const rows = reports.flatMap((report) => {
    const { problem, n, runs } = report;
    const reference = [problem, n, ...(isSweep ? [stepOf(report)] : []), "reference", ...summary(runs.slice(0, 1))];
    return runs.length > 1 ? [reference, [...labels.map(() => ""), "random", ...summary(runs.slice(1))]] : [reference];
  });
  return { columns: [...labels, "start", "success", "iterations", "ms", "order", "f", "max |g|"], rows };
}

/** One for each method. */
export function sectionsOf(all: CaseReport[]): Section[] {
  return [...new Set(all.map((report) => report.method))].map((method) => {
    const reports = all.filter((report) => report.method === method);
    const runs = reports.flatMap((report) => report.runs);
    const tally = `${runs.filter((run) => run.success).length} of ${runs.length} runs succeeded.`;
    return { ...HEADINGS[method], tally, table: tableOf(reports), reports };
  });
}

export function formatReports(reports: CaseReport[]): string {
  const sections = sectionsOf(reports).map(
    ({ title, criterion, table, tally }) => `${title}. ${criterion}\n\n${formatTable(table)}\n\n${tally}\n`,
  );
  return `${sections.join("\n")}\n${FOOTNOTE}`;
}
