// Reasons not to believe a point although nothing near it is lower.

import { brief } from "../error.js";
import type { Surroundings } from "../run/index.js";
import type { Challenge } from "./challenge.js";

/** Values can show a minimum, or fail to refute one, only if their noise is within this share of f. */
const MOST_NOISE = 1e-5;
/** Below this share of its first value f may well be 0, where rounding is all that is left of it. */
export const NEAR_ZERO = 1e-9;

function isDrowned({ ground }: Challenge, { allowedGap }: Surroundings): boolean {
  return ground.bar > Math.max(MOST_NOISE * Math.abs(ground.f), allowedGap, ground.tolerance, ground.leastRise);
}

/** A run that has travelled to where the next double changes f visibly may be held by their spacing alone. */
function isCoarse({ ground, grain }: Challenge): boolean {
  const { run, f } = ground;
  if (!(grain > MOST_NOISE * Math.abs(f) && Math.abs(f) > NEAR_ZERO * Math.abs(run.firstValue))) return false;
  return run.userPoint(ground.x).some((entry, i) => Math.abs(entry - run.problem.x0[i]) > 1e-9 * Math.abs(entry));
}

export function objectionTo(challenge: Challenge, surroundings: Surroundings): string | undefined {
  const { ground, receding, cornered, isBowl, grain } = challenge;
  const own = surroundings.object?.(challenge) ?? (isBowl ? undefined : surroundings.unlessBowl);
  if (own) return own;
  if (receding.length > 0) return `f has no optimum along x[${receding[0]}], and only levels off`;
  if (cornered.length > 0) return `f is not finite on either side of x[${cornered[0]}]`;
  if (isDrowned(challenge, surroundings)) return `noise in f hides any change below ${brief(ground.bar)}`;
  return isCoarse(challenge) ? `the spacing of doubles in x alone changes f by ${brief(grain)}` : undefined;
}
