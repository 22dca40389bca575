export { bandedColumnPairs } from "./banded/layout";
export { bandedBackward, bandedFactor, bandedForward } from "./banded/ldl";
export { bandedMultiply, bandedScale, diagonalIsDefinite, diagonalSolve } from "./banded/matrix";
export { denseFactorSlice, denseSolve } from "./dense/cholesky";
export { gramProducts } from "./dense/gram";
export { addRankTwo, denseDiagonal, denseMultiply, denseScale } from "./dense/matrix";
export { householder, jacobiSweep } from "./dense/orthogonal";
export { describePivoted, pivotedFactor, pivotedSolve } from "./dense/pivoted";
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
} from "./differences/difference";
export { findDirection, useColumns } from "./qp/direction";
export { activeSetScratch, runActiveSet, startActiveSet } from "./qp/goldfarb-idnani";
export { describeQp } from "./qp/problem";
export { chooseSteplengths, measureResiduals } from "./qp/steplength";
export { heapStart, result } from "./runtime/memory";
export { enlistCrew, runChunk } from "./runtime/share";
export { dissect } from "./sparse/dissection";
export { describeSparseFactor, sparseFactor, sparseSolve } from "./sparse/ldl";
export {
  addPairProducts,
  equilibrate,
  gatherEntries,
  scatterEntries,
  sparseColumns,
  sparseMultiply,
  sparseScale,
} from "./sparse/matrix";
export { minimumDegreeOrder } from "./sparse/ordering";
export { countOff, findRowStarts, listNeighbours, sortEntries, sortTriangle } from "./sparse/pattern";
export {
  describeRows,
  rowsAddTransposed,
  rowsLargest,
  rowsMultiply,
  rowsScale,
  rowsSpans,
  rowsTranspose,
} from "./sparse/rows";
export { findSupernodes, listSupernodeRows } from "./sparse/symbolic";
export {
  addToSides,
  clampProducts,
  followConstraints,
  listSides,
  longestStep,
  measureGaps,
  product,
  pushInside,
  readSides,
  slackSpreads,
  steadySlackSteps,
} from "./vector/barrier";
export {
  addScaled,
  clamp,
  copyEntries,
  distance,
  divide,
  dot,
  fillEntries,
  maxNorm,
  moveEntries,
  multiply,
  relativeSize,
  scale,
  secantPair,
  stepAlong,
  sumNorm,
} from "./vector/blocks";
export { classifyBounds, findActive, projectGradient } from "./vector/box";
export { applyScaledMetric, awaitProducts, describeMetric, setMetricPairs, twoLoop } from "./vector/metric";
export { complementarityGap, slopeGap } from "./vector/optimality";
export { minimum, relativeDistance, sum } from "./vector/reduce";
export { addGathered, addRows, dotRows, setSymmetricRow } from "./vector/rows";
export { interpolate, replaceInSum } from "./vector/vector";
