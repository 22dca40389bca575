import type { Rules } from "../problem/rules.js";
import type { Outcome } from "../run/evidence.js";
import type { Procedure } from "../run/protocol.js";
import type { Run } from "../run/run.js";

/** What a method is, and what it can take. */
export interface MethodInfo {
  readonly name: string;
  /** Least-squares methods belong to `leastSquares` and `curveFit`, and the others to `minimize` and `minimizeComposite`. Only the "sparse" ones take a `regularizer`. */
  readonly family:
    | "smooth"
    | "least-squares"
    | "nonsmooth"
    | "derivative-free"
    | "global"
    | "constrained"
    | "constrained-nonsmooth"
    | "composite"
    | "sparse";
  /** The highest derivative it uses. Missing ones come from finite differences. */
  readonly derivatives: "none" | "gradient" | "hessian";
  /** Whether it accepts `lower` and `upper`. */
  readonly bounds: boolean;
  /** Whether it accepts `constraints`. */
  readonly constraints: boolean;
  /** Whether those may be inequalities, and equalities. */
  readonly inequalities: boolean;
  readonly equalities: boolean;
}

export interface Method<Settings> {
  readonly info: MethodInfo;
  readonly rules: Rules<Settings>;
  defaultMaxIterations(n: number): number;
  solve(run: Run, settings: Settings): Procedure<Outcome>;
}

export function smoothInfo(name: string, derivatives: MethodInfo["derivatives"]): MethodInfo {
  return {
    name,
    family: "smooth",
    derivatives,
    bounds: true,
    constraints: false,
    inequalities: false,
    equalities: false,
  };
}
