// What the derivative-free methods share. A search can come to rest far from any minimum, so its resting
// point is believed only if differences around it show it to be stationary.

import { brief } from "../../../error.js";
import type { Vector } from "../../../kernel/index.js";
import type { Rules } from "../../../problem/rules.js";
import type { Ending, Outcome, Procedure, Run } from "../../../run/index.js";
import { ObjectiveDifferences } from "../../../steps/derivatives/value-differences.js";
import { freeVariables, STEP_TOLERANCE } from "../../../steps/interpolation/edges.js";
import { doubtSlopes } from "../../../steps/units/doubts.js";
import { infoOf, type Method, type MethodInfo } from "../../method.js";
import { CollapseAudit } from "./audit.js";

/** The best point of a search. Its measure is the search's step, relative to x. */
export interface Incumbent {
  x: Vector;
  f: number;
  optimality: number;
}

const MOST_RESUMPTIONS = 30;
const FIRST_SLOPE_STEP = { h: 1e-3, floor: 1, slope: 1 };

export abstract class Search {
  readonly best: Incumbent;
  protected readonly stepTolerance: number;
  /** How much f varies over a first step. */
  protected variation = 0;
  private audit: CollapseAudit | undefined;

  constructor(
    protected readonly run: Run,
    private readonly tolerances: { stepTolerance?: number; valueTolerance?: number },
  ) {
    this.best = { x: run.vector().copy(run.space.start), f: NaN, optimality: NaN };
    this.stepTolerance = tolerances.stepTolerance ?? STEP_TOLERANCE;
  }

  *solve(): Procedure<Outcome> {
    this.best.f = yield* this.startingValue();
    if (freeVariables(this.run).length === 0) {
      const measures = [{ what: "every variable is fixed, so x can move by", value: 0, tolerance: 0 }];
      return { status: "at-rest", point: { ...this.best, optimality: 0 }, measures, advice: "" };
    }
    if (this.run.takesDoubts && this.run.problem.smoothness !== "noisy") yield* this.doubtUnits();
    return yield* this.searchAndCertify();
  }

  /** Other methods have a first gradient, which shows units that are far off. */
  private *doubtUnits(): Procedure {
    const { run, best } = this;
    const slopes = run.vector();
    yield* new ObjectiveDifferences(run).gradient(slopes, best.x, best.f, { sides: 1, rule: FIRST_SLOPE_STEP });
    doubtSlopes(run, best.f, slopes);
  }

  *searchAndCertify(): Procedure<Outcome> {
    for (let count = 0; ; count++) {
      yield* this.descend(count > 0);
      // With noise, a lower value nearby proves nothing.
      const ending = yield* this.certify(count < MOST_RESUMPTIONS && this.run.problem.smoothness !== "noisy");
      if (ending) return ending;
    }
  }

  protected startingValue(): Procedure<number> {
    return this.run.startingValue();
  }

  /** Searches until it comes to rest. It `isResumed` when an audit has moved `best` to a lower point. */
  protected abstract descend(isResumed: boolean): Procedure;

  protected describe(): string {
    return `the step is ${brief(this.best.optimality)} (stepTolerance ${brief(this.stepTolerance)})`;
  }

  /** Undefined if it found a lower point from which the search `mayResume`. */
  protected *certify(mayResume: boolean): Procedure<Outcome | undefined> {
    const { best, run } = this;
    this.audit ??= new CollapseAudit(run, this.variation, this.stepTolerance, this.tolerances.valueTolerance);
    const { isLower, ...findings } = yield* this.audit.examine(best);
    if (isLower && mayResume && run.isAssisted) return undefined;
    const advice =
      run.problem.smoothness === "noisy"
        ? "Noise hides the slopes, so this may be as good as it gets."
        : "f may have kinks or noise here: set `smoothness`.";
    return { status: "at-rest", point: best, ...findings, advice, surroundings: this.audit.surroundings(best) };
  }

  /** For an end that the settings have asked for. */
  protected stall(reason: string, advice: string): Ending {
    return {
      isRequested: true,
      status: "stalled",
      message: `No further progress: ${this.describe()}, and ${reason}. ${advice}`,
      point: this.best,
    };
  }

  /** Takes in a value near the start. */
  protected noteVariation(f: number): void {
    if (Number.isFinite(f)) this.variation = Math.max(this.variation, Math.abs(f - this.run.firstValue));
  }

  /** The size of f against which its changes are judged. */
  protected get range(): number {
    const { f } = this.best;
    return Math.max(Math.abs(f), Math.min(Math.max(this.run.firstValue - f, this.variation), this.run.valueCap));
  }

  /** Moves `best` to x if that is lower, and ends an iteration. */
  protected endIteration(x: Vector, f: number): void {
    const { best } = this;
    const length = f < best.f ? x.distance(best.x) : 0;
    if (f < best.f) {
      best.x.copy(x);
      best.f = f;
    }
    this.run.endIteration(best, length);
  }
}

export function derivativeFree<Settings>(
  name: string,
  rules: Rules<Settings>,
  make: (run: Run, settings: Settings) => Pick<Search, "solve">,
  more: Partial<MethodInfo> = {},
): Method<Settings> {
  return {
    info: infoOf("derivative-free", "none", { name, ...more }),
    rules,
    defaultMaxIterations: (n) => 100_000 + 500 * n * n,
    solve: (run, settings) => make(run, settings).solve(),
  };
}
