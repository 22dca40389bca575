// Solves a linear program from any basis, or any point. The dual and the primal method each solve a nearby problem of
// their own making, so they take turns until a basis is optimal for the given one.

import { Doubles } from "../runtime/doubles";
import { clear, copy, setResult, takeObject, useScratch } from "../runtime/memory";
import { Ints } from "../sparse/ints";
import { fillTransposed, SparseRows } from "../sparse/rows";
import { DualSimplex } from "./dual";
import { PrimalSimplex } from "./primal";
import { repairBasis } from "./repair";
import {
  AT_LOWER,
  AT_UPPER,
  IN_DOUBT,
  INFEASIBLE,
  LOOSE,
  NEEDS_MEMORY,
  OPTIMAL,
  UNBOUNDED,
  UNFINISHED,
} from "./states";
import { FAR, Tableau } from "./tableau";

// Whose turn it is. A start from a point goes through the first four in order.
const CHOOSING_BASIS = 0;
const REPAIRING = 1;
const PUSHING_VALUES = 2;
const PUSHING_PRICES = 3;
const REVIEWING = 4;
const PRIMAL = 5;
const DUAL = 6;

/** The tolerance of the answer, and the one for turns that start further off than `NEAR`. It leaves a choice of pivots. */
const TIGHT: f64 = 2e-12;
const LAX: f64 = 1e-9;
const NEAR: f64 = 1e-7;
/** Perturbations, relative to the tolerance. */
const PERTURBATION: f64 = 300;
/** Rounding may keep undoing the turns. After so many, each doubles the tolerance. */
const PATIENCE = 8;

@unmanaged
class Simplex {
  tolerance: f64;
  tableau: Tableau;
  primal: PrimalSimplex;
  dual: DualSimplex;
  cost: Doubles;
  lower: Doubles;
  upper: Doubles;
  turn: i32;
  turns: i32;
  /** Once the objective is known to fall without limit, only a feasible point is sought. */
  hasRay: bool;

  /** Returns to the given costs and bounds. */
  restore(): void {
    const t = this.tableau;
    if (this.hasRay) clear(t.cost.address, t.size);
    else copy(t.cost.address, this.cost.address, t.size);
    copy(t.lower.address, this.lower.address, t.size);
    copy(t.upper.address, this.upper.address, t.size);
    for (let j = 0; j < t.size; j++) {
      const state = t.state[j];
      if (state === AT_LOWER || state === AT_UPPER) t.park(j, state === AT_UPPER);
      else if (state === LOOSE) t.release(j);
    }
  }

  /** At the bound that its cost favours, unless that is far off. */
  parkAfresh(j: i32): void {
    const t = this.tableau;
    const isLowerFar = t.lower[j] < -FAR;
    const isUpperFar = t.upper[j] > FAR;
    if (isLowerFar && isUpperFar) t.x[j] = 0;
    else t.park(j, isLowerFar || (t.cost[j] < 0 && !isUpperFar));
  }

  /** The reduced cost for the given prices, as far as the variable's state allows one. */
  adoptPrice(j: i32): void {
    const t = this.tableau;
    const d = t.cost[j] - t.columns.dot(j, t.prices.address);
    t.d[j] = t.lower[j] === t.upper[j] || t.state[j] === (d > 0 ? AT_LOWER : AT_UPPER) ? d : 0;
  }

  /** Judges the basis on the given problem, and hands it to the method that has less to shift. */
  review(): i32 {
    const t = this.tableau;
    this.restore();
    t.computeValues(2);
    t.computePrices(2);
    let excess: f64 = 0;
    let gain: f64 = 0;
    for (let i = 0; i < t.m; i++) excess = max(excess, abs(t.excessOf(t.basis.head[i])));
    for (let j = 0; j < t.size; j++) if (t.gainOf(j) > gain) gain = t.gainOf(j);
    if (++this.turns > PATIENCE) this.tolerance *= 2;
    if (excess <= this.tolerance && gain <= this.tolerance) return this.hasRay ? UNBOUNDED : OPTIMAL;

    const isFar = max(excess, gain) > NEAR && this.turns <= PATIENCE;
    t.primalTolerance = t.dualTolerance = isFar ? LAX : this.tolerance;
    this.primal.perturbation = this.dual.perturbation = PERTURBATION * t.primalTolerance;
    this.turn = excess <= this.tolerance || excess <= min(gain, NEAR) ? PRIMAL : DUAL;
    if (this.turn === PRIMAL) this.primal.begin();
    else this.dual.begin();
    return UNFINISHED;
  }

