import { hasInequalities } from "../problem/constraints.js";
import { hasBounds } from "../problem/space.js";
import { compositeOf, isPolyhedral } from "../problem/structure.js";
import type { ValidProblem } from "../problem/validate.js";
import { DENSE_SIZE } from "../steps/newton/verified-step.js";

/** Beyond this, a simplex loses its shape before it has found its way. */
const SIMPLEX_SIZE = 12;

function forSmoothConstraints(problem: ValidProblem, m: number) {
  if (problem.x0.length + m / 10 <= DENSE_SIZE) return "sqp";
  const isMatrixFree = problem.constraints?.some(
    (each) => "values" in each && each.jacobian && "transpose" in each.jacobian,
  );
  return isMatrixFree && !hasBounds(problem) && !hasInequalities(problem) ? "inexact-sqp" : "interior-point";
}

/** m is the number of constraints. */
export function defaultMethod(problem: ValidProblem, m: number) {
  const { smoothness = "smooth", hessian, terms, regularizer, constraints } = problem;
  const isLarge = problem.x0.length > DENSE_SIZE;
  if (regularizer) return (regularizer.kind ?? "l1") !== "l1" ? "smoothing" : isLarge ? "ista" : "l1-sampling";
  const hasKinkedConstraint = constraints?.some((each) => each.smoothness === "nonsmooth");
  const composite = compositeOf(problem);
  if (composite && m === 0 && !composite.jacobian?.evaluate && (!isLarge || !isPolyhedral(problem)))
    return "manifold-sampling";
  if (isPolyhedral(problem) && !hasKinkedConstraint) return "interior-point";
  if (m > 0) return smoothness === "nonsmooth" || hasKinkedConstraint ? "sqp-gs" : forSmoothConstraints(problem, m);
  if (composite) return "manifold-sampling";
  if (smoothness === "noisy") return problem.x0.length <= SIMPLEX_SIZE ? "robust-simplex" : "implicit-filtering";
  if (smoothness === "nonsmooth") return "bundle";
  if (!hessian && !terms) return isLarge ? "lbfgs" : "bfgs";
  if (!isLarge) return "trust-region";
  return hessian?.kind === "product" ? "newton-cg" : "newton";
}
