/** σ, ε and η of Curtis and Nocedal (2008). */
const FEASIBILITY_SHARE = 0.1;
const INCREMENT = 1e-4;
const SUFFICIENT_DECREASE = 1e-8;
const FIRST_LOW = 1e-8;

/**
 * Accepts a step that lowers f + π·‖c‖ for some π in [low, high] (Curtis and Nocedal 2008, algorithm 3.1).
 * The classical penalty function is the case low = high.
 */
export class FlexiblePenalty {
  private low = FIRST_LOW;
  /** The directional derivative, for the π that the step needs. */
  private slope = NaN;

  constructor(
    public high: number,
    private readonly isClassical: boolean,
  ) {}

  /** For a new objective, such as another barrier. */
  reset(): void {
    this.low = FIRST_LOW;
  }

  /**
   * For a step d with gᵀd = `slope` and dᵀWd = `bend`, whose linearization lowers ‖c‖ by `gain`. Returns
   * whether it is a descent direction.
   */
  prepare(slope: number, bend: number, gain: number): boolean {
    const needed = gain > 0 ? (slope + Math.max(bend, 0) / 2) / ((1 - FEASIBILITY_SHARE) * gain) : 0;
    if (needed > this.high) this.high = needed + INCREMENT;
    if (this.isClassical) this.low = this.high;
    this.slope = slope - Math.max(this.low, needed) * gain;
    return this.slope < 0;
  }

  /** Judges the changes of f and of ‖c‖ over the step α·d. Changes up to `noise` may be rounding error. */
  accepts(alpha: number, change: number, violationChange: number, noise: number): boolean {
    const enough = SUFFICIENT_DECREASE * alpha * this.slope + noise;
    if (change + this.low * violationChange <= enough) return true;
    if (!(change + this.high * violationChange <= enough)) return false;
    this.low = Math.min(this.high, this.low + Math.max(0.1 * (-change / violationChange - this.low), INCREMENT));
    return true;
  }
}

/**
 * Whether a step d has enough curvature in its tangential part, or is mostly normal (Curtis 2007, lemma 5.2).
 * The test takes dᵀd, ‖A·d‖² over an upper bound on ‖A‖², and dᵀWd.
 */
export function hasSafeCurvature(least: number): (squared: number, normal: number, bend: number) => boolean {
  return (squared, normal, bend) => least * (squared - normal) <= bend || 0.75 * squared <= normal;
}
