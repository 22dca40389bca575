// The primal simplex method for min cᵀx subject to A·x + s = 0, with bounds on x and s.
//
// It starts from any basis, minimizing the sum of infeasibilities while there are some. Pricing is Devex,
// and the ratio test has two passes (both Harris 1973). Against cycling it widens bounds at random, and in
// the last resort uses Bland's rule.

import { Doubles } from "../runtime/doubles";
import { clear, copy, setResult, takeScratch, useScratch } from "../runtime/memory";
import { Ints } from "../sparse/ints";
import { SparseRows } from "../sparse/rows";
import { maxNorm } from "../vector/reduce";
import { Basis } from "./basis";

// A variable's state.
const BASIC = 0;
const AT_LOWER = 1;
const AT_UPPER = 2;
const AT_ZERO = 3;

// Endings, in the order of the facade's list.
const OPTIMAL = 0;
const INFEASIBLE = 1;
const UNBOUNDED = 2;
const UNFINISHED = 3;
const NEEDS_MEMORY = 4;

const NONE = -1;
const FEASIBILITY: f64 = 1e-10;
const OPTIMALITY: f64 = 1e-11;
/** The rounding error of a sum, relative to its largest term. */
const ROUNDING: f64 = 1e-13;
const LEAST_PIVOT: f64 = 1e-11;
const FAR: f64 = 1e4;
const PERTURBATION: f64 = 1e-7;
const LEAST_PRICED = 1000;
const MOST_DEGENERATE_STEPS = 30;
const MOST_PERTURBED_ROUNDS = 4;

@unmanaged
class Simplex {
  tolerance: f64;
  /** The rounding error that the largest value spreads to the others. */
  noise: f64;
  /** The Devex weight of the last entering variable over its squared pivot, or 0 once the weights know it. */
  pendingWeight: f64;
  /** Of the entering variable: +1 if it rises, and how far it goes. */
  direction: f64;
  step: f64;
  basis: Basis;
  size: i32;
  cost: Doubles;
  givenLower: Doubles;
  givenUpper: Doubles;
  x: Doubles;
  state: Ints;
  /** The rows' prices, B⁻ᵀ times the basic costs. */
  prices: Doubles;
  lower: Doubles;
  upper: Doubles;
  weights: Doubles;
  /** B⁻¹ times the entering column, and the last pivot's row of B⁻¹. */
  column: Doubles;
  pivotRow: Doubles;
  isFeasible: bool;
  needsFactor: bool;
  /** Whether nothing has moved since the values were computed from the given bounds. */
  isClean: bool;
  cursor: i32;
  rounds: i32;
  degenerateSteps: i32;
  seed: u32;

  get usesBland(): bool {
    return this.degenerateSteps > 2 * MOST_DEGENERATE_STEPS;
  }

  /** Returns to the given bounds, and puts each nonbasic variable exactly on one. */
  restore(): void {
    copy(this.lower.address, this.givenLower.address, this.size);
    copy(this.upper.address, this.givenUpper.address, this.size);
    for (let j = 0; j < this.size; j++) {
      if (this.state[j] === AT_ZERO) this.parkAfresh(j);
      else if (this.state[j] !== BASIC) this.park(j, this.state[j] === AT_UPPER);
    }
    this.needsFactor = true;
    this.isClean = true;
  }

  /** At the bound that its cost favours, unless that is so far off that it would swamp the other values. */
  parkAfresh(j: i32): void {
    const isLowerFar = this.lower[j] < -FAR;
    const isUpperFar = this.upper[j] > FAR;
    if (isLowerFar && isUpperFar) this.x[j] = 0;
    else this.park(j, isLowerFar || (this.cost[j] < 0 && !isUpperFar));
  }

  park(j: i32, prefersUpper: bool): void {
    const hasLower = this.lower[j] > -Infinity;
    const isUpper = this.upper[j] < Infinity && (prefersUpper || !hasLower);
    this.state[j] = isUpper ? AT_UPPER : hasLower ? AT_LOWER : AT_ZERO;
    this.x[j] = isUpper ? this.upper[j] : hasLower ? this.lower[j] : 0;
  }

  addColumn(out: Doubles, weight: f64, j: i32): void {
    if (j < this.basis.n) this.basis.columns.addTo(out.address, weight, j);
    else out[j - this.basis.n] += weight;
  }

  dotColumn(j: i32, v: Doubles): f64 {
    return j < this.basis.n ? this.basis.columns.dot(j, v.address) : v[j - this.basis.n];
  }

