export { bandedColumnPairs } from "./banded/layout";
export { bandedBackward, bandedFactor, bandedForward } from "./banded/ldl";
export { bandedMultiply, bandedScale, diagonalIsDefinite, diagonalSolve } from "./banded/matrix";
export { clamp, findActive, projectGradient } from "./box";
export { denseFactor, denseSolve } from "./dense/cholesky";
export { addRankTwo, denseDiagonal, denseMultiply, denseScale } from "./dense/matrix";
export { householder, orthogonalize } from "./dense/orthogonal";
export {
  bandedColumns,
  chooseSteps,
  copyCoordinates,
  denseColumns,
  differenceSteps,
  gradientQuotients,
  placeProbes,
  probedColumn,
  termIncrements,
  useProbes,
} from "./difference";
export { heapStart, result } from "./memory";
export { applyScaledMetric, awaitProducts, describeMetric, setMetricPairs, twoLoop } from "./metric";
export { findDirection, useColumns } from "./qp/direction";
export { describeQp } from "./qp/problem";
export { distance, dot, maxNorm, minimum, relativeDistance, relativeSize, secantPair, sum } from "./reduce";
export { addGathered, addRows, dotRows, setSymmetricRow } from "./rows";
export { describeSparseFactor, sparseFactor, sparseSolve } from "./sparse/ldl";
export { addPairProducts, scatterEntries, sparseColumns, sparseMultiply, sparseScale } from "./sparse/matrix";
export { minimumDegreeOrder } from "./sparse/ordering";
export { findSupernodes, listSupernodeRows } from "./sparse/symbolic";
export { addScaled, divide, interpolate, multiply, replaceInSum, scale } from "./vector";
