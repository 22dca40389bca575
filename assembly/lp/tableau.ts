// What the simplex methods share, for min cᵀx subject to [A, I]·x = 0 with bounds on x: a basis B, the values x, the
// reduced costs d, and the row and the column of B⁻¹·[A, I] that meet in the next pivot.

import { Doubles } from "../runtime/doubles";
import { clear, copy, takeObject } from "../runtime/memory";
import { Ints } from "../sparse/ints";
import { rowsMultiply, SparseRows, takeTransposed } from "../sparse/rows";
import { maxNorm } from "../vector/reduce";
import { Basis } from "./basis";
import { NONE } from "./lists";
import { Scattered } from "./scattered";
import { AT_LOWER, AT_UPPER, BASIC, LOOSE, SPARE } from "./states";

/** A variable at a bound beyond this would swamp the other values. */
export const FAR: f64 = 1e4;
/** The rounding error of a sum, relative to its largest term. */
export const ROUNDING: f64 = 1e-13;
const NEGLIGIBLE: f64 = 1e-14;
/** With this share of B⁻¹'s row filled, its products are taken column by column. */
const DENSE_ROW: f64 = 0.3;

@unmanaged
export class Tableau {
  /** By how much a value may break its bounds, and a reduced cost have the wrong sign. */
  primalTolerance: f64;
  dualTolerance: f64;
  /** The rounding errors that the largest value, and the largest price, spread to the others. */
  primalNoise: f64;
  dualNoise: f64;
  m: i32;
  size: i32;
  basis: Basis;
  /** [A, I] by columns, and by rows. */
  columns: SparseRows;
  rows: SparseRows;
  /** The methods shift and perturb these three. */
  cost: Doubles;
  lower: Doubles;
  upper: Doubles;
  x: Doubles;
  d: Doubles;
  state: Ints;
  /** B⁻ᵀ times the basic costs. */
  prices: Doubles;
  /** The squared lengths of edges, by which pricing divides. */
  weights: Doubles;
  column: Scattered;
  /** A row of B⁻¹, and its products with the nonbasic columns. */
  inverseRow: Scattered;
  row: Scattered;
  private residual: Scattered;
  needsFactor: bool;
  seed: u32;

  static take(columns: SparseRows, x: Doubles, state: Ints, prices: Doubles): Tableau {
    const tableau = takeObject<Tableau>();
    const m = columns.width;
    const size = columns.height;
    tableau.m = m;
    tableau.size = size;
    tableau.basis = Basis.take(columns);
    tableau.columns = columns;
    tableau.rows = takeTransposed(columns);
    tableau.x = x;
    tableau.state = state;
    tableau.prices = prices;
    tableau.cost = Doubles.take(size);
    tableau.lower = Doubles.take(size);
    tableau.upper = Doubles.take(size);
    tableau.d = Doubles.take(size);
    tableau.weights = Doubles.take(size);
    tableau.column = Scattered.take(m, NEGLIGIBLE);
    tableau.inverseRow = Scattered.take(m, NEGLIGIBLE);
    tableau.row = Scattered.take(size, NEGLIGIBLE);
    tableau.residual = Scattered.take(m, 1e-100);
    return tableau;
  }

  /** Between 1 and 2. */
  random(): f64 {
    this.seed = this.seed * 1664525 + 1013904223;
    return 1 + f64(this.seed >> 8) / 16777216;
  }

  resetWeights(): void {
    for (let j = 0; j < this.size; j++) this.weights[j] = 1;
  }

  park(j: i32, prefersUpper: bool): void {
    const hasLower = this.lower[j] > -Infinity;
    const isUpper = this.upper[j] < Infinity && (prefersUpper || !hasLower);
    this.state[j] = isUpper ? AT_UPPER : hasLower ? AT_LOWER : LOOSE;
    this.x[j] = isUpper ? this.upper[j] : hasLower ? this.lower[j] : 0;
  }

  /** Makes a variable nonbasic where it is, as far as its bounds allow. */
  release(j: i32): void {
    if (this.x[j] > this.lower[j] && this.x[j] < this.upper[j]) this.state[j] = LOOSE;
    else this.park(j, this.x[j] >= this.upper[j]);
  }

  factor(hasChoice: bool): bool {
    if (!this.basis.factor(this.state, hasChoice)) return false;
    for (let j = 0; j < this.size; j++) {
      const state = this.state[j];
      if (this.basis.position[j] !== NONE) this.state[j] = BASIC;
      else if (state === BASIC) this.release(j);
      else if (state === SPARE) this.park(j, this.upper[j] - this.x[j] < this.x[j] - this.lower[j]);
    }
    this.needsFactor = false;
    return true;
  }

