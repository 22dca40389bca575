// What `compile` takes and gives.

import type { JacobianMatrix } from "../problem/jacobian.js";
import type { Bound, Matrix, NamedValue, Problem } from "../problem/types.js";
import type { Variables } from "../problem/validate.js";

type Numbers = number | ArrayLike<number> | ArrayLike<ArrayLike<number>>;
/** One value for all entries, or an array with such a thing for each row. */
type PerEntry<Value> = Value | ArrayLike<PerEntry<Value>>;
/** A whole number, or a formula in the data, such as "N - 1". */
type Count = number | string;

export interface ModelVariable {
  /** For an array: its length, or one for each index. */
  size?: Count | ArrayLike<Count>;
  /** Default 0, or a little inside the bounds if 0 is not. */
  start?: PerEntry<number>;
  lower?: PerEntry<number | null>;
  upper?: PerEntry<number | null>;
  scale?: PerEntry<number>;
}

export interface ModelResidual {
  /** A formula, or with `over` a function such as "i => x[i] * x[i + 1]". */
  expr: string;
  /** A half-open range [from, to], or one for each counter. It repeats the formula at each index. */
  over?: ArrayLike<Count> | ArrayLike<ArrayLike<Count>>;
}

/** Its formula is a comparison such as "a <= b", or has bounds beside it. */
export interface ModelConstraint extends ModelResidual {
  lower?: Bound;
  upper?: Bound;
}

/** In order, or by name. */
type Listed<Item> = readonly (string | Item)[] | Readonly<Record<string, string | Item>>;

/** Either `variables`, or `x0` with its bounds. */
interface ModelBasis extends Partial<Variables> {
  variables?: Readonly<Record<string, ModelVariable>>;
  /** Numbers, arrays and arrays of rows, by the names that formulas use. */
  data?: Readonly<Record<string, Numbers>>;
  /** Like `data`, but `with` can change them. */
  parameters?: Readonly<Record<string, Numbers>>;
  /** Named formulas. One such as "k => …" is a function. */
  define?: Readonly<Record<string, string>>;
}

/** A problem written as formulas. It is plain JSON if its arrays are. */
export interface NamedModel extends ModelBasis, Pick<Problem, "smoothness" | "regularizer" | "maximize"> {
  objective: string;
  constraints?: Listed<ModelConstraint>;
}

/** One whose variables are x[i], and whose constraints are listed. */
export interface Model extends NamedModel {
  x0: ArrayLike<number>;
  constraints?: readonly ModelConstraint[];
}

/** A problem for `leastSquares`, written as formulas. */
export interface ResidualModel extends ModelBasis {
  residuals: Listed<ModelResidual>;
}

/** Where a variable lies in x, or a constraint or residual among the rows: row by row from `first`. */
export interface ModelPart {
  readonly name: string;
  readonly first: number;
  /** The length for each index. A single number has none. */
  readonly size: readonly number[];
}

export interface Compiled {
  x0: Float64Array;
  /** Rows without a name are called as in "constraints[2]". A model with `x0` has the one variable x. */
  readonly layout: { readonly variables: readonly ModelPart[]; readonly rows: readonly ModelPart[] };
  /** Any vector with an entry for each variable, by name. */
  valuesOf(x: ArrayLike<number>): Record<string, NamedValue>;
  /** A copy with other values for some parameters. It shares the compiled code. */
  with(parameters: Readonly<Record<string, Numbers>>): this;
}

/** An ordinary problem. All of its constraints are one block, in the model's order. */
export interface CompiledProblem extends Problem, Compiled {
  x0: Float64Array;
  gradient(x: Float64Array, g: Float64Array): void;
  hessian: Matrix;
  smoothness: NonNullable<Problem["smoothness"]>;
}

/** An ordinary problem for `leastSquares`. */
export interface CompiledResiduals extends Variables, Compiled {
  x0: Float64Array;
  size: number;
  residuals(x: Float64Array, r: Float64Array): void;
  jacobian: JacobianMatrix;
}
