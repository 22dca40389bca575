// At a root where J is singular, Gauss–Newton converges only linearly (Reddien 1978), until J's rank is lost. That
// looks like a flat valley, but there f levels off first, and here it falls by a steady factor to the end.

import type { Vector } from "../../../kernel/index.js";
import type { Measure } from "../../../run/index.js";

const LEAST_FAST_STEPS = 10;
/** A step that leaves more than this share of f is slow, and so many of those end a fall. */
const SLOW = { share: 0.5, most: 6 };
/** The residual that counts as none, as a share of what the weakest parameter does over the way that it came. */
const VANISHED = 1e-7;

export class SingularRoot {
  private fastSteps = 0;
  private slowSteps = 0;
  /** The longest step of each parameter. */
  private readonly strides: Float64Array;

  constructor(n: number) {
    this.strides = new Float64Array(n);
  }

  noteStep(from: Vector, to: Vector, shareLeft: number): void {
    const { strides } = this;
    for (let j = 0; j < strides.length; j++) strides[j] = Math.max(strides[j], Math.abs(to.data[j] - from.data[j]));
    if (shareLeft < SLOW.share) this.fastSteps++;
    else if (++this.slowSteps > SLOW.most) [this.fastSteps, this.slowSteps] = [0, 0];
  }

  /** A sum of squares cannot be negative, so one that has vanished is least. `norms` are the columns' lengths. */
  measure(f: number, norms: Vector): Measure | undefined {
    const effect = this.strides.reduce((least, stride, j) => Math.min(least, stride * norms.data[j]), Infinity);
    const tolerance = (VANISHED * effect) ** 2;
    const hasVanished = this.fastSteps >= LEAST_FAST_STEPS && f <= tolerance;
    return hasVanished ? { what: "the residuals have vanished, and leave f =", value: f, tolerance } : undefined;
  }
}