  refactor(): bool {
    const basis = this.basis;
    if (!basis.factor(this.state)) return false;
    for (let j = 0; j < this.size; j++) {
      if (this.state[j] === BASIC) this.park(j, this.upper[j] - this.x[j] < this.x[j] - this.lower[j]);
    }
    for (let i = 0; i < basis.m; i++) {
      this.state[basis.head[i]] = BASIC;
      this.x[basis.head[i]] = 0;
    }
    // The second round refines the first.
    for (let round = 0; round < 2; round++) {
      clear(this.column.address, basis.m);
      for (let j = 0; j < this.size; j++) this.addColumn(this.column, -this.x[j], j);
      basis.solve(this.column);
      for (let i = 0; i < basis.m; i++) this.x[basis.head[i]] += this.column[i];
    }
    this.noise = 1e-15 * maxNorm(this.size, this.x.address);
    this.needsFactor = false;
    return true;
  }

  slack(j: i32): f64 {
    return this.tolerance + this.noise + ROUNDING * abs(this.x[j]);
  }

  /** −1 below the lower bound, +1 above the upper one, and otherwise 0. */
  infeasibility(j: i32): f64 {
    const slack = this.slack(j);
    return this.x[j] < this.lower[j] - slack ? -1 : this.x[j] > this.upper[j] + slack ? 1 : 0;
  }

  computePrices(): void {
    const basis = this.basis;
    this.isFeasible = true;
    for (let i = 0; i < basis.m; i++) {
      this.prices[i] = this.infeasibility(basis.head[i]);
      if (this.prices[i] !== 0) this.isFeasible = false;
    }
    for (let i = 0; this.isFeasible && i < basis.m; i++) this.prices[i] = this.cost[basis.head[i]];
    basis.solveTransposed(this.prices);
  }

  chooseEntering(): i32 {
    const least = OPTIMALITY + ROUNDING * maxNorm(this.basis.m, this.prices.address);
    let best = NONE;
    let bestScore: f64 = 0;
    // A wide problem is priced in turns, each about as costly as the rest of an iteration.
    const enough = max(LEAST_PRICED, this.basis.m);
    let j = this.usesBland ? 0 : this.cursor;
    for (
      let count = 0;
      count < this.size && (count < enough || best === NONE);
      count++, j = j + 1 < this.size ? j + 1 : 0
    ) {
      const state = this.state[j];
      if (state === BASIC || this.lower[j] === this.upper[j]) continue;
      const reduced = (this.isFeasible ? this.cost[j] : 0) - this.dotColumn(j, this.prices);
      const gain = state === AT_LOWER ? -reduced : state === AT_UPPER ? reduced : abs(reduced);
      if (!(gain > least)) continue;
      // Only attractive columns have their weights kept up, which saves most of the pivot row.
      if (this.pendingWeight > 0) {
        const alpha = this.dotColumn(j, this.pivotRow);
        this.weights[j] = max(this.weights[j], alpha * alpha * this.pendingWeight);
      }
      if (gain * gain <= bestScore * this.weights[j]) continue;
      best = j;
      bestScore = (gain * gain) / this.weights[j];
      this.direction = reduced < 0 ? 1 : -1;
      if (this.usesBland) break;
    }
    this.cursor = j;
    this.pendingWeight = 0;
    return best;
  }

  /** The bound at which basic variable j stops when it moves at this rate. An infeasible one stops once it is feasible. */
  limitOf(j: i32, rate: f64): f64 {
    const side = this.isFeasible ? 0 : this.infeasibility(j);
    if (side * rate > 0) return side * Infinity;
    return (side === 0 ? rate > 0 : side > 0) ? this.upper[j] : this.lower[j];
  }

  /** Sets `step`, and returns the position that blocks it, or NONE if the entering variable's own bound does. */
  chooseLeaving(entering: i32): i32 {
    const head = this.basis.head;
    const least = LEAST_PIVOT * max(1, 1e-2 * maxNorm(this.basis.m, this.column.address));
    const own = (this.direction > 0 ? this.upper[entering] : this.lower[entering]) - this.x[entering];
    let longest: f64 = Infinity;
    for (let i = 0; i < this.basis.m; i++) {
      const rate = -this.direction * this.column[i];
      if (abs(rate) <= least) continue;
      const give = this.usesBland ? 0 : (0.5 * this.slack(head[i])) / abs(rate);
      longest = min(longest, max((this.limitOf(head[i], rate) - this.x[head[i]]) / rate + give, 0));
    }
    this.step = abs(own);
    if (this.step <= longest) return NONE;
    let best = NONE;
    for (let i = 0; i < this.basis.m; i++) {
      const rate = -this.direction * this.column[i];
      if (abs(rate) <= least) continue;
      const ratio = (this.limitOf(head[i], rate) - this.x[head[i]]) / rate;
      if (!(ratio <= longest)) continue;
      if (best !== NONE && (this.usesBland ? head[i] > head[best] : abs(rate) <= abs(this.column[best]))) continue;
      best = i;
      this.step = max(ratio, 0);
    }
    return best;
  }

