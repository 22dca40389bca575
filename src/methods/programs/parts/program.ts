import type { Vector, Watch, Workspace } from "../../../kernel/index.js";
import { Box, SparseRows, Stacked, SymmetricEntries } from "../../../kernel/index.js";
import { log2, nearestPowerOfTwo } from "../../../math.js";
import type { Budget } from "../../../run/index.js";
import { stackBoxes } from "../../../steps/constraints/barrier-system.js";
import type { ProgramData } from "./read.js";

const SCALING_ROUNDS = 6;
/** Scaled bounds past this are stand-ins for infinity, and say nothing about the size of x. */
const HUGE_BOUND = 1e12;

/** A sum's error is relative to the size of its terms, within limits, or a far-off point could excuse any error. */
const unitOf = (size: number): number => Math.min(Math.max(size, 1e-2), 1e4);

const powerOfTwo = (value: number): number => (value > 0 && value < Infinity ? nearestPowerOfTwo(value) : 1);

/** An LP or QP scaled by powers of two so that its data are of size 1, and a candidate solution. */
export class Program {
  readonly n: number;
  readonly m: number;
  readonly q: SymmetricEntries;
  readonly a: SparseRows;
  readonly c: Vector;
  readonly variables: Box;
  readonly rows: Box;
  /** Both, stacked. */
  readonly box: Box;
  readonly watch: Watch;
  /** The candidate: x on top of A·x, and the multipliers of their bounds. */
  readonly primal: Stacked;
  readonly dual: Stacked;
  /** The user's x is `units.top` times ours, and the user's rows are ours over `units.bottom`. */
  readonly units: Stacked;
  /** Our objective is this times the user's. */
  weight = 1;
  /** Q·x + c + Aᵀλ, as of the last `measureSlope`. */
  readonly slope: Vector;
  private readonly sizes: Stacked;

  constructor(
    readonly workspace: Workspace,
    data: ProgramData,
    readonly budget: Budget,
  ) {
    const { n, m } = data;
    [this.n, this.m] = [n, m];
    this.q = new SymmetricEntries(workspace, n, data.q);
    this.a = new SparseRows(workspace, m, n, data.a);
    this.q.entries.load(data.q.values);
    this.a.entries.load(data.a.values);
    this.c = workspace.vectorOf(data.c);
    const boxOf = (from: number, to: number): Box =>
      new Box(workspace.vectorOf(data.lower.subarray(from, to)), workspace.vectorOf(data.upper.subarray(from, to)));
    [this.variables, this.rows] = [boxOf(0, n), boxOf(n, n + m)];
    [this.primal, this.dual, this.units, this.sizes] = [0, 1, 2, 3].map(() => new Stacked(workspace, n, m));
    this.slope = workspace.vector(n);
    this.watch = budget.watchAsIterations();
    this.equilibrate();
    this.normalize();
    this.box = stackBoxes(workspace, this.variables, this.rows);
  }

  measureSlope(x: Vector, multipliers: Vector): Vector {
    this.q.multiply(this.slope, x);
    return this.a.addTransposed(this.slope.add(1, this.c), multipliers);
  }

  objective(): number {
    const x = this.primal.top;
    this.q.multiply(this.slope, x);
    return this.slope.dot(x) / 2 + this.c.dot(x);
  }

  /**
   * Completes the candidate from x and the rows' multipliers, and returns the largest relative error of its
   * optimality conditions. Each is relative to the size of its own terms, so no solver's word is taken.
   */
  judge(): number {
    const { primal, dual, box } = this;
    this.variables.clamp(primal.top);
    this.a.multiply(primal.bottom, primal.top);
    const [values, prices, lows, highs] = [primal.whole.data, dual.all.data, box.lower.data, box.upper.data];
    for (let i = Stacked.offset(this.n); i < prices.length; i++) {
      if (prices[i] > 0 ? highs[i] === Infinity : lows[i] === -Infinity) prices[i] = 0;
    }
    dual.top.setScaled(-1, this.measureSlope(primal.top, dual.bottom));
    const objectiveSize = this.measureTerms();
    const sizes = this.sizes.whole.data;
    let [error, gap] = [0, 0];
    for (let i = 0; i < prices.length; i++) {
      const distance = Math.abs((prices[i] > 0 ? highs[i] : lows[i]) - values[i]);
      if (i >= this.n) {
        error = Math.max(error, Math.max(lows[i] - values[i], values[i] - highs[i]) / unitOf(sizes[i]));
      } else if (Math.abs(prices[i]) / unitOf(sizes[i]) < (distance * Math.abs(prices[i])) / unitOf(objectiveSize)) {
        // This slope is better explained as an error than as a multiplier.
        error = Math.max(error, Math.abs(prices[i]) / unitOf(sizes[i]));
        prices[i] = 0;
      }
      if (prices[i] !== 0 && !(i >= this.n && i < Stacked.offset(this.n))) gap += distance * Math.abs(prices[i]);
    }
    const rounding = Number.EPSILON * this.sizes.top.gainAsSlope(primal.top);
    const scale = Math.abs(this.objective()) + Math.abs(this.c.dot(primal.top));
    return Math.max(error, gap / Math.max(unitOf(objectiveSize), scale), rounding / (10 * (1 + scale)));
  }

