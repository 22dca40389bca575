/** One bound for every variable, or one each. `null` and ±Infinity mean no bound. */
export type Bound = number | ArrayLike<number | null> | null;

/**
 * The structure of a matrix of derivatives. Without `evaluate`, the entries come from finite
 * differences that exploit the structure. Output arrays arrive zeroed. For a Hessian, the lower
 * triangle is enough.
 */
export type Matrix =
  | { kind: "dense"; evaluate?(x: Float64Array, rows: Float64Array[]): void }
  | {
      kind: "banded";
      /** 0 is diagonal, 1 tridiagonal. `diagonals[d][i]` is H[i + d][i]. */
      bandwidth: number;
      evaluate?(x: Float64Array, diagonals: Float64Array[]): void;
    }
  | {
      kind: "sparse";
      rows: ArrayLike<number>;
      cols: ArrayLike<number>;
      evaluate?(x: Float64Array, values: Float64Array): void;
    }
  | { kind: "product"; evaluate(x: Float64Array, v: Float64Array, out: Float64Array): void };

/** Equal bounds make an equality. */
export type Constraint = {
  lower?: Bound;
  upper?: Bound;
  /** "nonsmooth" steers the choice of method. The others spare the nonsmooth methods some work. Default: the problem's. */
  smoothness?: "linear" | "smooth" | "nonsmooth";
} & (
  | { value(x: Float64Array): number; gradient?(x: Float64Array, g: Float64Array): void }
  | { size: number; values(x: Float64Array, out: Float64Array): void; jacobian?: Matrix | JacobianProducts }
);

/** A Jacobian J by its products: `evaluate` fills `out` with J·v, and `transpose` with Jᵀ·w. */
export interface JacobianProducts {
  kind: "product";
  evaluate(x: Float64Array, v: Float64Array, out: Float64Array): void;
  transpose?(x: Float64Array, w: Float64Array, out: Float64Array): void;
}

/** The Hessian of weight·f + Σ multipliers[i]·cᵢ, over all constraints in order. The lower triangle is enough. */
export type LagrangianHessian =
  | { kind: "dense"; evaluate(x: Float64Array, weight: number, multipliers: Float64Array, rows: Float64Array[]): void }
  | {
      kind: "sparse";
      rows: ArrayLike<number>;
      cols: ArrayLike<number>;
      /** Without it, the entries are differenced. */
      evaluate?(x: Float64Array, weight: number, multipliers: Float64Array, values: Float64Array): void;
    }
  | {
      kind: "product";
      evaluate(x: Float64Array, weight: number, multipliers: Float64Array, v: Float64Array, out: Float64Array): void;
    };

/** An objective written as a sum of terms that each depend on a few variables. */
export interface Terms {
  /** The number of terms. */
  size: number;
  /** Fills `out` with every term. */
  values(x: Float64Array, out: Float64Array): void;
  /** The variables that each term touches, as a list of lists or as a function of the term. */
  variables: ArrayLike<ArrayLike<number>> | ((term: number) => ArrayLike<number>);
}

/** Σ weightᵢ·φ(|xᵢ|) */
export interface Regularizer {
  /** λ: one number, or one for each variable. */
  weight: number | ArrayLike<number>;
  /** Default "l1". */
  kind?: "l1" | "lq" | "fraction" | "log" | "hard-threshold" | "scad" | "mcp";
  /** q for "lq", and α for "fraction", "log", "scad" and "mcp". */
  parameter?: number;
}

/** The arrays handed to a callback are valid only during the call. */
export interface Problem {
  x0: ArrayLike<number>;
  objective(x: Float64Array): number;
  /** Fills `g`. A returned array is accepted too. */
  gradient?(x: Float64Array, g: Float64Array): void;
  hessian?: Matrix;
  /** The objective as a sum, which makes finite differences cost O(n). */
  terms?: Terms;
  lower?: Bound;
  upper?: Bound;
  constraints?: Constraint[];
  lagrangianHessian?: LagrangianHessian;
  /** Seeks a maximum. Derivatives and results stay those of the objective as it is written. */
  maximize?: boolean;
  /** A sparsity penalty, which is added to the objective, or taken from one that is maximized. */
  regularizer?: Regularizer;
  /** Steers the choice of method. The default is "smooth". */
  smoothness?: "smooth" | "nonsmooth" | "noisy";
  /** The typical size of each variable: a hint, which saves the run from measuring it. */
  scale?: ArrayLike<number>;
}

/** A problem whose objective is the sum of its `terms`. */
export interface SumProblem extends Omit<Problem, "objective"> {
  terms: Terms;
}

/** Any callback may be `async`. Its arrays are its own, for as long as it needs them. */
export interface AsyncProblem extends Omit<Problem, "objective" | "constraints"> {
  objective(x: Float64Array): number | PromiseLike<number>;
  constraints?: (
    | Constraint
    | { lower?: Bound; upper?: Bound; value(x: Float64Array): PromiseLike<number>; gradient?: Problem["gradient"] }
  )[];
}

/** A number, or for an array in a model its entries, nested as its indices are. */
export type NamedValue = number | NamedValue[];

/** What a compiled model adds to a result. */
export interface NamedResult {
  /** Of a model with `variables`: x by name. */
  values?: Record<string, NamedValue>;
  /** Of a model whose constraints have names. */
  multipliersByName?: Record<string, NamedValue>;
  /** Of an infeasible model: the constraints that `x` breaks, and the constraints and bounds that stand in their way. */
  conflict?: string[];
}
