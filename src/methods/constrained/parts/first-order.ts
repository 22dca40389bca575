import type { Vector } from "../../../kernel/index.js";
import type { Ending, Procedure } from "../../../run/index.js";
import type { Nlp } from "./nlp.js";

/** Changes of f below this share of it may be rounding error. */
const RELATIVE_NOISE = 1e-12;

/** How far a point and multipliers are from the Karush–Kuhn–Tucker conditions. All but `optimality` are scaled. */
export class FirstOrderError {
  /** The multipliers, with 0 for those whose sign points at no bound. */
  readonly multipliers: Vector;
  /** g + Jᵀλ */
  readonly slope: Vector;
  /** For a convex problem, no feasible point within max(|xᵢ|, 1) in each variable is lower by more than this. */
  gap = NaN;
  /** The rows' share of `gap`. */
  complementarity = NaN;
  /** The largest slope or multiplier, each times the distance to the bound that excuses it, up to 1. In the user's units. */
  optimality = NaN;
  /** The size of f against which its changes are judged. It follows f's units, but a steep start does not inflate it. */
  range = NaN;

  constructor(private readonly nlp: Nlp) {
    this.multipliers = nlp.run.workspace.vector(nlp.m);
    this.slope = nlp.run.vector();
  }

  /** Changes of the Lagrangian below this may be noise. */
  get noise(): number {
    const { run, weight, rowScale } = this.nlp;
    const { scatter, constraints } = run.noise;
    const ofRows =
      constraints > 0
        ? 4 *
          constraints *
          this.multipliers.data.reduce((sum, lambda, i) => sum + Math.abs(lambda) * rowScale.data[i], 0)
        : 0;
    return Math.max(RELATIVE_NOISE * this.range, weight * scatter + ofRows);
  }

  *measure(estimates: Vector): Procedure {
    const { point, rows, variables, weight, run } = this.nlp;
    const ofRows = rows.complementarityGap(this.multipliers.copy(estimates), point.c);
    yield* this.nlp.lagrangianGradient(this.slope, point, this.multipliers);
    const ofSlopes = variables.slopeGap(this.slope, point.x, run.space.scale);
    this.complementarity = ofRows.sum;
    this.gap = ofRows.sum + ofSlopes.sum;
    this.optimality = Math.max(ofRows.largest, ofSlopes.largest) / weight;
    const variation = Math.max(Math.abs(run.firstValue - point.f), point.g.gainAsSlope(point.x) / weight);
    this.range = weight * Math.max(Math.abs(point.f), Math.min(variation, run.valueCap));
  }

  /** The multipliers in the user's units. A bound has one if it explains the slope better than an error would. */
  report(): Ending["extras"] {
    const { point, variables, weight, rowScale, run } = this.nlp;
    const [x, lows, highs, scales] = [point.x.data, variables.lower.data, variables.upper.data, rowScale.data];
    const boundMultipliers = this.slope.data.map((slope, j) => {
      const room = slope > 0 ? x[j] - lows[j] : highs[j] - x[j];
      return room <= Math.abs(slope) ? 0 - slope / weight / (run.space.scale?.data[j] ?? 1) : 0;
    });
    return {
      multipliers: this.multipliers.data.map((lambda, i) => (lambda * scales[i]) / weight + 0),
      boundMultipliers,
    };
  }
}
