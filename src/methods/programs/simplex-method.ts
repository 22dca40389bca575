import { LinearProgram, type ProgramEnding } from "../../kernel/index.js";
import type { Program } from "./parts/program.js";

/** A ray must lower the scaled objective by this much for each unit of its length. */
const DESCENT = 1e-9;

/** Without `isPriced`, it only looks for a feasible point. Q is ignored. */
export function solveBySimplex(program: Program, isPriced = true): ProgramEnding {
  const { n, m, a, variables, rows } = program;
  const lp = new LinearProgram(program.workspace, n, m, a.pattern);
  lp.setMatrix(a.entries);
  if (isPriced) lp.cost.insert(0, program.c);
  lp.lower.insert(0, variables.lower);
  lp.upper.insert(0, variables.upper);
  for (let i = 0; i < m; i++) lp.setRowBounds(i, rows.lower.data[i], rows.upper.data[i]);
  try {
    return lp.solve(program.watch);
  } finally {
    program.primal.top.copy(lp.x.part(0, n));
    program.dual.bottom.setScaled(isPriced ? -1 : 0, lp.prices);
  }
}

/** Whether some direction d with Q·d = 0 and cᵀd < 0 meets no bound. A feasible convex program is unbounded just then. */
export function hasDescentRay({ workspace, n, m, a, q, c, variables, rows, watch }: Program): boolean {
  const below = q.entries.part(n, q.entries.length - n);
  const join = (...lists: Int32Array[]): Int32Array => Int32Array.from(lists.flatMap((list) => Array.from(list)));
  const lp = new LinearProgram(workspace, n, m + n, {
    rows: join(a.pattern.rows, ...[q.pattern.rows, q.pattern.cols.subarray(n)].map((list) => list.map((i) => m + i))),
    cols: join(a.pattern.cols, q.pattern.cols, q.pattern.rows.subarray(n)),
  });
  const values = workspace.scratch(a.entries.length + q.entries.length + below.length);
  values
    .insert(0, q.entries)
    .insert(q.entries.length, below)
    .setScaled(1 / (q.entries.maxNorm() || 1), values);
  values.data.copyWithin(a.entries.length, 0, q.entries.length + below.length);
  lp.setMatrix(values.insert(0, a.entries));
  lp.cost.insert(0, c);
  const reach = (bound: number, most: number): number => (Number.isFinite(bound) ? 0 : Math.sign(bound) * most);
  for (let j = 0; j < n; j++) lp.setBounds(j, reach(variables.lower.data[j], 1), reach(variables.upper.data[j], 1));
  for (let i = 0; i < m; i++)
    lp.setRowBounds(i, reach(rows.lower.data[i], Infinity), reach(rows.upper.data[i], Infinity));
  return lp.solve(watch) === "optimal" && lp.x.dot(lp.cost) < -DESCENT;
}
