export type { CatalogProblem } from "./catalog-problem.js";
export { type DenoisingOptions, denoising, type Image, testImage } from "./denoising.js";
export { discreteControl, parameterIdentification } from "./kelley.js";
export { type NonsmoothProblemName, nonsmoothProblem, nonsmoothProblemNames } from "./nonsmooth.js";
export { reactionControl } from "./reaction-control.js";
export { bandedTrigonometric, broydenTridiagonal, extendedRosenbrock, type SmoothOptions } from "./smooth.js";
