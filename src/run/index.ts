// What a method sees of a run. The drivers are left out, since a method must work under any of them.

export type { Budget } from "./budget.js";
export {
  type Evidence,
  gradientMeasure,
  holds,
  isWithin,
  LEAST_LOAD,
  type Measure,
  type Outcome,
  type Rest,
  type Shown,
  type Surroundings,
  type Terrain,
  violationMeasure,
} from "./evidence.js";
export { InnerRun, type Translation } from "./inner-run.js";
export { Noise } from "./noise.js";
export { isShortOfValues } from "./options.js";
export { type Batch, type Ending, type Evaluation, Halt, type Measured, type Procedure } from "./protocol.js";
export type { Random } from "./random.js";
export { FEASIBLE, type Run } from "./run.js";
export type { CommonOptions } from "./types.js";
