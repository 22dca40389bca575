// A compiled model's callbacks have twins that work on the solver's vectors in place. The link is
// from each callback itself, so a problem stays an ordinary object that users can copy and alter.

import type { Workspace } from "../kernel/runtime/workspace.js";
import type { Vector } from "../kernel/vector/vector.js";
import type { Matrix, NamedResult, Problem } from "./types.js";

/** Adds its answer to `out`, which has the kernels' layout. It changes neither x nor v. */
export type CompiledCall = (x: Vector, out: Vector, v?: Vector, weights?: Vector) => void;

export interface CompiledForm {
  /** The number of variables, and for a matrix the declaration, that it was compiled for. */
  readonly n: number;
  readonly declared?: object;
  /** The number of constraints, for their values and their Lagrangian. */
  readonly m?: number;
  bind(workspace: Workspace): CompiledCall;
}

export const compiledForms = new WeakMap<object, CompiledForm>();

/** The twin of a callback, unless the problem around it has changed shape. */
export function bindCompiled(
  callback: object | undefined,
  workspace: Workspace,
  n: number,
  declared?: object,
  m?: number,
): CompiledCall | undefined {
  const form = callback && compiledForms.get(callback);
  return form?.n === n && form.declared === declared && form.m === m ? form.bind(workspace) : undefined;
}

/** A problem's method under this key gives the finished result a model's names. Spreading the problem copies it. */
export const NAMING = Symbol();

export interface UnnamedResult extends NamedResult {
  readonly x: Float64Array;
  readonly status: string;
  readonly multipliers?: Float64Array;
  message: string;
}

export interface Naming {
  [NAMING]?(result: UnnamedResult): void;
}

/** A curve's checked data. Residual i is (model(t[i]) − y[i])·weights[i]. */
export interface CurveData {
  readonly t: ArrayLike<unknown>;
  readonly y: Float64Array;
  readonly weights: Float64Array;
}

/** The fit that a compiled curve makes of its data. */
export interface CurvePlan {
  readonly names?: readonly string[];
  /** Fields of a `LeastSquaresProblem`. */
  readonly problem: Pick<Problem, "x0" | "lower" | "upper" | "scale"> & {
    size: number;
    residuals(b: Float64Array, r: Float64Array): void;
    jacobian?: Extract<Matrix, { kind: "dense" }>;
  };
  /** Called before the residuals are, with the run's workspace. */
  attach?(workspace: Workspace): void;
  /** Corrects the result of the run, for what the plan added to the problem. */
  amend?(fit: PlannedFit): void;
}

/** The fields of a `FitResult` that a plan may amend. */
export interface PlannedFit {
  x: Float64Array;
  f: number;
  rss: number;
  status: string;
  converged: boolean;
  message: string;
  degreesOfFreedom?: number;
  standardErrors?: Float64Array;
  covariance?: Float64Array[];
}

/** The unchecked problem and options of a fit, and a way to run plans before the last. */
export interface CurveRequest {
  readonly given: Partial<Record<"x0" | "lower" | "upper" | "scale" | "fixed" | "constraints", unknown>>;
  readonly options: { loss?: string; absoluteSigma?: boolean; warmStart?: { x: ArrayLike<number> } };
  rehearse(plan: CurvePlan): PlannedFit;
}

/** For a compiled curve: plans its fit. */
export const curveForms = new WeakMap<object, (data: CurveData, request: CurveRequest) => CurvePlan>();
