// Methods for smooth functions within bounds. x is the iterate, g its gradient, H its Hessian or a model of that, p the
// step and α its length. Every method is `parts/descent-loop.ts` with a step rule, and a line search or a trust region.

import { bfgs, cg, lbfgs, steepestDescent } from "./first-order.js";
import { newton, newtonCg } from "./newton.js";
import { trustRegion } from "./trust-region.js";

export { solveByNewton, solveByNewtonCg } from "./newton.js";
export type { Referee } from "./parts/referee.js";

export const smoothMethods = {
  newton,
  "newton-cg": newtonCg,
  "trust-region": trustRegion,
  lbfgs,
  bfgs,
  cg,
  "steepest-descent": steepestDescent,
};