  refactor(): bool {
    const t = this.tableau;
    if (!t.factor(this.turn === CHOOSING_BASIS)) return false;
    if (this.turn === CHOOSING_BASIS) this.turn = REPAIRING;
    if (this.turn === PRIMAL || this.turn === DUAL) t.computePrices(1);
    if (this.turn === DUAL) this.dual.resume();
    else if (this.turn === PRIMAL || this.turn === PUSHING_VALUES) this.primal.resume();
    return true;
  }

  /** One pivot of the method whose turn it is. */
  iterate(): i32 {
    const turn = this.turn;
    let outcome: i32;
    if (turn === REPAIRING) outcome = repairBasis(this.tableau);
    else if (turn === PUSHING_VALUES) outcome = this.primal.push();
    else if (turn === PUSHING_PRICES) outcome = this.dual.push();
    else outcome = turn === DUAL ? this.dual.iterate() : this.primal.iterate();
    if (outcome === IN_DOUBT) this.tableau.needsFactor = true;
    if (outcome === UNBOUNDED) this.hasRay = true;
    if (outcome === OPTIMAL || outcome === UNBOUNDED) this.turn = min(turn + 1, REVIEWING);
    if (turn === REPAIRING && outcome === OPTIMAL) this.primal.resume();
    return outcome;
  }
}

/** The doubles of scratch space that a solver takes, for `size` columns with the slacks' among them. */
export function simplexScratch(size: i32, m: i32, entries: i32): f64 {
  return 12 * f64(size) + 29 * f64(m) + 1.5 * f64(entries) + 2048;
}

/** The vectors but `prices` have an entry for each column. Returns the solver's address. */
export function createSimplex(
  scratch: usize,
  columns: usize,
  cost: usize,
  lower: usize,
  upper: usize,
  x: usize,
  state: usize,
  prices: usize,
): usize {
  useScratch(scratch);
  const solver = takeObject<Simplex>();
  solver.tableau = Tableau.take(changetype<SparseRows>(columns), Doubles.at(x), Ints.at(state), Doubles.at(prices));
  solver.primal = PrimalSimplex.take(solver.tableau);
  solver.dual = DualSimplex.take(solver.tableau);
  solver.cost = Doubles.at(cost);
  solver.lower = Doubles.at(lower);
  solver.upper = Doubles.at(upper);
  return changetype<usize>(solver);
}

export function giveSimplexPool(at: usize, capacity: i32, index: usize, value: usize): void {
  const pool = changetype<Simplex>(at).tableau.basis.pool;
  pool.capacity = capacity;
  pool.index = Ints.at(index);
  pool.value = Doubles.at(value);
}

/** Call it after any change of the data. The states are the start, and `fromPoint` the values and the prices too. */
export function startSimplex(at: usize, fromPoint: bool): void {
  const solver = changetype<Simplex>(at);
  const t = solver.tableau;
  fillTransposed(t.rows, t.columns);
  solver.tolerance = TIGHT;
  solver.turn = fromPoint ? CHOOSING_BASIS : REVIEWING;
  solver.turns = solver.primal.cursor = solver.dual.cursor = 0;
  solver.hasRay = false;
  t.primalTolerance = t.dualTolerance = LAX;
  t.needsFactor = true;
  t.seed = 1;
  let total: f64 = 0;
  let count: f64 = 0;
  for (let j = 0; j < t.size; j++) {
    t.cost[j] = solver.cost[j];
    t.lower[j] = solver.lower[j];
    t.upper[j] = solver.upper[j];
    if (t.state[j] === LOOSE && !fromPoint) solver.parkAfresh(j);
    if (fromPoint) solver.adoptPrice(j);
    total += abs(t.cost[j]);
    count += f64(t.cost[j] !== 0);
  }
  solver.dual.typicalCost = total > 0 ? total / count : 1;
  solver.restore();
}

/** Takes at most `most` pivots. Result 0 is their number, and result 1 about how many entries they have read. */
export function runSimplex(at: usize, most: i32): i32 {
  const solver = changetype<Simplex>(at);
  const pool = solver.tableau.basis.pool;
  pool.work = 0;
  let steps = 0;
  let ending = UNFINISHED;
  for (let idle = 0; steps < most && idle < PATIENCE && ending === UNFINISHED; idle++) {
    if (solver.tableau.needsFactor && !solver.refactor()) ending = NEEDS_MEMORY;
    else if (solver.turn === REVIEWING) ending = solver.review();
    else {
      const outcome = solver.iterate();
      if (outcome === INFEASIBLE) ending = INFEASIBLE;
      if (outcome !== UNFINISHED) continue;
      steps++;
      idle = 0;
    }
  }
  setResult(0, f64(steps));
  setResult(1, pool.work);
  return ending;
}
