// The study that thalweg began with: modified Newton at large n and Nelder–Mead at small n, each
// from a problem's reference start and from random starts within ±1 of it.

import { bandedTrigonometric, broydenTridiagonal, type CatalogProblem, extendedRosenbrock } from "../catalog/index.js";
import {
  type Backend,
  type DifferenceSettings,
  minimize,
  type Options,
  type Problem,
  type Result,
  type Status,
} from "../index.js";
import { Random } from "../run/random.js";

export const PROBLEMS = {
  rosenbrock: extendedRosenbrock,
  broyden: broydenTridiagonal,
  trigonometric: bandedTrigonometric,
};

export type ProblemName = keyof typeof PROBLEMS;
export type StudiedMethod = "newton" | "nelder-mead";

const TOLERANCE = 1e-6;
const SWEEP_STEPS = [1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12];

export interface Plan {
  problems: ProblemName[];
  methods: StudiedMethod[];
  sizes: Record<StudiedMethod, number[]>;
  randomStarts: number;
  seed: number;
  backend: Backend | undefined;
  /** Whether the problems are compiled formulas, or JavaScript callbacks. */
  compiled: boolean;
  traces?: boolean;
  /** Replaces Newton's exact gradient by differences of the terms, at each step of the sweep. */
  sweep?: { scheme: "forward" | "central"; exactHessian: boolean };
}

/** One problem, size and method, to be run from every start. */
export interface Case {
  problem: ProblemName;
  method: StudiedMethod;
  n: number;
  differences?: DifferenceSettings;
}

export interface Outcome {
  /** 0 is the reference start. */
  start: number;
  /** The run converged, and for Newton the exact gradient is within the tolerance too. */
  success: boolean;
  status: Status;
  iterations: number;
  timeMs: number;
  convergenceOrder: number | null;
  f: number;
  /** The max norm of the exact gradient. */
  gradientNorm: number;
}

export interface CaseReport extends Case {
  runs: Outcome[];
  /** The run from the reference start, with its trace if the plan asks for it. */
  reference: Result;
}

export function casesOf({ problems, methods, sizes, sweep }: Plan): Case[] {
  const variants = (method: StudiedMethod): Partial<Case>[] =>
    sweep && method === "newton"
      ? [false, true].flatMap((scaled) =>
          SWEEP_STEPS.map((step) => ({ differences: { scheme: sweep.scheme, step, scaled } })),
        )
      : [{}];
  return methods.flatMap((method) =>
    problems.flatMap((problem) =>
      sizes[method].flatMap((n) => variants(method).map((variant) => ({ problem, method, n, ...variant }))),
    ),
  );
}

function optionsFor({ method, differences }: Case, { backend }: Plan): Options {
  if (method === "nelder-mead") {
    return {
      method,
      backend,
      maxIterations: 80_000,
      stepTolerance: TOLERANCE,
      valueTolerance: TOLERANCE,
    };
  }
  return { method, backend, maxIterations: 5000, gradientTolerance: TOLERANCE, differences };
}

function withoutDerivatives(problem: CatalogProblem, exactHessian: boolean): Problem {
  return { ...problem, gradient: undefined, hessian: exactHessian ? problem.hessian : undefined };
}

function gradientNorm(problem: CatalogProblem, x: Float64Array): number {
  const g = new Float64Array(x.length);
  problem.gradient(x, g);
  return g.reduce((largest, entry) => Math.max(largest, Math.abs(entry)), 0);
}

export function runCase(studied: Case, plan: Plan, beforeRun: (start: number) => void): CaseReport {
  const exact = PROBLEMS[studied.problem](studied.n, { compiled: plan.compiled });
  const problem = studied.differences && plan.sweep ? withoutDerivatives(exact, plan.sweep.exactHessian) : exact;
  const random = new Random(plan.seed);
  const runs: Outcome[] = [];
  let reference: Result | undefined;
  for (let start = 0; start <= plan.randomStarts; start++) {
    beforeRun(start);
    const x0 = start === 0 ? exact.x0 : exact.x0.map((entry) => entry + random.between(-1, 1));
    const result = minimize({ ...problem, x0 }, { ...optionsFor(studied, plan), trace: start === 0 && plan.traces });
    reference ??= result;
    const { status, iterations, timeMs, f } = result;
    const norm = gradientNorm(exact, result.x);
    const success = result.converged && (studied.method !== "newton" || norm <= TOLERANCE);
    const convergenceOrder = result.convergenceOrder ?? null;
    runs.push({
      start,
      success,
      status,
      iterations,
      timeMs,
      convergenceOrder,
      f,
      gradientNorm: norm,
    });
  }
  return { ...studied, runs, reference: reference as Result };
}
