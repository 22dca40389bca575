// Passes of the interior-point method for programs.

import { Doubles } from "../runtime/doubles";

/**
 * Gondzio's (1996) corrector: moves each target by what would bring its product into [least, most], after steps of the
 * lengths `primal` and `dual`. A large product is lowered by no more than `most`.
 */
export function centreTargets(
  count: i32,
  gaps: usize,
  gapStep: usize,
  primal: f64,
  z: usize,
  zStep: usize,
  dual: f64,
  least: f64,
  most: f64,
  targets: usize,
): void {
  for (let k = 0; k < count; k++) {
    const gap = Doubles.at(gaps)[k] + primal * Doubles.at(gapStep)[k];
    const product = gap * (Doubles.at(z)[k] + dual * Doubles.at(zStep)[k]);
    if (product < least) Doubles.at(targets)[k] += least - product;
    else if (product > most) Doubles.at(targets)[k] -= product > 2 * most ? most : product - most;
  }
}

/** Raises each curvature to weight / max(x², 1), which is about what a barrier gives a variable that is far from its bounds. */
export function floorCurvatures(n: i32, curvatures: usize, x: usize, weight: f64): void {
  for (let j = 0; j < n; j++) {
    const divisor = max(Doubles.at(x)[j] * Doubles.at(x)[j], 1);
    if (Doubles.at(curvatures)[j] * divisor < weight) Doubles.at(curvatures)[j] = weight / divisor;
  }
}
