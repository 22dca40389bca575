// Standard errors on request, for the results that come without them: the roots of the diagonal of an inverse
// information matrix. That is JᵀJ over the variance for a fit, and the Hessian for a negative log-likelihood.

import { ThalwegError } from "../error.js";
import type { Backend } from "../kernel/runtime/backend.js";
import { checkJacobian, type JacobianMatrix, listJacobian } from "../problem/jacobian.js";
import {
  callback,
  checkFinite,
  checkIndices,
  checkNumbers,
  checkObject,
  finite,
  flag,
  isArrayLike,
  refuse,
  rule,
  settings,
} from "../problem/rules.js";
import { signOf } from "../problem/sense.js";
import type { Bound, Problem } from "../problem/types.js";
import { COMMON_RULES, poolOf } from "../run/options.js";
import { curvatureOf } from "./curvature.js";
import { checkEntries, type SparseEntries, SparseSystem } from "./sparse.js";

export interface ErrorOptions {
  /** The indices of the variables whose errors are wanted, since each costs a solve. Default: all. */
  of?: ArrayLike<number>;
  /** For a fit: takes the residuals' variance to be 1. Default false. */
  absoluteSigma?: boolean;
  backend?: Backend;
}

type Fit = Pick<Problem, "lower" | "upper"> & { size: number; residuals: unknown; jacobian?: JacobianMatrix };
type Entries = Record<"rows" | "cols" | "values", number[]>;

/** A variance this many times that with the other variables held is mostly rounding. */
const MOST_INFLATION = { fit: 1e13, likelihood: 1e7 };

const checkOptions = settings(
  { of: rule("an array of indices", isArrayLike), absoluteSigma: flag, backend: COMMON_RULES.backend },
  "option",
);

/** The lower triangle of JᵀJ, whose repeats add up. */
function normalEntries({ size, jacobian }: Fit, x: Float64Array, backend: Backend | undefined): Entries {
  if (!jacobian?.evaluate)
    throw new ThalwegError("jacobian.evaluate", "is needed for standard errors. Supply it, or compile the residuals.");
  checkJacobian(jacobian, size, x.length);
  return poolOf(backend).with(size + x.length, (workspace) => {
    const { rows, cols, evaluate } = listJacobian(workspace, size, x.length, jacobian, "jacobian");
    const values = evaluate?.(workspace.vectorOf(x)).data ?? [];
    const byRow = Array.from({ length: size }, (): number[] => []);
    for (let k = 0; k < values.length; k++) byRow[rows[k]].push(k);
    const entries: Entries = { rows: [], cols: [], values: [] };
    for (const row of byRow) {
      for (const p of row) {
        for (const q of row) {
          if (cols[q] > cols[p]) continue;
          entries.rows.push(cols[p]);
          entries.cols.push(cols[q]);
          entries.values.push(values[p] * values[q]);
        }
      }
    }
    return entries;
  });
}

/** With a unit diagonal, and with the held variables cut loose. `scales` undo that. */
function equilibrated({ rows, cols, values }: Entries, isHeld: boolean[]): { matrix: SparseEntries; scales: number[] } {
  const diagonal = isHeld.map(() => 0);
  for (const [k, i] of rows.entries()) if (i === cols[k]) diagonal[i] += values[k];
  const scales = diagonal.map((entry, j) => (isHeld[j] ? 0 : 1 / Math.sqrt(entry)));
  const held = [...isHeld.keys()].filter((j) => isHeld[j]);
  const scaled = values.map((value, k) => value * scales[rows[k]] * scales[cols[k]]);
  const matrix = {
    size: isHeld.length,
    rows: rows.concat(held),
    cols: cols.concat(held),
    values: scaled.concat(held.map(() => 1)),
  };
  return { matrix, scales };
}

/**
 * The errors of `result.x`, for a `leastSquares` problem with the squared loss, or for a `minimize` problem whose
 * objective is a negative log-likelihood (with `maximize`, a log-likelihood). A variable on a bound is held, and gets 0.
 */
export function standardErrors(
  problem: Problem | Fit,
  result: { x: ArrayLike<number>; rss?: number },
  options: ErrorOptions = {},
): Float64Array {
  checkObject(problem as unknown, "problem");
  checkObject(result as unknown, "result");
  checkOptions(options, "options");
  const { x0, constraints, regularizer } = problem as Problem;
  if (constraints?.length || regularizer)
    throw new ThalwegError(
      regularizer ? "regularizer" : "constraints",
      "cannot be used for standard errors. Use bounds.",
    );
  if (!isArrayLike(result.x)) refuse("result.x", "an array", result.x);
  checkNumbers(result.x, "result.x", (x0 ?? result.x).length);
  checkFinite(result.x, "result.x");
  const x = Float64Array.from(result.x);
  const { of: wanted = [...x.keys()], backend } = options;
  checkIndices(wanted, "options.of", x.length);
  const entryOf = (bound: Bound | undefined, j: number) => (typeof bound === "object" ? bound?.[j] : bound);
  const room = Array.from(x, (value, j) =>
    Math.min(value - (entryOf(problem.lower, j) ?? -Infinity), (entryOf(problem.upper, j) ?? Infinity) - value),
  );
  const isHeld = room.map((distance) => distance <= 0);

  const isFit = "residuals" in problem;
  let variance = 1;
  if (!isFit) callback(problem.objective, "objective");
  else if (!options.absoluteSigma) {
    finite(result.rss, "result.rss");
    const freedom = problem.size - isHeld.filter((held) => !held).length;
    variance = freedom > 0 ? (result.rss as number) / freedom : NaN;
  }
  const sign = signOf(problem as never);
  const entries = isFit
    ? normalEntries(problem, x, backend)
    : curvatureOf((at) => sign * problem.objective(at), x, room);
  const { matrix, scales } = equilibrated(entries, isHeld);
  const refuseSingular = (): never => {
    throw new ThalwegError(
      "result.x",
      "is not a strict minimum, so it has no standard errors. Check that the run converged, and fix the variables that the data do not determine.",
    );
  };
  if (!Array.prototype.every.call(matrix.values, Number.isFinite)) refuseSingular();
  return poolOf(backend).with(checkEntries(matrix), (workspace) => {
    const system = new SparseSystem(workspace, matrix, 0);
    if (system.inertia?.positive !== x.length) refuseSingular();
    const unit = new Float64Array(x.length);
    return Float64Array.from(wanted, (j) => {
      unit.fill(0)[j] = 1;
      const inflation = system.solve(unit)[j];
      if (!(inflation < MOST_INFLATION[isFit ? "fit" : "likelihood"])) refuseSingular();
      return scales[j] * Math.sqrt(variance * inflation);
    });
  });
}
