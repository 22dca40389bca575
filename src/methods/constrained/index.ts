// Methods for smooth constraints. c holds their values, A is their Jacobian, λ their multipliers, W the Lagrangian's
// Hessian, d the step and μ the barrier parameter. Each method is a `Stepper` in `parts/loop.ts`, on an `Nlp`.

import { flexibleSqp, interiorPoint } from "./flexible.js";
import { inexactSqp } from "./inexact-sqp.js";
import { pla } from "./pla.js";
import { slp } from "./slp.js";
import { slqp } from "./slqp.js";
import { sqp } from "./sqp.js";

export { FirstOrderError } from "./parts/first-order.js";
export { Nlp } from "./parts/nlp.js";

export const constrainedMethods = {
  sqp,
  "interior-point": interiorPoint,
  "flexible-sqp": flexibleSqp,
  "inexact-sqp": inexactSqp,
  slqp,
  pla,
  slp,
};
