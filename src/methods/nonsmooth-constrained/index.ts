// Methods for kinks in the objective or the constraints. F is the worst constraint, and the price is what a unit of
// violation costs in f. Each method is a `KinkedScheme` in `parts/loop.ts`, which certifies its end by an exact penalty.

import { feasibleBundle } from "./feasible-bundle.js";
import { slpGs, sqpGs } from "./sqp-gs.js";

export { type KinkedScheme, type KinkedSettings, kinkedMethod } from "./parts/loop.js";

export const nonsmoothConstrainedMethods = { "sqp-gs": sqpGs, "slp-gs": slpGs, "feasible-bundle": feasibleBundle };
