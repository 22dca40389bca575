import { ThalwegError } from "../error.js";
import { DenseMatrix } from "../kernel/dense/dense.js";
import { BundleQp, STEPLENGTH_RULES, type SteplengthRule } from "../kernel/qp/bundle-qp.js";
import { Columns } from "../kernel/qp/columns.js";
import type { Backend } from "../kernel/runtime/backend.js";
import type { Workspace } from "../kernel/runtime/workspace.js";
import { DenseMetric, LimitedMetric, type Metric } from "../kernel/vector/metric.js";
import {
  checkEach,
  checkFinite,
  checkLength,
  checkNoNearMiss,
  checkObject,
  flag,
  indexBelow,
  isArrayLike,
  limit,
  nonNegative,
  numberRule,
  oneOf,
  positive,
  refuse,
  settings,
} from "../problem/rules.js";
import { checkMinimized } from "../problem/sense.js";
import { COMMON_RULES, poolOf } from "../run/options.js";
import { statusOf } from "../verdict/judge.js";

/** Minimize max (offsets[j] + columns[j]·d) + ½dᵀW⁻¹d over ‖d‖∞ ≤ radius. */
export interface SimplexQP {
  /** The gradients gⱼ, all of one length n. */
  columns: ArrayLike<ArrayLike<number>>;
  /** Default zeros, which makes −d the least-norm point of the columns' convex hull. */
  offsets?: ArrayLike<number>;
  /** Default Infinity. */
  radius?: number;
  /** The rows of a positive definite W; only the lower triangle is read. Default the identity. */
  metric?: ArrayLike<ArrayLike<number>>;
  /** Each column's group, from 0. The objective then sums one maximum for each group. */
  groups?: ArrayLike<number>;
  /** The factor on each group's maximum, which its weights sum to. Default ones. */
  totals?: ArrayLike<number>;
}

export interface SimplexQPOptions {
  /** Default "active-set". */
  method?: "active-set" | "interior-point";
  /** The interior-point method's rule. Default "curtis-nocedal". */
  steplength?: SteplengthRule;
  /** Whether the interior-point corrector has Mehrotra's second-order term. Default true. */
  mehrotra?: boolean;
  /** The duality gap allowed, relative to the decrease that the model predicts. Default 1e-12. */
  tolerance?: number;
  maxIterations?: number;
  backend?: Backend;
}

export interface SimplexQPResult {
  direction: Float64Array;
  /** Non-negative, and summing to each group's total. Unlike the direction, they may not be unique. */
  weights: Float64Array;
  status: "converged" | "max-iterations" | "stalled";
  iterations: number;
}

/** More active sides than this would not fit in memory, or in anyone's patience. */
const MOST_SIDES = 4000;
const LARGEST_ENTRY = 1e100;

const checkOptions = settings(
  {
    method: oneOf("active-set", "interior-point"),
    steplength: oneOf(...STEPLENGTH_RULES),
    mehrotra: flag,
    tolerance: nonNegative,
    maxIterations: limit(0),
    backend: COMMON_RULES.backend,
  },
  "option",
);

const PER_COLUMN = "one entry for each column";

function checkShape(problem: SimplexQP): void {
  checkObject(problem, "problem");
  checkNoNearMiss(problem, "", ["columns", "offsets", "radius", "metric", "groups", "totals"]);
  checkMinimized(problem, "Leave it out.");
  const { columns, offsets, radius } = problem;
  if (!isArrayLike(columns) || !isArrayLike(columns[0]) || columns[0].length === 0) {
    refuse("columns", "an array of non-empty arrays", columns);
  }
  if (offsets !== undefined) {
    checkLength(offsets, "offsets", columns.length, PER_COLUMN);
    checkFinite(offsets, "offsets");
  }
  if (radius !== undefined) numberRule("a positive number", (value) => value > 0)(radius, "radius");
}

