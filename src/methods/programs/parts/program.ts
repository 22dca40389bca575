import type { Vector, Watch, Workspace } from "../../../kernel/index.js";
import { Box, SparseRows, Stacked, SymmetricEntries, sumTerms } from "../../../kernel/index.js";
import { FEASIBLE } from "../../../run/index.js";
import type { ProgramData } from "./read.js";
import { scaleProgram } from "./scaling.js";

/** On the relative error of the optimality conditions: what a method aims for, and what is accepted. */
export const AIM = 1e-12;
export const ACCEPTED = 1e-9;

/** The share of a size that, as a unit, lets the rounding of that size pass. */
const LEAK = 4e-6;
/** A bound this many times further off than its row's size has no multiplier. */
const OUT_OF_REACH = 1e3;

/** A sum's error is relative to the size of its terms, within limits, or a far-off point could excuse any error. */
const unitOf = (size: number): number => Math.min(Math.max(size, 1e-2), 1e4);

/** The rounding of a vector's largest entry reaches every sum that it was solved from. */
const leakOf = (vector: Vector): number => Math.min(LEAK * vector.maxNorm(), 1);

/** An LP or QP, and a candidate solution. */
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
  /** The candidate: x on top of A·x, and the multipliers of their bounds. */
  readonly primal: Stacked;
  readonly dual: Stacked;
  /** The user's x is `units.top` times ours, and the user's rows are ours over `units.bottom`. */
  readonly units: Stacked;
  /** Our objective is this times the user's. */
  weight = 1;
  /** Q·x + c + Aᵀλ, as of the last `measureSlope`. */
  readonly slope: Vector;
  /** What the last `judge` found. */
  error = NaN;
  private readonly sizes: Stacked;
  private best: { excess: number; f: number; goBack: () => void } | undefined;

  constructor(
    readonly workspace: Workspace,
    data: Omit<ProgramData, "sign">,
    readonly watch: Watch,
  ) {
    const { n, m } = data;
    [this.n, this.m] = [n, m];
    this.q = new SymmetricEntries(workspace, n, data.q);
    this.a = new SparseRows(workspace, m, n, data.a);
    this.q.entries.load(data.q.values);
    this.a.entries.load(data.a.values);
    this.c = workspace.vectorOf(data.c);
    const [lower, upper] = [data.lower, data.upper].map((bounds) => {
      const stacked = new Stacked(workspace, n, m);
      stacked.top.load(bounds.subarray(0, n));
      stacked.bottom.load(bounds.subarray(n));
      return stacked;
    });
    [this.box, this.variables, this.rows] = (["all", "top", "bottom"] as const).map(
      (part) => new Box(lower[part], upper[part]),
    );
    [this.primal, this.dual, this.units, this.sizes] = [0, 1, 2, 3].map(() => new Stacked(workspace, n, m));
    this.slope = workspace.vector(n);
    this.units.all.fill(1);
  }

  scale(): this {
    scaleProgram(this);
    // The padding between the variables and the rows stays fixed at 0.
    for (const side of [this.box.lower, this.box.upper]) side.data.fill(0, this.n, Stacked.offset(this.n));
    return this;
  }

  /** Works out the rows, and the bounds' multipliers, from x and the rows' multipliers. */
  complete(): this {
    const { primal, dual } = this;
    this.a.multiply(primal.bottom, primal.top);
    dual.top.setScaled(-1, this.measureSlope(primal.top, dual.bottom));
    return this;
  }

  /** Returns a function that brings the present candidate back. */
  remember(): () => void {
    const [primal, dual] = [this.primal.all.data.slice(), this.dual.all.data.slice()];
    return () => {
      this.primal.all.load(primal);
      this.dual.all.load(dual);
    };
  }

  /** Judges the candidate, and keeps it in mind if it fails. Feasible points rank by f, ahead of the others by their violation. */
  offer(): number {
    const { best } = this;
    if (this.judge() <= ACCEPTED) return this.error;
    const [excess, f] = [Math.max(this.violation(), FEASIBLE), this.objective()];
    if (excess < (best?.excess ?? Infinity) || (excess === best?.excess && f < best.f))
      this.best = { excess, f, goBack: this.remember() };
    return this.error;
  }

  /** A limit may come while a diagnosis, or a method that has started afresh, is at a worse point. */
  returnToBest(): void {
    if (!(this.offer() <= ACCEPTED)) this.best?.goBack();
  }

  /** In the user's units, after `judge`. */
  violation(): number {
    const excess = this.rows.excess(this.sizes.bottom, this.primal.bottom);
    return excess.setQuotient(excess, this.units.bottom).maxNorm();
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
    const { primal, dual, c, sizes } = this;
    this.variables.clamp(primal.top);
    this.dropIdleMultipliers();
    dual.top.setScaled(-1, this.measureSlope(primal.top, dual.bottom));
    const termsOf = (slope: Vector): number => this.slope.setProduct(slope, primal.top).sumNorm();
    const scale = Math.abs(this.objective()) + Math.abs(c.dot(primal.top));
    const objectiveUnit = unitOf(termsOf(this.slope) + termsOf(c));
    sumTerms(sizes, this, primal.top, dual.bottom);
    const rounding = Number.EPSILON * termsOf(sizes.top);
    const [ofRows, ofSlopes] = [this.judgeRows(), this.judgeSlopes(objectiveUnit)];
    // Terms that cancel, as they do far along a flat direction, excuse only their rounding.
    const gap = (ofRows.gap + ofSlopes.gap - 4 * rounding) / Math.max(Math.min(objectiveUnit, 1), scale);
    this.error = Math.max(ofRows.error, ofSlopes.error, gap, rounding / (10 * (1 + scale)));
    return this.error;
  }

  /** Also works out the rows. */
  private dropIdleMultipliers(): void {
    const { primal, dual, rows } = this;
    const values = this.a.multiply(primal.bottom, primal.top).data;
    const [prices, lows, highs] = [dual.bottom.data, rows.lower.data, rows.upper.data];
    for (let i = 0; i < prices.length; i++) {
      const distance = prices[i] > 0 ? highs[i] - values[i] : values[i] - lows[i];
      if (distance > OUT_OF_REACH * (1 + Math.abs(values[i]))) prices[i] = 0;
    }
  }

  /** The largest relative violation, and the rows' part of the duality gap. */
  private judgeRows(): { error: number; gap: number } {
    const { primal, dual, rows } = this;
    const [values, prices, lows, highs] = [primal.bottom.data, dual.bottom.data, rows.lower.data, rows.upper.data];
    const [sizes, ones, leak] = [this.sizes.bottom.data, this.units.bottom.data, leakOf(primal.top)];
    let [error, gap] = [0, 0];
    for (let i = 0; i < values.length; i++) {
      if (prices[i] !== 0) gap += Math.abs(((prices[i] > 0 ? highs[i] : lows[i]) - values[i]) * prices[i]);
      if (values[i] >= lows[i] && values[i] <= highs[i]) continue;
      // A row whose terms vanish must hold in the user's units too, as far as rounding allows.
      const unit = Math.min(Math.max(unitOf(sizes[i]), leak), Math.max(sizes[i], 100 * ones[i], 1e-5));
      error = Math.max(error, Math.max(lows[i] - values[i], values[i] - highs[i]) / unit);
    }
    return { error, gap };
  }

  /** The same for the slopes. Each counts as a bound's multiplier or as an error, whichever explains it better. */
  private judgeSlopes(objectiveUnit: number): { error: number; gap: number } {
    const { primal, dual, variables } = this;
    const [x, prices, lows, highs] = [primal.top.data, dual.top.data, variables.lower.data, variables.upper.data];
    const [sizes, leak] = [this.sizes.top.data, leakOf(dual.bottom)];
    let [error, gap] = [0, 0];
    for (let j = 0; j < x.length; j++) {
      const distance = prices[j] > 0 ? highs[j] - x[j] : x[j] - lows[j];
      if (distance === 0) continue;
      const unit = Math.max(unitOf(sizes[j]), leak, LEAK * sizes[j]);
      if (distance * unit <= objectiveUnit) gap += distance * Math.abs(prices[j]);
      else {
        error = Math.max(error, Math.abs(prices[j]) / unit);
        prices[j] = 0;
      }
    }
    return { error, gap };
  }
}
