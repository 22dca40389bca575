import type { Backend } from "../kernel/runtime/backend.js";
import type { NamedResult } from "../problem/types.js";

export type Status =
  | "converged"
  | "stalled"
  | "max-iterations"
  | "max-evaluations"
  | "max-time"
  | "stopped"
  | "infeasible"
  | "unbounded"
  | "non-finite";

/** Calls of each callback, finite-difference probes included. */
export interface Evaluations {
  objective: number;
  gradient: number;
  hessian: number;
  /** Rounds in which each constraint is called at most once. */
  constraints: number;
  /** With constraints: rounds of their derivatives. */
  jacobian?: number;
}

/** The state after one iteration. */
export interface TraceEntry {
  /** From 1. */
  iteration: number;
  f: number;
  /** The method's own measure, as in `Result`. */
  optimality: number;
  /** Of the constrained methods. */
  violation?: number;
  /** The Euclidean length of the iteration's step, in units of `scale`. */
  stepLength: number;
  evaluations: Evaluations;
  timeMs: number;
}

export interface Progress extends TraceEntry {
  /** The caller's own copy. */
  x: Float64Array;
}

/** An earlier result, or the same fields. */
export interface WarmStart {
  x: ArrayLike<number>;
  multipliers?: ArrayLike<number>;
  boundMultipliers?: ArrayLike<number>;
}

/** The options of every method. */
export interface CommonOptions {
  /** An absolute bound on the max norm of the projected gradient. The default test is scale-aware. */
  gradientTolerance?: number;
  maxIterations?: number;
  /** A hard limit on the calls of each callback, finite-difference probes included. */
  maxEvaluations?: number;
  maxTimeMs?: number;
  /** The same seed gives the same run. */
  seed?: number;
  signal?: AbortSignal;
  /** Called after each iteration. Return "stop" to end the run. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a callback without a return value must fit
  onIteration?(progress: Progress): void | "stop";
  /** The most evaluations in flight at once, where callbacks are awaited. It never changes the steps. Default 1. */
  concurrency?: number;
  /** Keeps a `TraceEntry` for each iteration in `result.trace`. */
  trace?: boolean;
  /** `false` lets nothing but the method's own iteration move x, as in its paper. The verdict is as strict. Default true. */
  assist?: boolean;
  /** The result of a similar problem, to start from instead of x0. */
  warmStart?: WarmStart;
  backend?: Backend;
}

export interface Result extends NamedResult {
  /** The caller's own copy. */
  x: Float64Array;
  /** The objective at exactly `x`. */
  f: number;
  /** True only when the method's optimality test held. */
  converged: boolean;
  status: Status;
  /** The measured value beside its threshold; on failure, what to try. */
  message: string;
  method: string;
  iterations: number;
  timeMs: number;
  evaluations: Evaluations;
  /** The method's measure at `x`: the projected gradient's max norm, or the size of a simplex. */
  optimality?: number;
  /** With constraints: the most by which `x` breaks one. */
  violation?: number;
  /**
   * One for each constraint, and one for each variable, with ∇f + Σ multipliers[i]·∇cᵢ + boundMultipliers = 0.
   * They are positive at an upper bound, and negative at a lower one.
   */
  multipliers?: Float64Array;
  boundMultipliers?: Float64Array;
  /** The last price that a penalty method put on the scaled violation, beside the scaled objective. */
  penalty?: number;
  /** Of "vu": the dimension of the space V across the kink at `x`. */
  vDimension?: number;
  /** The experimental order of convergence, from the last three steps. */
  convergenceOrder?: number;
  trace?: TraceEntry[];
}
