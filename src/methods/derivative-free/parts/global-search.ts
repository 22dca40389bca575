// What the global searches share: a budget for the global phase, and a local search to finish with.

import { finite, flag, limit, type Rules } from "../../../problem/rules.js";
import type { Outcome, Procedure, Run } from "../../../run/index.js";
import { firstEdges, freeVariables } from "../../../steps/interpolation/edges.js";
import { ranked } from "../../../steps/interpolation/samples.js";
import { QuadraticModelSearch } from "../quadratic-model.js";
import type { Incumbent } from "./search.js";

export interface GlobalSettings {
  /** The evaluations after which the global phase ends. By default it leaves the polish some of `maxEvaluations`. */
  globalEvaluations?: number;
  /** Ends the run as "stopped" once f is at least this good. */
  targetValue?: number;
  /** Refines the best point by "quadratic-model", which can also certify it as a local minimum. Default true. */
  polish?: boolean;
}

export const GLOBAL_RULES: Rules<GlobalSettings> = { globalEvaluations: limit(1), targetValue: finite, polish: flag };

/** What is kept for the polish: evaluations for each variable, and at most this share of all. */
const POLISH = { evaluations: 100, share: 0.4 };

export abstract class GlobalSearch<Settings extends GlobalSettings> {
  protected readonly free: number[];
  /** Its measure is the size of its cell, relative to the box. */
  protected readonly best: Incumbent;

  constructor(
    protected readonly run: Run,
    protected readonly settings: Settings,
  ) {
    this.free = freeVariables(run);
    this.best = { x: run.vector().copy(run.space.start), f: Infinity, optimality: 1 };
  }

  protected get defaultEvaluations(): number {
    return 1000 * this.free.length;
  }

  private get hasEvaluationsLeft(): boolean {
    const { evaluations, maxEvaluations } = this.run.budget;
    const { polish = true, globalEvaluations } = this.settings;
    const reserve = polish ? Math.min(POLISH.share * maxEvaluations, POLISH.evaluations * (this.free.length + 1)) : -1;
    return evaluations.objective < (globalEvaluations ?? Math.min(this.defaultEvaluations, maxEvaluations - reserve));
  }

  /** One iteration. Returns an ending if the global phase has one of its own, or "done". */
  protected abstract iterate(): Procedure<Outcome | "done" | undefined>;

  *solve(): Procedure<Outcome> {
    const { run, best } = this;
    const { targetValue, polish = true } = this.settings;
    const target = targetValue === undefined ? -Infinity : run.userValue(targetValue);
    best.f = yield* run.startingValue();
    let outcome: Outcome | "done" | undefined;
    // After a restart, only the local search is left to do.
    while (!outcome && run.restarts === 0 && this.free.length > 0 && this.hasEvaluationsLeft && best.f > target) {
      run.beginIteration();
      outcome = yield* this.iterate();
      run.endIteration(best, 0);
    }
    if (best.f <= target)
      return { status: "stopped", message: `Stopped: f reached targetValue ${targetValue}.`, point: best };
    if (typeof outcome === "object" && !(polish && outcome.status === "at-rest")) return outcome;
    if (!polish)
      return {
        status: "stalled",
        isRequested: true,
        message: "The global phase ended, and `polish` is off, so nothing certifies its best point.",
        point: best,
      };

    const widths = firstEdges(run, {}, (x, width) => (width < Infinity ? width : Math.max(Math.abs(x), 1)));
    const initialStep = run.space
      .stepToUser(widths, widths)
      .data.map((width) => width * Math.max(Math.min(best.optimality, 0.1), 1e-4) || 1);
    const local = new QuadraticModelSearch(run, { initialStep });
    local.best.x.copy(best.x);
    local.best.f = best.f;
    const ending = this.free.length > 0 ? yield* local.searchAndCertify() : yield* local.solve();
    return typeof outcome === "object" ? { ...outcome, point: local.best } : ending;
  }

  /** Takes in the value at a point that `place` can write again. Returns it ranked. */
  protected note(value: number, size: number, place: (out: Incumbent["x"]) => unknown): number {
    if (value < this.best.f) {
      place(this.best.x);
      this.best.f = value;
      this.best.optimality = size;
    }
    return ranked(value);
  }
}
