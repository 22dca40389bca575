// Fits. r holds the residuals, J is their Jacobian, D the lengths of its columns, p the step, z = D·p, and λ the damping.
// `solver.ts` is the loop, on a `FitModel`. The other parts choose difference steps, and gather evidence and uncertainty.

export { FitModel } from "./parts/fit-model.js";
export { LOSS_NAMES, lossOf, lossOfValues } from "./parts/loss.js";
export { type Uncertainty, uncertaintyOf } from "./parts/uncertainty.js";
export { FIT_METHODS, Fit, type FitSettings } from "./solver.js";
