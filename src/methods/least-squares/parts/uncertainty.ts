import { atOnce, type DenseJacobian } from "../../../kernel/index.js";
import type { FitModel } from "./fit-model.js";

export interface Uncertainty {
  /** Infinity for a parameter that the data do not determine, and 0 for a fixed one. */
  standardErrors: Float64Array;
  covariance: Float64Array[];
  /** The parameters that can change together without changing the fit. */
  undetermined: number[];
}

/** A parameter with more than this share in a null direction is undetermined. */
const NULL_SHARE = 1e-5;

/** variance·(JᵀJ)⁺ at the fit's last point. `varianceFor` gets the rank of J. */
export function uncertaintyOf(
  { run, linear: { norms, errors }, units }: FitModel,
  matrix: DenseJacobian,
  varianceFor: (rank: number) => number,
): Uncertainty {
  const { n, space } = run;
  // Columns of equal length make the rank independent of the parameters' units.
  const inverse = units.load(norms.data.map((norm, j) => (norm > 0 && !space.box?.isFixed(j) ? 1 / norm : 0)));
  atOnce(matrix.prepare(inverse, errors));
  const { squares, cutoffs, basis } = matrix;
  const variance = varianceFor(matrix.rank);
  const toUser = inverse.data.map((unit, j) => unit * (space.scale?.data[j] ?? 1));
  const covariance = Array.from({ length: n }, () => new Float64Array(n));
  const isLoose = new Uint8Array(n);
  squares.forEach((square, k) => {
    const [v, cutoff] = [basis.row(k).data, cutoffs[k]];
    for (let i = 0; i < n; i++) {
      if (square <= cutoff && Math.abs(v[i]) > NULL_SHARE && !space.box?.isFixed(i)) isLoose[i] = 1;
      if (square <= cutoff || toUser[i] === 0) continue;
      for (let j = 0; j < n; j++) covariance[i][j] += (variance * v[i] * toUser[i] * v[j] * toUser[j]) / square;
    }
  });
  const undetermined = [...isLoose.keys()].filter((i) => isLoose[i]);
  for (const i of undetermined) {
    for (let j = 0; j < n; j++) covariance[i][j] = covariance[j][i] = i === j ? Infinity : NaN;
  }
  return { standardErrors: Float64Array.from(covariance, (row, i) => Math.sqrt(row[i])), covariance, undetermined };
}
