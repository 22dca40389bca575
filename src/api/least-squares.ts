import { ThalwegError } from "../error.js";
import { DenseJacobian } from "../kernel/dense/jacobian.js";
import {
  FIT_METHODS,
  Fit,
  FitModel,
  type FitSettings,
  LOSS_NAMES,
  lossOf,
  type Uncertainty,
  uncertaintyOf,
} from "../methods/least-squares/index.js";
import { NAMING, type Naming } from "../problem/compiled.js";
import { blockSize } from "../problem/constraint-block.js";
import { checkNoForeignKeys } from "../problem/foreign-keys.js";
import { checkJacobian, type JacobianMatrix } from "../problem/jacobian.js";
import { callback, checkNoNearMiss, checkObject, flag, oneOf, positive, settings } from "../problem/rules.js";
import { checkMinimized } from "../problem/sense.js";
import { checkVariables, type Variables } from "../problem/validate.js";
import type { Rest } from "../run/evidence.js";
import { type Job, solveNow } from "../run/job.js";
import { COMMON_RULES } from "../run/options.js";
import type { Ending, Procedure } from "../run/protocol.js";
import { Run } from "../run/run.js";
import type { CommonOptions, Result } from "../run/types.js";
import { conclude } from "../verdict/conclude.js";

/** Minimize ½·Σ rᵢ(x)². */
export interface LeastSquaresProblem extends Variables {
  /** The number of residuals. */
  size: number;
  residuals(x: Float64Array, r: Float64Array): void;
  jacobian?: JacobianMatrix;
}

export interface FitOptions extends CommonOptions, FitSettings {
  /** Takes the residuals' variance to be 1, instead of estimating it from them. Default false. */
  absoluteSigma?: boolean;
}

/** The uncertainty is there when the Jacobian is dense and the run converged or stalled. */
export interface FitResult extends Result, Partial<Uncertainty> {
  /** The sum of the squared residuals. */
  rss: number;
  /** The number of residuals, less that of the parameters which they determine. It comes with the uncertainty. */
  degreesOfFreedom?: number;
}

const checkOptions = settings(
  {
    ...COMMON_RULES,
    method: oneOf(...FIT_METHODS),
    loss: oneOf(...LOSS_NAMES),
    lossScale: positive,
    absoluteSigma: flag,
  },
  "option",
);

export function checkFields(problem: object, kind: "residuals" | "curve", own: string[]): void {
  checkObject(problem, "problem");
  checkNoNearMiss(problem, "", ["x0", "lower", "upper", "scale", ...own]);
  checkNoForeignKeys(problem, kind);
  if (problem.constraints !== undefined)
    throw new ThalwegError("constraints", "need a formula from compileCurve. Or use `lower` and `upper`.");
  checkMinimized(problem, "A fit minimizes its residuals. To maximize a likelihood, call minimize.");
}

/** Nonlinear least squares. `result.f` is half the sum of squares, or of the robust loss. */
export function leastSquares(problem: LeastSquaresProblem, options: FitOptions = {}): FitResult {
  return solveNow(fitJob(problem, options));
}

export function fitJob(problem: LeastSquaresProblem, options: FitOptions): Job<FitResult> {
  checkFields(problem, "residuals", ["size", "residuals", "jacobian"]);
  checkVariables(problem);
  const { x0, lower, upper, scale, size: m, jacobian } = problem;
  blockSize(m, "size");
  callback(problem.residuals, "residuals");
  checkOptions(options, "options");
  const { method = "levenberg-marquardt", loss = "squared" } = options;
  if (loss === "squared" && options.lossScale !== undefined) {
    throw new ThalwegError("options.lossScale", "has no effect on the squared loss. Choose a robust `loss`.");
  }
  const valid = {
    x0,
    lower,
    upper,
    scale,
    residuals: problem.residuals.bind(problem),
    [NAMING]: (problem as Naming)[NAMING],
  };
  const n = x0.length;
  if (jacobian !== undefined) checkJacobian(jacobian, m, n);

  const start: Job<FitResult>["start"] = (workspace) => {
    const run = new Run(workspace, valid, options, 5000);
    const highestRanks = new Map<number, number>();
    let model: FitModel | undefined;
    function* firstValue(): Procedure {
      const r = workspace.vector(m);
      yield run.ask.terms(run.space.start, r);
      run.noteValue(run.space.start, lossOf(r, loss, options.lossScale ?? 1));
    }
    const solve = (): Procedure<Rest> => {
      model = new FitModel(run, m, jacobian, options, highestRanks);
      return new Fit(model, options).solve();
    };
    const finish = (ending: Ending): FitResult => {
      const result = run.result(method, ending);
      const r = ending.point !== undefined || result.f === model?.point.f ? model?.point.r : undefined;
      const rss = loss === "squared" ? 2 * result.f : (r?.dot(r) ?? NaN);
      const matrix = model?.linear.matrix;
      if (!model || !ending.point || !(matrix instanceof DenseJacobian)) return { ...result, rss };
      const variance = (rank: number): number =>
        options.absoluteSigma ? 1 : m > rank ? (2 * result.f) / (m - rank) : NaN;
      return { ...result, rss, ...uncertaintyOf(model, matrix, variance), degreesOfFreedom: m - matrix.rank };
    };
    return { run, procedure: conclude(run, { reframes: "never", followsNoise: false, firstValue }, solve), finish };
  };
  return { method, backend: options.backend, room: Math.min(n + 16, 256) * 2 * (m + n), start };
}
