// Constraints as further residuals, by the method of multipliers in Powell's (1969) form, which is a sum of squares:
// each residual is weight·(how far c + shift lies outside its limits). The shifts move until c itself is within them.

import type { PlannedFit } from "../../problem/compiled.js";
import type { Constraints } from "./constraints.js";

/** How many times more a constraint weighs than the data do along its gradient, in each round. */
export const STIFFNESS = [3, 10, 30, 100, 300, 1e3, 3e3, 1e4, 1e4, 1e4, 1e4];
/** The gap that counts as none, as a share of the size of a constraint's terms, and of what the data can resolve. */
const ALLOWED = 1e-9;

export class Penalty {
  private readonly weights: number[];
  private readonly shifts: number[];
  /** The change in each constraint that would move the curve by as much as the data are off it. */
  private readonly resolutions: number[];

  constructor(private readonly constraints: Constraints) {
    [this.weights, this.shifts, this.resolutions] = [0, 0, 0].map(() => constraints.limits.map(() => 0));
  }

  /** `norms` are the lengths of the data's columns, or Infinity for fixed parameters. The multipliers stay as they are. */
  stiffen(stiffness: number, b: ArrayLike<number>, norms: readonly number[], residual: number): void {
    for (const [k, row] of this.constraints.at(b).entries()) {
      const reach = Math.sqrt(norms.reduce((sum, norm, j) => sum + (row[j] / norm || 0) ** 2, 0));
      const isKnown = reach > 0 && reach < Infinity;
      const weight = isKnown ? stiffness / reach : 3 * this.weights[k] || 1;
      this.shifts[k] *= (this.weights[k] / weight) ** 2;
      this.weights[k] = weight;
      this.resolutions[k] = isKnown ? Math.min(reach * residual, this.resolutions[k] || Infinity) : 0;
    }
  }

  /** Takes the multipliers that the minimum b shows. */
  shift(b: Float64Array): void {
    for (const [k, row] of this.constraints.at(b).entries()) this.shifts[k] = this.excess(k, row[b.length]) || 0;
  }

  residuals(b: Float64Array): number[] {
    return this.constraints.at(b).map((row, k) => this.weights[k] * this.excess(k, row[b.length]));
  }

  /** The residuals' gradients. */
  slopes(b: Float64Array): Float64Array[] {
    return this.constraints.at(b).map((row, k) => {
      const isActive = this.isActive(k, row[b.length]);
      return row.subarray(0, b.length).map((slope) => (isActive ? this.weights[k] * slope : 0));
    });
  }

  /** Takes the penalty out of a result, and withdraws its claim unless the constraints and their multipliers agree. */
  amend(fit: PlannedFit, isVarianceKnown: boolean): void {
    const { x, rss, degreesOfFreedom = NaN } = fit;
    const rows = this.constraints.at(x);
    const unmet = rows.findIndex((row, k) => {
      const terms = x.reduce((sum, value, j) => sum + (Math.abs(value * row[j]) || 0), 0);
      const gap = this.excess(k, row[x.length]) - this.shifts[k];
      return !(Math.abs(gap) <= ALLOWED * (terms + this.resolutions[k]));
    });
    fit.rss = Math.max(rss - this.residuals(x).reduce((sum, r) => sum + r * r, 0), 0);
    fit.f = fit.rss / 2;
    if (unmet >= 0 && (fit.converged || fit.status === "stalled")) {
      const message = `The fit could not settle on ${this.constraints.limits[unmet].label} which may conflict with the other constraints or the bounds. Check them, or give another x0.`;
      Object.assign(fit, { status: "stalled", converged: false, message });
      for (const key of ["covariance", "standardErrors", "degreesOfFreedom"] as const) delete fit[key];
    }
    if (!fit.covariance) return;
    // An active constraint gives a degree of freedom back, and the row of any other is no datum.
    fit.degreesOfFreedom = degreesOfFreedom - rows.filter((row, k) => !this.isActive(k, row[x.length])).length;
    const ratio = fit.degreesOfFreedom > 0 ? ((fit.rss / rss || 1) * degreesOfFreedom) / fit.degreesOfFreedom : NaN;
    if (isVarianceKnown) return;
    fit.covariance = fit.covariance.map((row) => row.map((entry) => entry * ratio));
    fit.standardErrors = fit.standardErrors?.map((error) => error * Math.sqrt(ratio));
  }

  private isActive(k: number, value: number): boolean {
    const { lower, upper } = this.constraints.limits[k];
    return lower === upper || this.excess(k, value) !== 0;
  }

  private excess(k: number, value: number): number {
    const { lower, upper } = this.constraints.limits[k];
    return Math.max(value - upper + this.shifts[k], 0) + Math.min(value - lower + this.shifts[k], 0);
  }
}
