export type { NamedValue } from "../problem/types.js";
export { compile } from "./compile.js";
export { type CompiledCurve, type CurveOptions, compileCurve } from "./curve.js";
export type {
  CompiledProblem,
  CompiledResiduals,
  Model,
  ModelConstraint,
  ModelPart,
  ModelResidual,
  ModelVariable,
  NamedModel,
  ResidualModel,
} from "./types.js";
