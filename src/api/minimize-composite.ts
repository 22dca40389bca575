import type { Options } from "../methods/registry.js";
import { takeVector } from "../problem/answers.js";
import { blockSize } from "../problem/constraint-block.js";
import { checkNoForeignKeys } from "../problem/foreign-keys.js";
import { checkJacobian, type JacobianMatrix } from "../problem/jacobian.js";
import { type CustomOuter, negated, type OuterName, readOuter } from "../problem/outer.js";
import { callback, checkNoNearMiss, checkObject } from "../problem/rules.js";
import { signOf } from "../problem/sense.js";
import { composites } from "../problem/structure.js";
import type { Constraint } from "../problem/types.js";
import { checkVariables, type Variables } from "../problem/validate.js";
import { type Job, solveNow } from "../run/job.js";
import type { Result } from "../run/types.js";
import { minimizeJob } from "./minimize.js";

/** Minimize outer(F(x)) for smooth components F. */
export interface CompositeProblem extends Variables {
  /** The number of components. */
  size: number;
  components(x: Float64Array, out: Float64Array): void;
  jacobian?: JacobianMatrix;
  outer: OuterName | CustomOuter;
  constraints?: Constraint[];
  maximize?: boolean;
}

const KEYS = ["x0", "lower", "upper", "scale", "size", "components", "jacobian", "outer", "constraints"];

/** Minimizes a maximum, an ℓ1 norm or another selection of smooth functions, using that structure. */
export function minimizeComposite(problem: CompositeProblem, options: Options = {}): Result {
  return solveNow(compositeJob(problem, options));
}

export function compositeJob(problem: CompositeProblem, options: Options): Job<Result> {
  checkObject(problem, "problem");
  checkNoNearMiss(problem, "", KEYS);
  checkNoForeignKeys(problem, "components");
  const { x0, lower, upper, scale, size, jacobian, constraints } = problem;
  const n = checkVariables(problem);
  blockSize(size, "size");
  callback(problem.components, "components");
  if (jacobian !== undefined) checkJacobian(jacobian, size, n);
  const maximize = signOf(problem) < 0;
  const outer = readOuter(problem.outer);

  const evaluate = (x: Float64Array, data: Float64Array): void =>
    takeVector({ data, length: size }, problem.components(x, data.fill(0)), "components");
  const z = new Float64Array(size);
  const objective = (x: Float64Array): number => {
    evaluate(x, z);
    return outer.value(z);
  };
  composites.set(objective, { size, outer: maximize ? negated(outer) : outer, jacobian, evaluate });
  return minimizeJob({ x0, lower, upper, scale, maximize, constraints, objective, smoothness: "nonsmooth" }, options);
}
