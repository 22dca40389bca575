// Where f is about 0, a method allows a gap that it takes from the decrease so far. That could hide all that a
// variable does, as when an amplitude has collapsed, so it stands only as far as each variable's effect dwarfs it.

import type { Vector } from "../kernel/index.js";
import type { Procedure, Surroundings } from "../run/index.js";
import { type Axis, directionOf } from "../steps/units/axes.js";
import type { Ground } from "./ground.js";

/** A variable's effect is the change of f when it moves by this share of its unit. */
export const EFFECT_RUNG = 1e-2;
const SMOOTH_SHARE = 1e-7;
const FAIR_SHARE = 3e-3;
/** A variable below this share of its unit may be 0, or merely small, and its effect says nothing. */
const COLLAPSED = 1e-4;

/** Narrows the ground's allowed gap. `effects[k]` belongs to the variable `variableAt(k)`. */
function* narrow(
  ground: Ground,
  share: number,
  effects: ArrayLike<number>,
  variableAt: (k: number) => number,
): Procedure {
  const { space } = ground.run;
  let [least, leastPositive] = [Infinity, Infinity];
  for (let k = 0; k < effects.length; k++) {
    const i = variableAt(k);
    if (!(effects[k] > 0)) continue;
    leastPositive = Math.min(leastPositive, effects[k]);
    if (effects[k] < least && space.magnitude(i, ground.x.data[i]) > COLLAPSED * ground.units[i]) least = effects[k];
  }
  // With every variable that matters near 0, only a zero of f at 0 itself tells that from a problem in small units.
  if (least === Infinity) {
    least = (yield* ground.heightAtZero()) === 0 && leastPositive < Infinity ? leastPositive : 0;
  }
  ground.allowedGap = Math.min(ground.allowedGap, Math.max(FAIR_SHARE * least, share * Math.abs(ground.f)));
  const audible = 1e-8 * leastPositive;
  if (Math.abs(ground.f) < audible && audible < Infinity) ground.leastRise = audible;
}

/** Returns whether the gap that an exact model leaves is fair. */
export function* confirmsByModel(ground: Ground, { doubt, share }: Surroundings): Procedure<boolean> {
  if (!doubt?.curvatures) return !doubt;
  const effects = doubt.curvatures.data.map((curvature, i) => (curvature * (EFFECT_RUNG * ground.units[i]) ** 2) / 2);
  yield* narrow(ground, share, effects, (i) => i);
  return doubt.gap <= ground.allowedGap;
}

/** Returns each axis's effect, or none if the gap needs no confirming and they are not `wanted`. */
export function* confirmByValues(
  ground: Ground,
  { share, isSmooth }: Surroundings,
  axes: Axis[],
  scratch: Vector,
  wanted: boolean,
): Procedure<number[]> {
  const { run, x, f } = ground;
  const effects: number[] = [];
  if (ground.allowedGap > 10 * share * Math.abs(f) || f === 0 || wanted) {
    for (const axis of axes) {
      const isAtTop = x.data[axis[0]] === run.space.box?.upper.data[axis[0]];
      effects.push(
        Math.abs(yield* ground.riseAt(isAtTop ? -EFFECT_RUNG : EFFECT_RUNG, directionOf(scratch, axis, ground.units))),
      );
    }
    yield* narrow(ground, share, effects, (k) => axes[k][0]);
  }
  // Axes say nothing of a valley's depth. Unless f may be 0, a smooth problem can be held to a share of f itself.
  if (isSmooth && Math.abs(f) > ground.allowedGap)
    ground.allowedGap = Math.min(ground.allowedGap, SMOOTH_SHARE * Math.abs(f));
  return effects;
}
