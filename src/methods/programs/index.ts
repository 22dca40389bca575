// Linear and quadratic programs: minimize cᵀx + ½xᵀQx with bounds on x and on A·x, whose rows have multipliers λ. Every
// method works on one scaled `Program`, which also judges its answer.

export { isConvex, undoRounding } from "./parts/convexity.js";
export { ACCEPTED, Program } from "./parts/program.js";
export {
  type Entries,
  type LinearProblem,
  mergeEntries,
  type ProgramData,
  type ProgramMatrix,
  type QuadraticProblem,
  readProgram,
} from "./parts/read.js";
export { type ProgramMethod, type ProgramSettings, Strategy } from "./strategy.js";
