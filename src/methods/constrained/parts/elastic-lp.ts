import { AT_LOWER, AT_UPPER, BASIC, LinearProgram, type Pattern, type Vector } from "../../../kernel/index.js";
import type { WorkingSet } from "../../../steps/constraints/working-set.js";
import type { Nlp } from "./nlp.js";

/** Further columns and rows, which come after the LP's own. */
export interface Extension {
  readonly columns: number;
  readonly rows: number;
  readonly pattern: Pattern;
}

/**
 * min gᵀd + π·‖excess of c + J·d‖₁ with x + d in its bounds and ‖d‖∞ ≤ radius. The columns are d, and then
 * each row's shortfall and surplus, all divided by a unit that keeps them above the solver's tolerances.
 */
export class ElasticLp {
  readonly lp: LinearProgram;
  readonly step: Vector;
  /** The matrix, ending with the extension's entries. */
  readonly entries: Vector;
  private unit = 1;
  private radius = 1;
  /** The costs are divided by this. */
  price = 1;

  constructor(
    private readonly nlp: Nlp,
    extension: Extension = { columns: 0, rows: 0, pattern: { rows: new Int32Array(), cols: new Int32Array() } },
  ) {
    const { n, m, run, point } = nlp;
    const count = point.jacobian.entries.length;
    const [rows, cols] = (["rows", "cols"] as const).map((key) => {
      const list = new Int32Array(count + 2 * m + extension.pattern.rows.length);
      list.set(point.jacobian.pattern[key]);
      for (let k = 0; k < 2 * m; k++) list[count + k] = key === "rows" ? k % m : n + k;
      list.set(extension.pattern[key], count + 2 * m);
      return list;
    });
    this.lp = new LinearProgram(run.workspace, n + 2 * m + extension.columns, m + extension.rows, { rows, cols });
    this.entries = run.workspace.vector(rows.length);
    this.entries.data.fill(1, count, count + m).fill(-1, count + m, count + 2 * m);
    this.step = run.vector();
  }

  /** At the run's present point. */
  linearize(radius: number, unit = radius): void {
    const { lp, nlp } = this;
    const { n, m, point, variables, rows } = nlp;
    [this.radius, this.unit] = [radius, unit];
    lp.setMatrix(this.entries.insert(0, point.jacobian.entries));
    const [x, c, lows, highs, rowLows, rowHighs] = [
      point.x,
      point.c,
      variables.lower,
      variables.upper,
      rows.lower,
      rows.upper,
    ].map(({ data }) => data);
    for (let j = 0; j < n; j++)
      lp.setBounds(j, Math.max(lows[j] - x[j], -radius) / unit, Math.min(highs[j] - x[j], radius) / unit);
    for (let i = 0; i < m; i++) {
      lp.setBounds(n + i, 0, rowLows[i] > -Infinity ? Infinity : 0);
      lp.setBounds(n + m + i, 0, rowHighs[i] < Infinity ? Infinity : 0);
      lp.setRowBounds(i, (rowLows[i] - c[i]) / unit, (rowHighs[i] - c[i]) / unit);
    }
    this.price = point.g.maxNorm() || 1;
  }

  /** With an infinite penalty, it minimizes the violation alone. */
  solve(penalty: number): boolean {
    const { lp, nlp, price } = this;
    const { n, m } = nlp;
    lp.cost.insert(0, this.step.setScaled(penalty < Infinity ? 1 / price : 0, nlp.point.g));
    lp.cost.data.fill(penalty < Infinity ? penalty / price : 1, n, n + 2 * m);
    let ending = lp.solve(nlp.run.budget.watchAsSubproblem());
    if (ending !== "optimal") {
      lp.forgetBasis();
      ending = lp.solve(nlp.run.budget.watchAsSubproblem());
    }
    this.step.setScaled(this.unit, lp.x);
    return ending === "optimal" && !Number.isNaN(this.step.maxNorm());
  }

  /** The basis gives independent rows and true bounds. Sides of the trust region, and rows that stay broken, are left out. */
  findWorkingSet({ sides, firstRow }: WorkingSet): void {
    const { lp, nlp, radius } = this;
    const { n, m, variables, rows } = nlp;
    const [states, x] = [lp.states.data, nlp.point.x.data];
    for (let j = 0; j < n; j++) {
      const isAtLower = states[j] === AT_LOWER && x[j] - variables.lower.data[j] <= radius;
      const isAtUpper = states[j] === AT_UPPER && variables.upper.data[j] - x[j] <= radius;
      sides[j] = isAtLower || variables.isFixed(j) ? -1 : isAtUpper ? 1 : 0;
    }
    for (let i = 0; i < m; i++) {
      const state = states[lp.n + i];
      const isHeld = rows.isFixed(i) || state === AT_LOWER || state === AT_UPPER;
      sides[firstRow + i] = this.brokenSide(i) !== 0 || !isHeld ? 0 : state === AT_UPPER ? -1 : 1;
    }
  }

  /** +1 if the step leaves a row above its bounds, −1 if below, and otherwise 0. */
  brokenSide(row: number): number {
    const { n, m } = this.nlp;
    const [states, x] = [this.lp.states.data, this.lp.x.data];
    const isUsed = (column: number): boolean => states[column] === BASIC && x[column] > 1e-9;
    return isUsed(n + row) ? -1 : isUsed(n + m + row) ? 1 : 0;
  }
}
