import type { StepRule } from "../kernel/differences/probes.js";
import { power } from "../math.js";

type BySides = Readonly<Record<1 | 2, StepRule>>;

/** How much a problem's values scatter, and the difference steps that suit that. */
export class Noise {
  /** The steps that balance truncation against noise (Kelley 1999, section 2.3.1), by number of sides. */
  readonly firstDerivative: BySides;
  readonly secondDerivative: BySides;

  /**
   * `objective` and `constraints` are standard deviations, and 0 until measured. `share` is the largest of
   * them relative to its function's size.
   */
  constructor(
    readonly objective: number,
    readonly constraints: number,
    readonly share: number,
  ) {
    const step = (exponent: number): StepRule => ({ h: power(share, exponent), floor: 1, slope: 1 });
    this.firstDerivative = { 1: step(1 / 2), 2: step(1 / 3) };
    this.secondDerivative = { 1: step(1 / 3), 2: step(1 / 4) };
  }

  /** Two values that differ by less than this may differ by chance. */
  get scatter(): number {
    return 4 * this.objective;
  }

  /** The error of one value of the objective. */
  errorAt(f: number): number {
    return Math.max((Number.EPSILON / 2) * Math.abs(f), this.objective);
  }
}

export const ROUNDING_ALONE = new Noise(0, 0, Number.EPSILON);
