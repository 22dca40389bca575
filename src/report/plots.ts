import {
  checkEach,
  checkLength,
  checkObject,
  finite,
  isArrayLike,
  oneOf,
  type Rule,
  refuse,
  rule,
  settings,
  wholeNumber,
} from "../problem/rules.js";
import type { TraceEntry } from "../run/types.js";
import { drawChart, type Point } from "./chart.js";
import { named, type Runs, traceOf } from "./runs.js";

export interface PlotOptions {
  title?: string;
}

export interface ConvergenceOptions extends PlotOptions {
  /** Default "iteration". */
  x?: "iteration" | "evaluations" | "time";
  /** Default "f". */
  y?: "f" | "optimality";
  /** What f is measured from. Default: the lowest f of the runs. */
  minimum?: number;
}

/** By solver, its cost on each problem. A failure is null, NaN or Infinity. */
export type Costs = Readonly<Record<string, ArrayLike<number | null>>>;

export interface Profile {
  /** By solver, the corners [x, share of the problems solved] of its staircase. */
  curves: Record<string, Point[]>;
  svg: string;
}

const label = rule("a string", (value) => typeof value === "string");
const checkOptions = (options: object, rules: Record<string, Rule> = {}): void =>
  settings({ title: label, ...rules }, "option")(options, "options");

const ACROSS = {
  iteration: { label: "iteration", of: (entry: TraceEntry) => entry.iteration },
  evaluations: { label: "evaluations of f", of: (entry: TraceEntry) => entry.evaluations.objective },
  time: { label: "milliseconds", of: (entry: TraceEntry) => entry.timeMs },
};

/** An SVG of runs made with `trace: true`, on a logarithmic axis. */
export function convergencePlot(runs: Runs, options: ConvergenceOptions = {}): string {
  checkOptions(options, { x: oneOf(...Object.keys(ACROSS)), y: oneOf("f", "optimality"), minimum: finite });
  const all = named(runs);
  const {
    title = "Convergence",
    x = "iteration",
    y = "f",
    minimum = Math.min(...all.map(([, { f }]) => f).filter(Number.isFinite)),
  } = options;
  const heightOf = (entry: TraceEntry): number => (y === "f" ? Math.abs(entry.f - minimum) : entry.optimality);
  return drawChart({
    title,
    x: { label: ACROSS[x].label, isWhole: x !== "time" },
    y: { label: y === "f" ? "|f − minimum|" : "optimality", isLog: true },
    series: all.map(([name, result]) => [
      name,
      traceOf(result).map((entry): Point => [ACROSS[x].of(entry), heightOf(entry)]),
    ]),
  });
}

/** An SVG of points [n, time], or any other pairs, on logarithmic axes. */
export function scalingPlot(
  series: Readonly<Record<string, readonly Point[]>>,
  options: PlotOptions & { xLabel?: string; yLabel?: string } = {},
): string {
  checkOptions(options, { xLabel: label, yLabel: label });
  checkObject(series, "series");
  const pair = rule(
    "two numbers",
    (value) => Array.isArray(value) && value.length === 2 && value.every((each) => typeof each === "number"),
  );
  const { title = "Scaling", xLabel = "n", yLabel = "milliseconds" } = options;
  return drawChart({
    title,
    x: { label: xLabel, isLog: true },
    y: { label: yLabel, isLog: true },
    mark: "dots",
    series: Object.entries(series).map(([name, points]) => {
      if (!Array.isArray(points)) refuse(`series.${name}`, "a list of points [n, time]", points);
      checkEach(points, `series.${name}`, pair);
      return [name, (points as Point[]).toSorted((a, b) => a[0] - b[0])];
    }),
  });
}

function readCosts(costs: Costs): [string, number[]][] {
  checkObject(costs, "costs");
  const [first] = Object.values(costs);
  if (!isArrayLike(first) || first.length === 0)
    refuse("costs", "an object with a list of costs for each solver", first);
  const cost = rule(
    "a positive number, or null for a failure",
    (value) => value === null || (typeof value === "number" && !(value <= 0)),
  );
  return Object.entries(costs).map(([name, each]) => {
    checkLength(each, `costs.${name}`, first.length, "one cost for each problem");
    checkEach(each, `costs.${name}`, cost);
    return [name, Array.from(each, (value) => value || Infinity)];
  });
}

/** The share of each solver's costs, divided by the problems' units, that is at most x. */
function profile(costs: [string, number[]][], units: number[], title: string, xLabel: string, start?: number): Profile {
  const curves = costs.map(([name, each]): [string, Point[]] => {
    const sorted = each
      .map((cost, k) => cost / units[k])
      .filter(Number.isFinite)
      .sort((a, b) => a - b);
    return [name, sorted.map((x, k): Point => [x, (k + 1) / units.length]).filter(([x], k) => x !== sorted[k + 1])];
  });
  const low = start ?? Math.min(1, ...curves.map(([, points]) => points[0]?.[0] ?? 1));
  const high = 1.5 * Math.max(1, ...curves.map(([, points]) => points.at(-1)?.[0] ?? 1));
  const svg = drawChart({
    title,
    x: { label: xLabel, isLog: true, domain: [low, high] },
    y: { label: "share of problems solved", domain: [0, 1] },
    mark: "steps",
    series: curves.map(([name, points]) => [name, [[low, 0], ...points, [high, points.at(-1)?.[1] ?? 0]]]),
  });
  return { curves: Object.fromEntries(curves), svg };
}

/** Dolan and Moré's profile: costs as multiples of the least on each problem. */
export function performanceProfile(costs: Costs, options: PlotOptions = {}): Profile {
  checkOptions(options);
  const all = readCosts(costs);
  const least = all[0][1].map((_, k) => Math.min(...all.map(([, each]) => each[k])));
  return profile(all, least, options.title ?? "Performance profile", "cost as a multiple of the best", 1);
}

/** Moré and Wild's profile: evaluations in units of n + 1, where `sizes` has each problem's n. */
export function dataProfile(evaluations: Costs, sizes: ArrayLike<number>, options: PlotOptions = {}): Profile {
  checkOptions(options);
  const all = readCosts(evaluations);
  checkLength(sizes, "sizes", all[0][1].length, "one for each problem");
  checkEach(sizes, "sizes", wholeNumber(1));
  return profile(
    all,
    Array.from(sizes, (n) => n + 1),
    options.title ?? "Data profile",
    "evaluations / (n + 1)",
  );
}
