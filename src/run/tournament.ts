import { ThalwegError } from "../error.js";
import { checkFinite, checkLength, checkObject, checkUnused, isArrayLike, positive, refuse } from "../problem/rules.js";
import { type Sign, signOf } from "../problem/sense.js";
import { checkVariables, type Variables } from "../problem/validate.js";
import { DistinctMinima } from "./minima.js";
import { COMMON_RULES } from "./options.js";
import { Random } from "./random.js";
import { FEASIBLE } from "./run.js";
import { hopFrom, sampledStarts } from "./starts.js";
import type { CommonOptions, Evaluations, Result, Status } from "./types.js";

export interface MultistartOptions {
  /** The number of starts, x0 included, or a list of the others. Default 20, and more while `maxEvaluations` lasts. */
  starts?: number | ArrayLike<ArrayLike<number>>;
  /** A variable without both bounds is sampled within this times max(|x0|, scale) of x0. Default 2. */
  spread?: number;
}

/** The best run, with the iterations, evaluations and time of all. */
export interface MultistartResult extends Result {
  /** The distinct points at which runs converged, best first, and how many runs found each. */
  minima: { x: Float64Array; f: number; count: number }[];
  /** The number of runs made. */
  runs: number;
}

const SPREAD = 2;
/** With a budget to use: the runs before any starts near the best, how many of those follow each other one, and all runs. */
const OPEN = { first: 4, hops: 3, most: 1000 };
/** Starts times variables. */
const MOST_NUMBERS = 1e8;
const MOST_STARTS = 1e6;
/** A converged run beats an unconverged one that is lower by no more than this, relatively. */
const SAME_VALUE = 1e-9;
const INTERRUPTIONS: readonly Status[] = ["max-evaluations", "max-time", "stopped"];

interface Plan {
  readonly count: number;
  readonly starts: IterableIterator<ArrayLike<number>>;
}

function planStarts(variables: Variables, options: CommonOptions & MultistartOptions): Plan {
  const n = checkVariables(variables);
  const { starts = 20, spread = SPREAD, seed = 0 } = options;
  if (isArrayLike(starts)) {
    checkUnused(options, ["spread"], "has no effect on a list of starts");
    const listed = Array.from(starts, (start, k) => {
      checkLength(start, `options.starts[${k}]`, n, "one entry for each variable");
      checkFinite(start, `options.starts[${k}]`);
      return start;
    });
    return { count: listed.length + 1, starts: [variables.x0, ...listed].values() };
  }
  positive(spread, "options.spread");
  if (!(Number.isInteger(starts) && starts >= 1)) refuse("options.starts", "a count or a list of points", starts);
  const most = Math.min(MOST_STARTS, Math.floor(MOST_NUMBERS / n));
  if (starts > most) throw new ThalwegError("options.starts", `is too large: use at most ${most} for this problem.`);
  return { count: starts, starts: sampledStarts(variables, starts, spread, new Random(seed)) };
}

function isBetter(run: Result, best: Result, sign: Sign): boolean {
  const [violation, bestViolation] = [run, best].map((each) => Math.max(each.violation ?? 0, FEASIBLE));
  if (violation !== bestViolation) return violation < bestViolation;
  const margin = SAME_VALUE * (Math.abs(best.f) + 1e-6) * (Number(run.converged) - Number(best.converged));
  return !Number.isFinite(best.f) && best.status === "non-finite"
    ? run.status !== "non-finite"
    : sign * run.f < sign * best.f + margin;
}

/** The starts of a multistart, its shared limits, and the standing of its runs. */
export class Tournament {
  readonly count: number;
  readonly starts: Plan["starts"];
  private readonly shared: CommonOptions;
  /** Whether the budget, and not a count, says how many runs there are. */
  private readonly isOpen: boolean;
  private readonly spread: number;
  private readonly sign: Sign;
  private readonly startTime = performance.now();
  private readonly evaluations: Evaluations = { objective: 0, gradient: 0, hessian: 0, constraints: 0 };
  private readonly minima: DistinctMinima;
  private best: Result | undefined;
  private interruption: Status | undefined;
  private iterations = 0;
  private runs = 0;

