export {
  checkDerivatives,
  type DerivativeCheck,
  type DerivativeCheckOptions,
  type WrongEntry,
} from "./api/check-derivatives.js";
export { type CurveFitOptions, type CurveFitProblem, type CurveFitResult, curveFit } from "./api/curve-fit.js";
export { type FitOptions, type FitResult, type LeastSquaresProblem, leastSquares } from "./api/least-squares.js";
export { minimize } from "./api/minimize.js";
export { leastSquaresAsync, minimizeAsync } from "./api/minimize-async.js";
export { type CompositeProblem, minimizeComposite } from "./api/minimize-composite.js";
export { type MultistartOptions, type MultistartResult, multistart } from "./api/multistart.js";
export {
  type LinearOptions,
  type ProgramProgress,
  type QuadraticOptions,
  solveLP,
  solveQP,
} from "./api/solve-program.js";
export { type SimplexQP, type SimplexQPOptions, type SimplexQPResult, solveSimplexQP } from "./api/solve-simplex-qp.js";
export {
  type AskTell,
  type AskTellFit,
  type AskTellProblem,
  askTell,
  type Question,
  type SavedText,
} from "./ask-tell/ask-tell.js";
export { ThalwegError } from "./error.js";
export type { Backend } from "./kernel/runtime/backend.js";
export type { MethodInfo } from "./methods/method.js";
export type { LinearProblem, ProgramMatrix, QuadraticProblem } from "./methods/programs/index.js";
export { type MethodName, methods, type Options } from "./methods/registry.js";
export type { CustomOuter, Selection } from "./problem/outer.js";
export type {
  AsyncProblem,
  Bound,
  Constraint,
  JacobianProducts,
  LagrangianHessian,
  Matrix,
  Problem,
  Regularizer,
  SumProblem,
  Terms,
} from "./problem/types.js";
export type { Evaluations, Progress, Result, Status, TraceEntry } from "./run/types.js";
export type { DifferenceSettings } from "./steps/derivatives/settings.js";
