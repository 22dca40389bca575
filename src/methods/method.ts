import type { Rules } from "../problem/rules.js";
import type { Outcome, Procedure, Run } from "../run/index.js";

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

/** A method's name, and where it differs from its family. */
export type OwnInfo = Pick<MethodInfo, "name"> & Partial<MethodInfo>;

export interface Method<Settings> {
  readonly info: MethodInfo;
  readonly rules: Rules<Settings>;
  /** Whether these settings let it take equalities, although `info` says that it takes none. */
  takesEqualities?(settings: Settings): boolean;
  defaultMaxIterations(n: number): number;
  solve(run: Run, settings: Settings): Procedure<Outcome>;
}

/** By default a method takes bounds, and constraints of both kinds if its family's name says so. */
export function infoOf(family: MethodInfo["family"], derivatives: MethodInfo["derivatives"], own: OwnInfo): MethodInfo {
  const constraints = family.startsWith("constrained");
  const { name, ...others } = own;
  return {
    name,
    family,
    derivatives,
    bounds: true,
    constraints,
    inequalities: constraints,
    equalities: constraints,
    ...others,
  };
}
