// The arithmetic that methods may use. Loading and pooling are the drivers' business, and are left out.

export { DenseMatrix } from "./dense/dense.js";
export { DenseJacobian, type Jacobian } from "./dense/jacobian.js";
export { PivotedFactor } from "./dense/pivoted-factor.js";
export type { SymmetricMatrix } from "./dense/symmetric.js";
export { colourColumns } from "./differences/colouring.js";
export { listByKey } from "./differences/groups.js";
export {
  chooseSteps,
  type PerProbe,
  type Probes,
  type StepLadder,
  type StepRule,
  setSteps,
  TermIncidence,
} from "./differences/probes.js";
export { centreTargets, floorCurvatures } from "./lp/centrality.js";
export { ConvexKkt } from "./lp/convex-kkt.js";
export { type Appraisal, AT_LOWER, AT_UPPER, BASIC, LinearProgram, SPARE } from "./lp/linear-program.js";
export { balance, tallyExponents, toReciprocalPowers } from "./lp/scaling.js";
export { sumTerms } from "./lp/terms.js";
export { ActiveSetQp } from "./qp/active-set-qp.js";
export { BundleQp, EXACT_QP, type QpSolver, STEPLENGTH_RULES, type SteplengthRule } from "./qp/bundle-qp.js";
export { Columns } from "./qp/columns.js";
export type { ProgramEnding, Watch } from "./runtime/ending.js";
export { atOnce } from "./runtime/slices.js";
export type { Purpose, Workspace } from "./runtime/workspace.js";
export { type Kkt, KktSystem } from "./sparse/kkt.js";
export {
  bandPattern,
  fullPattern,
  lowerTriangle,
  type MergedPattern,
  type Pattern,
  sortedEntries,
} from "./sparse/pattern.js";
export { SymmetricEntries } from "./sparse/sparse.js";
export { SparseColumns } from "./sparse/sparse-columns.js";
export { DEFINITE, SparseFactor } from "./sparse/sparse-factor.js";
export { type CompressedRows, SparseRows } from "./sparse/sparse-rows.js";
export { Barrier } from "./vector/barrier.js";
export { Box } from "./vector/box.js";
export { DenseMetric, LimitedMetric, type Metric } from "./vector/metric.js";
export { Rows } from "./vector/rows.js";
export { SecantPair } from "./vector/secant-pair.js";
export { Stacked } from "./vector/stacked.js";
export type { Indices, Vector } from "./vector/vector.js";
