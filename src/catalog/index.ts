export type { CatalogProblem } from "./catalog-problem.js";
export { bandedTrigonometric, broydenTridiagonal, extendedRosenbrock } from "./smooth.js";
