import { numberRule } from "../problem/rules.js";
import type { Problem } from "../problem/types.js";

/** A test problem. Spread it to change a field: `{ ...problem, x0 }`. */
export interface CatalogProblem extends Problem {
  name: string;
  x0: Float64Array;
  gradient(x: Float64Array, g: Float64Array): void;
  /** The lowest value known, or NaN. */
  minimum: number;
}

const MOST_VARIABLES = 1e8;

export function checkSize(n: number, least = 1, multiple = 1): void {
  const kind = multiple === 1 ? "a whole number" : `a multiple of ${multiple}`;
  const accepts = (value: number): boolean => value % multiple === 0 && value >= least && value <= MOST_VARIABLES;
  numberRule(`${kind} from ${least} to ${MOST_VARIABLES}`, accepts)(n, "n");
}

/** A start whose entry i, counted from 0, is `entry(i)`. */
export function startOf(n: number, entry: (i: number) => number): Float64Array {
  const x0 = new Float64Array(n);
  for (let i = 0; i < n; i++) x0[i] = entry(i);
  return x0;
}