  constructor(
    private readonly variables: Variables,
    options: CommonOptions & MultistartOptions,
  ) {
    checkObject(options, "options");
    for (const key of ["seed", "maxEvaluations", "maxTimeMs"] as const) {
      if (options[key] !== undefined) COMMON_RULES[key](options[key], `options.${key}`);
    }
    checkUnused(options, ["warmStart"], "would replace every start");
    const { starts: _starts, spread = SPREAD, ...shared } = options;
    this.spread = spread as number;
    this.shared = shared;
    this.sign = signOf(variables);
    ({ count: this.count, starts: this.starts } = planStarts(variables, options));
    this.isOpen = options.starts === undefined && Number.isFinite(options.maxEvaluations);
    this.minima = new DistinctMinima(variables.x0.length, variables.scale, this.sign);
  }

  /** For runs that follow one another, so that a start can depend on the best answer so far. */
  *startsInTurn(): Generator<ArrayLike<number>> {
    if (!this.isOpen) return yield* this.starts;
    const { variables, spread } = this;
    const random = new Random(this.shared.seed ?? 0);
    for (const start of sampledStarts(variables, OPEN.most, spread, random, this.count)) {
      yield start;
      for (let hop = 0; this.best && this.runs >= OPEN.first && hop < OPEN.hops; hop++)
        yield hopFrom(this.best.x, variables, spread, random);
      if (this.runs >= OPEN.most) return;
    }
  }

  private get evaluationsLeft(): number {
    return (this.shared.maxEvaluations ?? Infinity) - Math.max(...Object.values(this.evaluations));
  }

  get timeLeft(): number {
    return (this.shared.maxTimeMs ?? Infinity) - (performance.now() - this.startTime);
  }

  /** The options of a run, with what is left of the limits. */
  nextOptions(): CommonOptions {
    return { ...this.shared, maxEvaluations: this.evaluationsLeft, maxTimeMs: Math.max(this.timeLeft, 0) };
  }

  /** Returns whether the limits allow another run. */
  add(run: Result): boolean {
    this.runs++;
    this.iterations += run.iterations;
    for (const [key, calls] of Object.entries(run.evaluations) as [keyof Evaluations, number][]) {
      this.evaluations[key] = (this.evaluations[key] ?? 0) + calls;
    }
    if (!this.best || isBetter(run, this.best, this.sign)) this.best = run;
    if (run.converged) this.minima.add(run.x, run.f);
    if (INTERRUPTIONS.includes(run.status)) this.interruption ??= run.status;
    if (this.runs < this.count || this.isOpen) {
      if (this.evaluationsLeft < 1) this.interruption ??= "max-evaluations";
      if (this.timeLeft <= 0) this.interruption ??= "max-time";
    }
    return !this.interruption;
  }

  /** For runs that were given up before they answered. If none has, x0 stands for the best, and f is NaN. */
  interrupt(status: Status, method: string): void {
    this.interruption ??= status;
    const [x, { evaluations }] = [Float64Array.from(this.variables.x0), this];
    const message = "none had answered.";
    this.best ??= { x, f: NaN, converged: false, status, message, method, iterations: 0, timeMs: 0, evaluations };
  }

  result(): MultistartResult {
    const { interruption, evaluations, iterations, runs } = this;
    const best = this.best as Result;
    // A budget that was there to be used does not count against the answer.
    const isSpent = this.isOpen && interruption === "max-evaluations" && runs >= this.count;
    const status = (!isSpent && interruption) || best.status;
    const minima = this.minima.bestFirst();
    const ending = interruption && !isSpent ? `, and ended as "${interruption}"` : "";
    return {
      ...best,
      status,
      converged: status === "converged",
      message: `${runs} of ${Math.max(runs, this.count)} runs found ${minima.length} distinct minima${ending}. The best run: ${best.message}`,
      iterations,
      evaluations,
      timeMs: performance.now() - this.startTime,
      minima,
      runs,
    };
  }
}
