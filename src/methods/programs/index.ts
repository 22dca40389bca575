// Linear and quadratic programs: minimize cᵀx + ½xᵀQx with bounds on x and on A·x, whose rows have multipliers λ. Every
// method works on one scaled `Program`, which also judges its answer.

export { ActiveSetMethod } from "./active-set.js";
export { InteriorPointMethod } from "./interior-point.js";
export { isConvex, undoRounding } from "./parts/convexity.js";
export { Program } from "./parts/program.js";
export {
  type Entries,
  type LinearProblem,
  mergeEntries,
  type ProgramData,
  type ProgramMatrix,
  type QuadraticProblem,
  readProgram,
} from "./parts/read.js";
export { hasDescentRay, solveBySimplex } from "./simplex-method.js";
