import { hasInequalities } from "../problem/constraints.js";
import { hasBounds } from "../problem/space.js";
import { compositeOf, isPolyhedral } from "../problem/structure.js";
import type { ValidProblem } from "../problem/validate.js";
import { type CommonOptions, isShortOfValues } from "../run/index.js";
import { hasOnlyCommon } from "../run/options.js";
import { DENSE_SIZE } from "../steps/newton/verified-step.js";

/** Beyond this, a simplex loses its shape before it has found its way. */
const SIMPLEX_SIZE = 12;
/** Beyond this, a quadratic model takes too many points to fill, and too long to fit. */
const MODEL_SIZE = 30;

function forSmoothConstraints(problem: ValidProblem, m: number) {
  if (problem.x0.length + m / 10 <= DENSE_SIZE) return "sqp";
  const isMatrixFree = problem.constraints?.some(
    (each) => "values" in each && each.jacobian && "transpose" in each.jacobian,
  );
  return isMatrixFree && !hasBounds(problem) && !hasInequalities(problem) ? "inexact-sqp" : "interior-point";
}

/** m is the number of constraints. A method's setting among the options keeps the default that it belongs to. */
export function defaultMethod(problem: ValidProblem, m: number, options: CommonOptions) {
  const { smoothness = "smooth", hessian, terms, regularizer, constraints } = problem;
  const n = problem.x0.length;
  const isLarge = n > DENSE_SIZE;
  const isFrugal =
    smoothness === "smooth" && !problem.gradient && !terms && n <= MODEL_SIZE && isShortOfValues(options, n);
  if (regularizer) return (regularizer.kind ?? "l1") !== "l1" ? "smoothing" : isLarge ? "ista" : "l1-sampling";
  const hasKinkedConstraint = constraints?.some((each) => each.smoothness === "nonsmooth");
  const composite = compositeOf(problem);
  if (composite && m === 0 && !composite.jacobian?.evaluate && (!isLarge || !isPolyhedral(problem)))
    return "manifold-sampling";
  if (isPolyhedral(problem) && !hasKinkedConstraint) return "interior-point";
  if (isFrugal && !hessian && !composite && !hasKinkedConstraint && hasOnlyCommon(options)) return "quadratic-model";
  if (m > 0) return smoothness === "nonsmooth" || hasKinkedConstraint ? "sqp-gs" : forSmoothConstraints(problem, m);
  if (composite) return "manifold-sampling";
  if (smoothness === "noisy" && hasOnlyCommon(options) && n <= MODEL_SIZE) return "quadratic-model";
  if (smoothness === "noisy") return n <= SIMPLEX_SIZE ? "robust-simplex" : "implicit-filtering";
  if (smoothness === "nonsmooth") return "bundle";
  if (!hessian && !terms) return isLarge ? "lbfgs" : "bfgs";
  if (!isLarge) return "trust-region";
  return hessian?.kind === "product" ? "newton-cg" : "newton";
}
