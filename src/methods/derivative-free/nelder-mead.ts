// The Nelder–Mead simplex method (Kelley 1999, algorithm 8.1.1, with the sign of its shrink step
// corrected). A simplex can collapse away from any minimum, so a collapse is only believed once a
// fresh simplex finds nothing lower, and differences around the point show it to be stationary.

import { brief } from "../../error.js";
import type { Vector } from "../../kernel/vector.js";
import {
  checkEach,
  checkLength,
  isArrayLike,
  limit,
  nonNegative,
  oneOf,
  positive,
  type Rule,
} from "../../problem/rules.js";
import type { Ending, Procedure } from "../../run/protocol.js";
import type { Run } from "../../run/run.js";
import type { Method } from "../method.js";
import { CollapseAudit } from "./collapse-audit.js";
import { ranked, Simplex } from "./simplex.js";

export interface NelderMeadSettings {
  /** "adaptive", the default, follows the dimension. "classical" is 1, 2, ½, ½. */
  coefficients?: "adaptive" | "classical";
  /** The edges of the first simplex, in the units of x. Default 0.25·max(|xᵢ|, scaleᵢ). */
  initialStep?: number | ArrayLike<number>;
  /** The simplex size to reach, relative to max(|xᵢ|, scaleᵢ). Default 1e-8. */
  stepTolerance?: number;
  /** The spread of the vertices' values to reach. The default is relative to the size of f. */
  valueTolerance?: number;
  /** Restarts allowed. Default Infinity. With 0, the first collapse ends the run as "stalled". */
  maxRestarts?: number;
}

interface Coefficients {
  readonly expansion: number;
  readonly contraction: number;
  readonly shrink: number;
}

/** Gao and Han (2012). Two dimensions give the classical values. */
function coefficientsFor(dimension: number): Coefficients {
  const m = Math.max(dimension, 2);
  return { expansion: 1 + 2 / m, contraction: 0.75 - 0.5 / m, shrink: 1 - 1 / m };
}

const FIRST_EDGE = 0.25;
const RELATIVE_SPREAD = 1e-10;
/** Vertices this close differ by little more than the rounding of the centroid. */
const LEAST_DIAMETER = 64 * Number.EPSILON;
/** A restart's edges, as a multiple of the step tolerance. */
const RESTART_GROWTH = 1e3;

class NelderMead {
  private readonly simplex: Simplex;
  private readonly coefficients: Coefficients;
  private readonly stepTolerance: number;
  private readonly reflected: Vector;
  private readonly candidate: Vector;
  /** The best vertex. Its measure is the distance to the worst, since the diameter costs O(n²). */
  private readonly best: { x: Vector; f: number; optimality: number };
  /** How much f varies around the start, at most 1. It stands in for |f| where that is about 0. */
  private unit = 0;

  constructor(
    private readonly run: Run,
    private readonly settings: NelderMeadSettings,
  ) {
    this.simplex = new Simplex(run);
    this.coefficients = coefficientsFor(settings.coefficients === "classical" ? 2 : this.simplex.size);
    this.stepTolerance = settings.stepTolerance ?? 1e-8;
    this.reflected = run.vector();
    this.candidate = run.vector();
    this.best = { x: run.space.start, f: NaN, optimality: NaN };
  }

  *solve(): Procedure<Ending> {
    const { run, simplex, best } = this;
    yield* simplex.buildAround(run.space.start, yield* run.startingValue(), (i, x) => this.firstEdge(i, x));
    if (simplex.size === 0) return { status: "converged", message: "Converged: every variable is fixed." };
    this.unit = Math.min(1, simplex.spread);
    const variation = Number.isFinite(simplex.spread) ? simplex.spread : 1;
    let audit: CollapseAudit | undefined;
    yield* this.collapse();

    for (let restarts = 0; restarts < (this.settings.maxRestarts ?? Infinity); restarts++) {
      const before = best.f;
      const edge = Math.min(RESTART_GROWTH * Math.max(this.stepTolerance, 1e-8), FIRST_EDGE);
      yield* simplex.buildAround(best.x, best.f, (_, x) => run.random.sign() * edge * Math.max(Math.abs(x), 1));
      yield* this.collapse();
      if (before - best.f > this.valueTolerance) continue;
      if (!(simplex.spread <= this.valueTolerance && best.optimality <= this.stepTolerance)) {
        return this.stall(
          "it can shrink no further",
          "f may be noisy or discontinuous here, or the variables may need `scale`.",
        );
      }

      audit ??= new CollapseAudit(run, variation, this.stepTolerance, this.settings.valueTolerance);
      const { isStationary, isLower, evidence } = yield* audit.examine(best);
      if (isStationary)
        return { status: "converged", message: `Converged: ${this.describe()}, and ${evidence}.`, point: best };
      if (!isLower) return this.stall(evidence, "f may have kinks or noise here: set `smoothness`.");
    }
    return this.stall("no restart has confirmed it", "Raise maxRestarts.");
  }