  /** Each round after the first refines the last. */
  computeValues(rounds: i32): void {
    const residual = this.residual;
    const head = this.basis.head;
    for (let i = 0; i < this.m; i++) this.x[head[i]] = 0;
    for (let round = 0; round < rounds; round++) {
      rowsMultiply(changetype<usize>(this.rows), this.x.address, residual.value.address);
      residual.relist();
      this.basis.solve(residual, false);
      this.moveBasics(residual, 1);
    }
    this.primalNoise = 1e-15 * maxNorm(this.size, this.x.address);
  }

  computePrices(rounds: i32): void {
    const residual = this.residual;
    const head = this.basis.head;
    clear(this.prices.address, this.m);
    copy(this.d.address, this.cost.address, this.size);
    for (let round = 0; round < rounds; round++) {
      for (let i = 0; i < this.m; i++) residual.value[i] = this.d[head[i]];
      residual.relist();
      this.basis.solveTransposed(residual, false);
      for (let k = 0; k < residual.count; k++) {
        const i = residual.index[k];
        this.prices[i] += residual.value[i];
        this.rows.addTo(this.d.address, -residual.value[i], i);
      }
    }
    for (let i = 0; i < this.m; i++) this.d[head[i]] = 0;
    this.dualNoise = 1e-15 * maxNorm(this.m, this.prices.address);
  }

  /** How far a variable is below its lower bound, as a negative number, or above its upper one, beyond rounding. */
  @inline
  excessOf(j: i32): f64 {
    const value = this.x[j];
    const excess = value < this.lower[j] ? value - this.lower[j] : value > this.upper[j] ? value - this.upper[j] : 0;
    return abs(excess) > this.primalNoise + ROUNDING * abs(value) ? excess : 0;
  }

  /** How fast the objective falls as a variable moves the better way that it may. */
  @inline
  gainOf(j: i32): f64 {
    const state = this.state[j];
    const gain = state === AT_LOWER ? -this.d[j] : state === AT_UPPER ? this.d[j] : abs(this.d[j]);
    return gain > this.dualNoise && this.lower[j] < this.upper[j] ? gain : 0;
  }

  solveColumn(j: i32): void {
    this.column.clear();
    this.column.addRow(this.columns, j, 1);
    this.basis.solve(this.column, true);
  }

  solveRow(position: i32): void {
    this.inverseRow.clear();
    this.inverseRow.add(position, 1);
    this.basis.solveTransposed(this.inverseRow, true);
  }

  /** `row` may list basic variables too. */
  priceRow(): void {
    const inverseRow = this.inverseRow;
    const row = this.row;
    row.clear();
    if (f64(inverseRow.count) < DENSE_ROW * f64(this.m)) {
      for (let k = 0; k < inverseRow.count; k++)
        row.addRow(this.rows, inverseRow.index[k], inverseRow.value[inverseRow.index[k]]);
      return;
    }
    rowsMultiply(changetype<usize>(this.columns), inverseRow.value.address, row.value.address);
    row.relist();
    this.basis.pool.work += f64(this.columns.start[this.size]);
  }

  /** The basic values fall by step·rates. */
  moveBasics(rates: Scattered, step: f64): void {
    const head = this.basis.head;
    const x = this.x;
    for (let k = 0, count = rates.count; k < count; k++) {
      const i = rates.index[k];
      x[head[i]] -= step * rates.value[i];
    }
  }

  /** The nonbasic reduced costs fall by step·row. */
  movePricesBy(step: f64): void {
    const index = this.row.index;
    const value = this.row.value;
    const state = this.state;
    const d = this.d;
    for (let k = 0, count = this.row.count; k < count && step !== 0; k++) {
      const j = index[k];
      d[j] -= step * (state[j] === BASIC ? 0 : value[j]);
    }
  }

  /** Brings the entering variable's reduced cost to 0. */
  movePrices(entering: i32, leaving: i32): void {
    const step = this.d[entering] / this.row.value[entering];
    this.movePricesBy(step);
    this.d[entering] = 0;
    this.d[leaving] -= step;
  }

  /** Whether the row and the column agree on their pivot. They must, unless the factors are fresh. */
  isSound(position: i32, entering: i32): bool {
    const pivot = this.column.value[position];
    return abs(pivot - this.row.value[entering]) < (this.basis.updates > 0 ? 1e-8 : 1e-2) * abs(pivot);
  }

  exchange(position: i32, entering: i32, leavesAtUpper: bool): void {
    this.park(this.basis.head[position], leavesAtUpper);
    this.state[entering] = BASIC;
    this.basis.pool.work += 10 * f64(this.row.count) + f64(this.size) / 2;
    this.needsFactor = !this.basis.replace(position, entering, this.column.value[position]);
  }
}
