import { minimizeComposite, type Options } from "thalweg";
import { compileCurve } from "thalweg/model";
import { median, printTable, verdict } from "../harness.js";
import type { FitEntry } from "./fits.js";

const METHODS = ["manifold-sampling", "nelder-mead"];
/** A run is solved once f is within this share of the lowest that either method finds from any start. */
const ACCURACY = 1e-3;

/** Each method's values, in order. */
function histories({ model, t, y }: FitEntry, x0: number[], outer: "l1" | "linf"): number[][] {
  const predict = compileCurve(model);
  return METHODS.map((method) => {
    const values: number[] = [];
    const components = (b: Float64Array, r: Float64Array): void => {
      for (let i = 0; i < r.length; i++) r[i] = predict(t[i], b) - y[i];
      values.push(r.reduce((f, entry) => (outer === "l1" ? f + Math.abs(entry) : Math.max(f, Math.abs(entry))), 0));
    };
    minimizeComposite({ x0, size: y.length, components, outer }, {
      method,
      maxEvaluations: 1000 * (x0.length + 1),
    } as Options);
    return values;
  });
}

export function reportRobustFits(entries: FitEntry[]): void {
  const rows = (["l1", "linf"] as const).map((outer) => {
    const counts = entries.flatMap((entry) => {
      const runs = entry.starts.map((x0) => histories(entry, x0, outer));
      const lowest = runs.flat(2).reduce((least, f) => (Number.isNaN(f) ? least : Math.min(least, f)));
      // Some data are exact, and their lowest f is rounding.
      const goal = (1 + ACCURACY) * lowest + 1e-10 * Math.max(...entry.y.map(Math.abs));
      return runs.map((run) => run.map((values) => values.findIndex((f) => f <= goal) + 1 || Infinity));
    });
    const solved = counts.filter((pair) => pair.some(Number.isFinite));
    const wins = solved.filter(([ours, theirs]) => ours < theirs).length;
    const each = METHODS.map(
      (_, k) => `${counts.filter((pair) => pair[k] < Infinity).length}, ${median(counts.map((pair) => pair[k]))}`,
    );
    return [outer, ...each, `${wins} of ${solved.length}`, `80% ${verdict(wins >= 0.8 * solved.length)}`];
  });
  printTable(
    `Robust fits from values alone, within 1000(n + 1) evaluations: runs solved, and median evaluations`,
    ["", ...METHODS, "the first needs fewer", "target"],
    rows,
  );
}