  /** Iterates until the simplex meets both tolerances, or can shrink no further. */
  private *collapse(): Procedure {
    const { run, simplex, reflected, candidate } = this;
    const { expansion, contraction, shrink } = this.coefficients;
    const { values, size: m } = simplex;
    this.noteBest();
    while (!this.hasCollapsed()) {
      run.beginIteration();
      let next = reflected;
      let value = ranked(yield run.ask.objective(simplex.pointAt(reflected, 1)));
      let isAccepted = true;
      if (value < values[0]) {
        const expanded = ranked(yield run.ask.objective(simplex.pointAt(candidate, expansion)));
        if (expanded < value) next = candidate;
        value = Math.min(value, expanded);
      } else if (value >= values[m - 1]) {
        const isOutside = value < values[m];
        next = simplex.pointAt(candidate, isOutside ? contraction : -contraction);
        const contracted = ranked(yield run.ask.objective(next));
        isAccepted = isOutside ? contracted <= value : contracted < values[m];
        value = contracted;
      }

      const stepLength = isAccepted && value < values[0] ? next.distance(simplex.best) : 0;
      if (isAccepted) simplex.replaceWorst(next, value);
      else yield* simplex.shrink(shrink);
      this.noteBest();
      run.endIteration(this.best, stepLength);
    }
  }

  private noteBest(): void {
    const { simplex, best } = this;
    best.x = simplex.best;
    best.f = simplex.values[0];
    best.optimality = simplex.best.relativeDistance(simplex.worst);
  }

  private hasCollapsed(): boolean {
    const isFlat = this.simplex.spread <= this.valueTolerance;
    const enough = Math.max(isFlat ? this.stepTolerance : 0, LEAST_DIAMETER);
    if (this.best.optimality > enough) return false;
    this.best.optimality = this.simplex.measureDiameter();
    return this.best.optimality <= enough;
  }

  private get valueTolerance(): number {
    const { f } = this.best;
    const decrease = Math.min(this.run.firstValue - f, 1);
    return this.settings.valueTolerance ?? RELATIVE_SPREAD * Math.max(Math.abs(f), decrease, this.unit);
  }

  private firstEdge(variable: number, coordinate: number): number {
    const { initialStep } = this.settings;
    if (initialStep === undefined) return FIRST_EDGE * Math.max(Math.abs(coordinate), 1);
    const edge = typeof initialStep === "number" ? initialStep : initialStep[variable];
    return edge / (this.run.space.scale?.data[variable] ?? 1);
  }

  private stall(reason: string, advice: string): Ending {
    return {
      status: "stalled",
      message: `No further progress: ${this.describe()}, and ${reason}. ${advice}`,
      point: this.best,
    };
  }

  private describe(): string {
    const size = `${brief(this.best.optimality)} (stepTolerance ${brief(this.stepTolerance)})`;
    const spread = `${brief(this.simplex.spread)} (valueTolerance ${brief(this.valueTolerance)})`;
    return `the simplex has size ${size} and values within ${spread}`;
  }
}

const edges: Rule = (value, field) => {
  if (isArrayLike(value)) checkEach(value, field, positive);
  else positive(value, field);
};

export const nelderMead: Method<NelderMeadSettings> = {
  info: {
    name: "nelder-mead",
    family: "derivative-free",
    derivatives: "none",
    bounds: true,
    constraints: false,
    inequalities: false,
  },
  rules: {
    coefficients: oneOf("adaptive", "classical"),
    initialStep: edges,
    stepTolerance: nonNegative,
    valueTolerance: nonNegative,
    maxRestarts: limit(0),
  },
  defaultMaxIterations: (n) => 10_000 + 500 * n * n,

  solve(run, settings) {
    if (typeof settings.initialStep === "object") {
      checkLength(settings.initialStep, "options.initialStep", run.n, "one edge for each variable");
    }
    return new NelderMead(run, settings).solve();
  },
};
