import { convergencePlot, formatTable, performanceProfile, scalingPlot } from "../report/index.js";
import { escapeMarkup } from "../report/text.js";
import type { CaseReport } from "./experiment.js";
import { FOOTNOTE, median, type Section, sectionsOf, stepOf } from "./experiment-table.js";

const STYLE = `body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 82rem; margin: 2rem auto; padding: 0 1rem }
.table { overflow-x: auto }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums }
th, td { padding: 0.2rem 0.8rem; text-align: left; white-space: nowrap; border-bottom: 1px solid #e6e6e6 }
.number { text-align: right }
svg { max-width: 100%; height: auto }`;

const variantOf = (report: CaseReport): string => (report.differences ? `, h = ${stepOf(report)}` : "");

function figuresOf({ reports }: Section): string[] {
  const largest = Math.max(...reports.map(({ n }) => n));
  const curves = [...new Set(reports.map(({ problem }) => problem))].map((problem) => {
    const own = reports.filter((report) => report.problem === problem && (report.n === largest || !report.differences));
    const runs = Object.fromEntries(own.map((report) => [`n = ${report.n}${variantOf(report)}`, report.reference]));
    return convergencePlot(runs, { title: `${problem}, from the reference start`, y: "optimality" });
  });
  const times: Record<string, [number, number][]> = {};
  for (const report of reports) {
    const name = report.problem + variantOf(report);
    times[name] = [...(times[name] ?? []), [report.n, median(report.runs.map((run) => run.timeMs))]];
  }
  const isOneSize = reports.every(({ n }) => n === largest);
  const variants = [...new Set(reports.map(variantOf))];
  const iterations = (variant: string): (number | null)[] =>
    reports
      .filter((report) => variantOf(report) === variant)
      .flatMap(({ runs }) => runs.map((run) => (run.success ? run.iterations + 1 : null)));
  const profile = (): string =>
    performanceProfile(Object.fromEntries(variants.map((variant) => [variant.slice(2), iterations(variant)])), {
      title: "Iterations by difference step",
    }).svg;
  return [
    ...curves,
    ...(isOneSize ? [] : [scalingPlot(times, { title: "Median time" })]),
    ...(variants.length > 1 ? [profile()] : []),
  ];
}

/** One page, with no script and nothing to load. */
export function pageOf(reports: CaseReport[], setting: string): string {
  const sections = sectionsOf(reports).map(
    (section) => `<h2>${section.title}</h2>
<p>${section.criterion} ${section.tally}</p>
<div class="table">${formatTable(section.table, "html")}</div>
<p>${FOOTNOTE}</p>
${figuresOf(section).join("")}`,
  );
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>thalweg: modified Newton and Nelder–Mead</title>
<style>
${STYLE}
</style>
<h1>Modified Newton and Nelder–Mead</h1>
<p>${escapeMarkup(setting)}</p>
${sections.join("\n")}
</html>`;
}