  /** Sums the magnitudes of the terms of each slope and row, and returns that of the objective's. */
  private measureTerms(): number {
    const { q, a } = this;
    const [x, prices, c] = [this.primal.top.data, this.dual.bottom.data, this.c.data];
    const [slopes, rows] = [this.sizes.top.fill(0).data, this.sizes.bottom.fill(0).data];
    const [curvatures, coefficients] = [q.entries.data, a.entries.data];
    for (let k = 0; k < curvatures.length; k++) {
      slopes[q.pattern.rows[k]] += Math.abs(curvatures[k] * x[q.pattern.cols[k]]);
      if (k >= this.n) slopes[q.pattern.cols[k]] += Math.abs(curvatures[k] * x[q.pattern.rows[k]]);
    }
    for (let k = 0; k < coefficients.length; k++) {
      slopes[a.pattern.cols[k]] += Math.abs(coefficients[k] * prices[a.pattern.rows[k]]);
      rows[a.pattern.rows[k]] += Math.abs(coefficients[k] * x[a.pattern.cols[k]]);
    }
    let total = 0;
    for (let j = 0; j < this.n; j++) {
      slopes[j] += Math.abs(c[j]);
      total += Math.abs(c[j] * x[j]) + Math.abs(this.slope.data[j] * x[j]);
    }
    return total;
  }

  /** A variable with curvature is scaled to make that 1. The others, and the rows, get Ruiz's scaling of A. */
  private equilibrate(): void {
    const { a, sizes: factors, units, n } = this;
    const curvatures = this.q.main.data;
    units.all.fill(1);
    units.top.load(curvatures.map((curvature) => powerOfTwo(1 / Math.sqrt(curvature))));
    a.scale(undefined, units.top);
    for (let round = 0; round < SCALING_ROUNDS; round++) {
      a.largest(factors.bottom, factors.top);
      const largest = factors.all.data;
      for (let i = 0; i < largest.length; i++)
        largest[i] = i < n && curvatures[i] > 0 ? 1 : powerOfTwo(1 / Math.sqrt(largest[i]));
      a.scale(factors.bottom, factors.top);
      units.all.setProduct(units.all, factors.all);
    }
  }

  /** Brings the typical bound, and then the objective's largest coefficient, to 1. */
  private normalize(): void {
    const { units, variables, rows, c, q } = this;
    const rescale = (top: Vector, bottom: Vector): void => {
      for (const side of [variables.lower, variables.upper]) side.setQuotient(side, top);
      for (const side of [rows.lower, rows.upper]) side.setProduct(side, bottom);
    };
    rescale(units.top, units.bottom);
    let [logs, count] = [0, 0];
    for (const { data } of [variables.lower, variables.upper, rows.lower, rows.upper]) {
      for (const bound of data) {
        if (bound === 0 || Math.abs(bound) > HUGE_BOUND) continue;
        logs += log2(Math.abs(bound));
        count++;
      }
    }
    const unit = 2 ** Math.round(logs / count || 0);
    rescale(this.sizes.top.fill(unit), this.sizes.bottom.fill(1 / unit));
    units.top.setScaled(unit, units.top);
    units.bottom.setScaled(1 / unit, units.bottom);
    q.scale(units.top, 0);
    this.weight = powerOfTwo(1 / (c.setProduct(c, units.top).maxNorm() || q.entries.maxNorm()));
    c.setScaled(this.weight, c);
    q.entries.setScaled(this.weight, q.entries);
  }
}
