// The difference step of each of a Jacobian's columns, from what its probes show (after Gill, Murray, Saunders and
// Wright 1983). A probe at distance h changes the residuals by d, of which s is not linear, and η is their noise.
// The column then stays about the same over the reach L = h·d/s. A central difference has the relative error
// η/d + (h/L)², and a forward one η/d + h/L.

import { power } from "../../../math.js";

const FIRST_STEP = power(Number.EPSILON, 1 / 3);
/** A change within this many times the noise shows nothing. */
const BLIND = 10;
const LENGTHENING = 1e4;
/** A column with a larger error says nothing, and counts as zero. */
const USELESS = 0.2;

export class ColumnSteps {
  /** h, for the next probes, and d and s, from the last. */
  readonly steps: Float64Array;
  readonly changes: Float64Array;
  readonly bends: Float64Array;
  /** Each column's relative error. */
  readonly errors: Float64Array;
  /** L, and |x| where it was measured. */
  private readonly reaches: Float64Array;
  private readonly sizes: Float64Array;
  /** The shortest step that has proved too long at the present point. */
  private readonly tooLong: Float64Array;

  constructor(n: number) {
    const vector = (): Float64Array => new Float64Array(n);
    [this.steps, this.changes, this.bends, this.errors] = [vector(), vector(), vector(), vector()];
    [this.reaches, this.sizes, this.tooLong] = [vector(), vector(), vector()];
  }

  isUseless(j: number): boolean {
    return !(this.errors[j] < USELESS);
  }

  /** A parameter that has shrunk may have taken its reach with it, as a width does. */
  reachAt(j: number, x: number): number {
    return this.reaches[j] * (Math.min(Math.abs(x) / this.sizes[j], 1) || 1);
  }

  /** Chooses the steps at a new point, from the columns' last lengths, and the size of the residuals and their noise. */
  plan(x: Float64Array, norms: Float64Array, sides: 1 | 2, residual: number, noise: number): void {
    this.tooLong.fill(Infinity);
    for (let j = 0; j < x.length; j++) {
      const reach = this.reachAt(j, x[j]);
      const lost = noise / norms[j];
      const best = sides === 1 ? Math.sqrt(lost * reach) : power(lost * reach * reach, 1 / 3);
      const isKnown = best > 0 && best < Infinity;
      this.steps[j] = isKnown
        ? Math.min(best, Math.max(Math.abs(x[j]), residual / norms[j]) / 4)
        : FIRST_STEP * (Math.abs(x[j]) || 1);
    }
  }

  /** After a forward difference, which shows only whether its step was too short. */
  noteForward(j: number, x: number, norm: number, noise: number): void {
    const h = this.steps[j];
    this.errors[j] = noise / (norm * h) + h / this.reachAt(j, x);
  }

  /** After central probes. Returns whether another step would bring the error far closer to `wanted`, and sets it if so. */
  noteCentral(j: number, x: number, residual: number, noise: number, wanted: number): boolean {
    const [h, d, s] = [this.steps[j], this.changes[j], Math.max(this.bends[j], noise)];
    const isBlind = d <= BLIND * noise && s <= BLIND * noise;
    const error = isBlind ? Infinity : noise / d + (s / d) ** 2;
    this.errors[j] = error;
    this.reaches[j] = this.isUseless(j) ? 0 : (h * d) / s;
    this.sizes[j] = Math.abs(x);
    if (!isBlind && !(s < USELESS * d)) this.tooLong[j] = h;

    const balanced = h * power((noise * Math.max(d, s)) / (s * s), 1 / 3);
    const longest = isBlind ? Infinity : Math.max(Math.abs(x), (residual * h) / d) / 4;
    // Probes that are not finite have left the domain.
    let next = isBlind
      ? h * LENGTHENING
      : Math.min(Math.max(balanced, h / LENGTHENING ** 2), longest) || h / LENGTHENING;
    if (next >= this.tooLong[j]) next = Math.sqrt(h * this.tooLong[j]);
    next = Math.max(next, 4 * Number.EPSILON * Math.abs(x));
    if (error <= wanted || (next < 8 * h && next > h / 8)) return false;
    this.steps[j] = next;
    return true;
  }
}
