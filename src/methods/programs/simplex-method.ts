import {
  type Appraisal,
  AT_LOWER,
  AT_UPPER,
  BASIC,
  LinearProgram,
  type ProgramEnding,
  SPARE,
  Stacked,
} from "../../kernel/index.js";
import type { Program } from "./parts/program.js";
import { guessSides } from "./parts/sides.js";

/** A ray must lower the scaled objective by this much for each unit of its length. */
const DESCENT = 1e-9;
/** Values and multipliers of a vertex up to this size are rounding error. */
const ZERO = 1e-11;

/** The simplex methods on a program, whose Q they ignore. They leave their answer as its candidate. */
export class SimplexMethod {
  private readonly lp: LinearProgram;

  /** Without `isPriced`, it only looks for a feasible point. */
  constructor(
    readonly program: Program,
    isPriced = true,
  ) {
    const { n, m, a, variables, rows } = program;
    const lp = new LinearProgram(program.workspace, n, m, a.pattern);
    lp.setMatrix(a.entries);
    if (isPriced) lp.cost.insert(0, program.c);
    lp.lower.part(n, m).setScaled(-1, rows.upper);
    lp.upper.part(n, m).setScaled(-1, rows.lower);
    lp.lower.insert(0, variables.lower);
    lp.upper.insert(0, variables.upper);
    this.lp = lp;
  }

  solve(isWorthwhile?: Appraisal): ProgramEnding {
    this.lp.forgetBasis();
    return this.keepAnswerOf(() => this.lp.solve(this.program.watch, isWorthwhile));
  }

  /** From the candidate, with all its multipliers. Those of a `vertex` say which bounds hold, even if the bounds have moved. */
  crossOver(from: "interior" | "vertex"): ProgramEnding {
    const { program, lp } = this;
    const { n, primal, dual, box } = program;
    const sides = guessSides(new Int8Array(box.lower.length), program);
    const [values, forces, lows, highs] = [primal.all.data, dual.all.data, box.lower.data, box.upper.data];
    const [x, states, padding] = [lp.x.data, lp.states.data, Stacked.offset(n) - n];
    for (let j = 0; j < x.length; j++) {
      const at = j < n ? j : j + padding;
      const sign = j < n ? 1 : -1;
      const isIdle = Math.abs(forces[at]) <= ZERO;
      const isTouching = Math.min(Math.abs(values[at] - lows[at]), Math.abs(values[at] - highs[at])) <= ZERO;
      const side = from === "interior" ? sides[at] : isIdle ? 0 : Math.sign(forces[at]);
      x[j] = sign * values[at];
      if (side !== 0) states[j] = sign * side > 0 ? AT_UPPER : AT_LOWER;
      else states[j] = isTouching && isIdle ? SPARE : BASIC;
    }
    lp.prices.setScaled(-1, dual.bottom);
    return this.keepAnswerOf(() => lp.crossOver(program.watch));
  }

  private keepAnswerOf(solve: () => ProgramEnding): ProgramEnding {
    const { program, lp } = this;
    try {
      return solve();
    } finally {
      program.primal.top.copy(lp.x.part(0, program.n));
      program.dual.bottom.setScaled(-1, lp.prices);
    }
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
