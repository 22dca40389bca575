export { type CompiledProblem, compile } from "./compile.js";
export { compileCurve } from "./curve.js";
export type { Model, ModelConstraint } from "./read.js";
