export { type CompiledProblem, compile } from "./compile.js";
export type { Model, ModelConstraint } from "./read.js";