  move(entering: i32, position: i32): void {
    const basis = this.basis;
    const change = this.direction * this.step;
    const leaving = position === NONE ? entering : basis.head[position];
    const rate = position === NONE ? this.direction : -this.direction * this.column[position];
    this.state[leaving] = this.limitOf(leaving, rate) === this.upper[leaving] ? AT_UPPER : AT_LOWER;
    this.x[entering] += change;
    for (let i = 0; i < basis.m; i++) if (this.column[i] !== 0) this.x[basis.head[i]] -= change * this.column[i];
    this.isClean = false;
    if (position === NONE) return;

    clear(this.pivotRow.address, basis.m);
    this.pivotRow[position] = 1;
    basis.solveTransposed(this.pivotRow);
    this.pendingWeight = this.weights[entering] / (rate * rate);
    this.weights[leaving] = max(this.pendingWeight, 1);
    if (this.pendingWeight > 1e8) this.resetWeights();
    this.state[entering] = BASIC;
    basis.replace(position, entering, this.column);
    this.needsFactor = basis.isFull || abs(rate) < 1e-7;
  }

  resetWeights(): void {
    for (let j = 0; j < this.size; j++) this.weights[j] = 1;
    this.pendingWeight = 0;
  }

  guardAgainstCycling(): void {
    this.degenerateSteps = this.step > this.tolerance ? 0 : this.degenerateSteps + 1;
    if (this.degenerateSteps !== MOST_DEGENERATE_STEPS || this.rounds >= MOST_PERTURBED_ROUNDS) return;
    for (let i = 0; i < this.basis.m; i++) {
      const j = this.basis.head[i];
      this.seed = this.seed * 1664525 + 1013904223;
      const width = PERTURBATION * (1 + f64(this.seed >> 8) / 16777216) * (1 + abs(this.x[j]));
      this.lower[j] -= width;
      this.upper[j] += width;
    }
  }

  /** Returns UNFINISHED after an ordinary step. */
  iterate(): i32 {
    if (this.needsFactor && !this.refactor()) return NEEDS_MEMORY;
    this.computePrices();
    const entering = this.chooseEntering();
    if (entering === NONE) return this.isFeasible ? OPTIMAL : INFEASIBLE;
    clear(this.column.address, this.basis.m);
    this.addColumn(this.column, 1, entering);
    this.basis.solve(this.column);
    const position = this.chooseLeaving(entering);
    if (this.step === Infinity) return this.isFeasible ? UNBOUNDED : INFEASIBLE;
    this.move(entering, position);
    this.guardAgainstCycling();
    return UNFINISHED;
  }
}

/** The doubles of scratch space that a solver takes. */
export function simplexScratch(n: i32, m: i32, entries: i32): f64 {
  return 5 * f64(n) + 17 * f64(m) + f64(entries) / 2 + 512;
}

/** The vectors but `prices` have n + m entries. Returns the solver's address. */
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
  const solver = changetype<Simplex>(takeScratch(16));
  solver.basis = Basis.take(changetype<SparseRows>(columns));
  solver.size = solver.basis.n + solver.basis.m;
  solver.cost = Doubles.at(cost);
  solver.givenLower = Doubles.at(lower);
  solver.givenUpper = Doubles.at(upper);
  solver.x = Doubles.at(x);
  solver.state = Ints.at(state);
  solver.prices = Doubles.at(prices);
  solver.lower = Doubles.take(solver.size);
  solver.upper = Doubles.take(solver.size);
  solver.weights = Doubles.take(solver.size);
  solver.column = Doubles.take(solver.basis.m);
  solver.pivotRow = Doubles.take(solver.basis.m);
  return changetype<usize>(solver);
}

export function giveSimplexPool(at: usize, capacity: i32, index: usize, value: usize): void {
  const pool = changetype<Simplex>(at).basis.pool;
  pool.capacity = capacity;
  pool.index = Ints.at(index);
  pool.value = Doubles.at(value);
}

/** Call it after any change of the data. The states are the warm start. */
export function startSimplex(at: usize): void {
  const solver = changetype<Simplex>(at);
  solver.tolerance = FEASIBILITY;
  solver.cursor = 0;
  solver.rounds = 0;
  solver.degenerateSteps = 0;
  solver.seed = 1;
  solver.resetWeights();
  solver.restore();
}

/** Takes at most `most` steps. Result 0 is their number. */
export function runSimplex(at: usize, most: i32): i32 {
  const solver = changetype<Simplex>(at);
  let steps = 0;
  let ending = UNFINISHED;
  while (steps < most && ending === UNFINISHED) {
    ending = solver.iterate();
    if (ending === UNFINISHED) steps++;
    else if (ending !== NEEDS_MEMORY && !solver.isClean && (ending !== UNBOUNDED || solver.rounds < 2)) {
      // An ending counts only with fresh factors and the given bounds. Rounding may keep undoing it.
      if (++solver.rounds > 2 * MOST_PERTURBED_ROUNDS) solver.tolerance *= 2;
      solver.restore();
      ending = UNFINISHED;
    }
  }
  setResult(0, f64(steps));
  return ending;
}