/** The total of each group, once every group is known to have a column. */
function readTotals({ columns, groups, totals }: SimplexQP): ArrayLike<number> {
  if (groups !== undefined) {
    checkLength(groups, "groups", columns.length, PER_COLUMN);
    checkEach(groups, "groups", indexBelow(columns.length));
  }
  const used = new Set(groups ? Array.from(groups) : [0]);
  for (let group = 0; group < used.size; group++) {
    if (!used.has(group))
      throw new ThalwegError("groups", `has no column in group ${group}. Number the groups from 0 without gaps.`);
  }
  if (totals === undefined) return new Float64Array(used.size).fill(1);
  checkLength(totals, "totals", used.size, "one entry for each group");
  checkEach(totals, "totals", positive);
  return totals;
}

function readMetric(workspace: Workspace, n: number, rows: SimplexQP["metric"]): Metric {
  if (rows === undefined) return new LimitedMetric(workspace, n, 0);
  checkLength(rows, "metric", n, "one row for each variable");
  const copy = new DenseMatrix(workspace, n, {
    field: "metric",
    what: `a ${n} × ${n} matrix`,
    remedy: "Scale the columns instead.",
  });
  for (let i = 0; i < n; i++) {
    checkLength(rows[i], `metric[${i}]`, n, "one entry for each variable");
    checkFinite(rows[i], `metric[${i}]`);
    copy.rows.row(i).load(rows[i]);
  }
  if (!copy.factor(0))
    throw new ThalwegError("metric", "must be positive definite, but is not. Check its lower triangle.");
  return new DenseMetric(workspace, n, "bfgs", copy.rows);
}

/** Solves the subproblem of bundle and gradient-sampling methods. */
export function solveSimplexQP(problem: SimplexQP, options: SimplexQPOptions = {}): SimplexQPResult {
  checkShape(problem);
  checkOptions(options, "options");
  const { method = "active-set", tolerance = 1e-12 } = options;
  for (const key of ["steplength", "mehrotra"] as const) {
    if (method === "active-set" && options[key] !== undefined) {
      throw new ThalwegError(`options.${key}`, 'has no effect on the active-set method. Set method: "interior-point".');
    }
  }
  const { radius = Infinity } = problem;
  const [m, n] = [problem.columns.length, problem.columns[0].length];
  const mostSides = radius < Infinity ? Math.min(n, MOST_SIDES) : 0;
  const purpose = {
    field: "columns",
    what: `a problem with ${m} columns of length ${n}`,
    remedy: "Use fewer columns.",
  };
  const room = 4 * (m + mostSides + 32) ** 2 + (m + 8) * (n + 16) + (problem.metric ? 2 * n * n : 0);

  return poolOf(options.backend).with(room, (workspace) => {
    const columns = new Columns(workspace, n, m, purpose);
    for (let j = 0; j < m; j++) {
      const column = problem.columns[j];
      checkLength(column, `columns[${j}]`, n, "that of the first column");
      checkFinite(column, `columns[${j}]`);
      if (columns.add().load(column).maxNorm() > LARGEST_ENTRY) {
        throw new ThalwegError(
          `columns[${j}]`,
          `has an entry above ${LARGEST_ENTRY}, whose square may overflow. Scale the problem down.`,
        );
      }
    }
    const metric = readMetric(workspace, n, problem.metric);
    const qp = new BundleQp(workspace, columns, metric, { totals: readTotals(problem), mostSides, purpose });
    qp.groups.data.set(problem.groups ?? []);
    loadOffsets(qp, m, problem.offsets);

    const maxIterations = options.maxIterations ?? (method === "active-set" ? 1000 + 20 * (m + mostSides) : 200);
    const status = qp.solve({ ...options, method, tolerance, maxIterations }, radius);
    return {
      direction: qp.direction.data.slice(),
      weights: qp.weights.data.slice(0, m),
      status: statusOf(status),
      iterations: qp.iterations,
    };
  });
}

/** A constant added to a group changes nothing, but a large one would drown the differences. */
function loadOffsets(qp: BundleQp, count: number, offsets: SimplexQP["offsets"]): void {
  if (!offsets) return;
  const groups = qp.groups.data;
  const highest = new Float64Array(count).fill(-Infinity);
  for (let j = 0; j < count; j++) highest[groups[j]] = Math.max(highest[groups[j]], offsets[j]);
  for (let j = 0; j < count; j++) qp.offsets.data[j] = offsets[j] - highest[groups[j]];
}
