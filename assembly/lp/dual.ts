// The dual simplex method, with steepest edges (Forrest and Goldfarb 1992) and a ratio test that flips bounds (Fourer 1994;
// Koberstein 2005, chapter 6). Costs are shifted wherever a reduced cost has the wrong sign, so it starts from any basis.

import { Doubles } from "../runtime/doubles";
import { clear, takeObject } from "../runtime/memory";
import { Ints } from "../sparse/ints";
import { NONE } from "./lists";
import { Scattered } from "./scattered";
import { AT_LOWER, AT_UPPER, BASIC, IN_DOUBT, INFEASIBLE, LOOSE, OPTIMAL, UNFINISHED } from "./states";
import { FAR, ROUNDING, Tableau } from "./tableau";

/** The least pivot, and the same with fresh factors. */
const LEAST_PIVOT: f64 = 1e-7;
const LEAST_FRESH_PIVOT: f64 = 1e-11;
const LEAST_WEIGHT: f64 = 1e-4;
/** A longer step is not worth a pivot below this share of one that it passes, or of 1. */
const PIVOT_SHARE: f64 = 0.1;
/** A flip may break many rows, so a reduced cost below this share of the typical cost is shifted instead. */
const LEAST_FLIPPED: f64 = 1e-3;
const MOST_DEGENERATE_STEPS = 50;
/** A row that is broken by less than this, beyond the rounding of its terms, proves nothing. */
const LEAST_PROOF: f64 = 1e-11;

@unmanaged
export class DualSimplex {
  /** The size of the costs' perturbations, relative to each cost plus the typical one. */
  perturbation: f64;
  typicalCost: f64;
  private tableau: Tableau;
  /** For each position, the square of its variable's excess if that is over the tolerance. */
  private excesses: Doubles;
  /** The variables whose reduced costs fall toward 0 along the step. Those that it has passed, and flips, are in front. */
  private blockers: Ints;
  private passed: i32;
  private flips: i32;
  private flipped: Scattered;
  private overlaps: Scattered;
  private degenerateSteps: i32;
  /** The first variable that `push` has not dealt with. */
  cursor: i32;

  static take(tableau: Tableau): DualSimplex {
    const dual = takeObject<DualSimplex>();
    dual.tableau = tableau;
    dual.excesses = Doubles.take(tableau.m);
    dual.blockers = Ints.reserve(tableau.size + 1);
    dual.flipped = Scattered.take(tableau.m, 1e-100);
    dual.overlaps = Scattered.take(tableau.m, 1e-14);
    return dual;
  }

  /** With the prices computed. */
  begin(): void {
    this.tableau.resetWeights();
    this.repair(true);
    this.perturb();
  }

  /** The same after a new factorization. */
  resume(): void {
    this.repair(false);
  }

  /** Gives every reduced cost the right sign, and computes the values. */
  private repair(mayFlip: bool): void {
    const t = this.tableau;
    let hasMoved = !mayFlip;
    for (let j = 0; j < t.size; j++) {
      if (!(t.gainOf(j) > t.dualTolerance)) continue;
      if (mayFlip && t.gainOf(j) > LEAST_FLIPPED * this.typicalCost && t.upper[j] - t.lower[j] <= FAR) {
        t.park(j, t.d[j] < 0);
        hasMoved = true;
      } else this.shiftCost(j, -t.d[j] + this.sideOf(j) * t.dualTolerance * t.random());
    }
    if (hasMoved) t.computeValues(1);
    for (let i = 0; i < t.m; i++) this.noteExcess(i);
  }

  private sideOf(j: i32): f64 {
    const state = this.tableau.state[j];
    return state === AT_LOWER ? 1 : state === AT_UPPER ? -1 : 0;
  }

  private shiftCost(j: i32, shift: f64): void {
    this.tableau.cost[j] += shift;
    this.tableau.d[j] += shift;
  }

  /** Ties in the ratio test would let it stall. */
  private perturb(): void {
    const t = this.tableau;
    this.degenerateSteps = 0;
    for (let j = 0; j < t.size; j++) {
      if (t.lower[j] < t.upper[j])
        this.shiftCost(j, this.sideOf(j) * this.perturbation * (abs(t.cost[j]) + this.typicalCost) * t.random());
    }
  }

  @inline
  private noteExcess(position: i32): void {
    const excess = this.tableau.excessOf(this.tableau.basis.head[position]);
    this.excesses[position] = abs(excess) > this.tableau.primalTolerance ? excess * excess : 0;
  }

  private moveBasics(rates: Scattered, step: f64): void {
    this.tableau.moveBasics(rates, step);
    for (let k = 0, count = rates.count; k < count; k++) this.noteExcess(rates.index[k]);
  }

  iterate(): i32 {
    const t = this.tableau;
    const position = this.chooseLeaving();
    if (position === NONE) return OPTIMAL;
    const leaving = t.basis.head[position];
    const excess = t.excessOf(leaving);
    const sign: f64 = excess > 0 ? 1 : -1;
    t.priceRow();
    const entering = this.chooseSoundly(position, sign, abs(excess));
    if (entering === NONE) return t.basis.updates > 0 ? IN_DOUBT : this.refute(position, excess);

    if (t.d[entering] * sign * t.row.value[entering] < 0) this.shiftCost(entering, -t.d[entering]);
    this.degenerateSteps = abs(t.d[entering]) > t.dualTolerance ? 0 : this.degenerateSteps + 1;
    t.movePrices(entering, leaving);
    this.flipBounds();
    this.updateWeights(position, entering);
    const step = (t.x[leaving] - (excess > 0 ? t.upper[leaving] : t.lower[leaving])) / t.column.value[position];
    this.moveBasics(t.column, step);
    t.x[entering] += step;
    t.exchange(position, entering, excess > 0);
    this.noteExcess(position);
    if (this.degenerateSteps > MOST_DEGENERATE_STEPS) this.perturb();
    return UNFINISHED;
  }

  /**
   * Takes the next basic variable's reduced cost to 0, or that variable out of the basis (Megiddo 1991). From optimal
   * prices that belong to no basis, that leads to those of an optimal one. No value changes.
   */
  push(): i32 {
    const t = this.tableau;
    while (this.cursor < t.size && !(t.state[this.cursor] === BASIC && abs(t.d[this.cursor]) > t.dualTolerance))
      this.cursor++;
    const j = this.cursor;
    if (j === t.size) return OPTIMAL;
    const position = t.basis.position[j];
    const own = t.d[j];
    const sign: f64 = own > 0 ? 1 : -1;
    t.solveRow(position);
    t.priceRow();
    const count = this.listBlockers(sign, LEAST_PIVOT);
    const longest = this.longestStep(sign, count);
    const entering = abs(own) <= longest ? NONE : this.passGroup(sign, count, longest);
    if (entering === NONE) t.movePricesBy(own);
    else {
      t.solveColumn(entering);
      if (!t.isSound(position, entering) && t.basis.updates > 0) return IN_DOUBT;
      if (t.isSound(position, entering)) {
        if (t.d[entering] * sign * t.row.value[entering] < 0) t.d[entering] = 0;
        t.movePrices(entering, j);
        t.exchange(position, entering, own < 0);
      }
    }
    this.cursor++;
    return UNFINISHED;
  }

  /** Also solves for its row of B⁻¹, whose true length may overturn the choice. */
  private chooseLeaving(): i32 {
    const t = this.tableau;
    const excesses = this.excesses;
    const weights = t.weights;
    const head = t.basis.head;
    while (true) {
      let best = NONE;
      let bestScore: f64 = 0;
      for (let i = 0, m = t.m; i < m; i++) {
        const excess = excesses[i];
        if (excess === 0 || !(excess > bestScore * weights[head[i]])) continue;
        best = i;
        bestScore = excess / weights[head[i]];
      }
      if (best === NONE) return NONE;
      t.solveRow(best);
      const believed = weights[head[best]];
      weights[head[best]] = max(t.inverseRow.squaredNorm(), LEAST_WEIGHT);
      if (!(weights[head[best]] > 4 * believed)) return best;
    }
  }

  private listBlockers(sign: f64, least: f64): i32 {
    const t = this.tableau;
    const index = t.row.index;
    const rates = t.row.value;
    const states = t.state;
    const lower = t.lower;
    const upper = t.upper;
    const blockers = this.blockers;
    let count = 0;
    this.passed = 0;
    // Without branches, since none could be predicted.
    for (let k = 0, end = t.row.count; k < end; k++) {
      const j = index[k];
      const rate = sign * rates[j];
      const blocked = (i32(rate > least) * AT_LOWER) | (i32(rate < -least) * AT_UPPER);
      blockers[count] = j;
      count += i32((blocked & states[j]) !== 0) & i32(lower[j] < upper[j]);
    }
    return count;
  }

  /** The step after which one of the blockers not yet passed is over the tolerance. */
  private longestStep(sign: f64, count: i32): f64 {
    const blockers = this.blockers;
    const rates = this.tableau.row.value;
    const d = this.tableau.d;
    const tolerance = this.tableau.dualTolerance;
    let longest: f64 = Infinity;
    for (let k = this.passed; k < count; k++) {
      const j = blockers[k];
      const room = (sign * rates[j] > 0 ? d[j] : -d[j]) + tolerance;
      if (room < longest * abs(rates[j])) longest = max(room, 0) / abs(rates[j]);
    }
    return longest;
  }

  /** Moves the blockers that a step reaches to the front. */
  private pass(sign: f64, count: i32, step: f64): void {
    const blockers = this.blockers;
    const rates = this.tableau.row.value;
    const d = this.tableau.d;
    let passed = this.passed;
    for (let k = passed; k < count; k++) {
      const j = blockers[k];
      if ((sign * rates[j] > 0 ? d[j] : -d[j]) > step * abs(rates[j]) * (1 + 1e-15)) continue;
      blockers[k] = blockers[passed];
      blockers[passed++] = j;
    }
    this.passed = passed;
  }

  /** The same, and returns the one with the largest pivot among them. */
  private passGroup(sign: f64, count: i32, step: f64): i32 {
    const rates = this.tableau.row.value;
    const first = this.passed;
    let best = NONE;
    this.pass(sign, count, step);
    for (let k = first; k < this.passed; k++)
      if (best === NONE || abs(rates[this.blockers[k]]) > abs(rates[best])) best = this.blockers[k];
    return best;
  }

  /** By how much flipping the blockers that were passed, from `first` on, would mend the row. */
  private reliefFrom(first: i32): f64 {
    const t = this.tableau;
    let total: f64 = 0;
    for (let k = first; k < this.passed; k++) {
      const j = this.blockers[k];
      total += t.state[j] === LOOSE ? Infinity : abs(t.row.value[j]) * (t.upper[j] - t.lower[j]);
    }
    return total;
  }

  /** Growing steps find a short list of the blockers that could matter. Returns its length. */
  private shortlist(sign: f64, count: i32, excess: f64): i32 {
    while (this.passed < count && excess > 0) {
      const first = this.passed;
      this.pass(sign, count, 4 * this.longestStep(sign, count));
      if (this.passed === first) break;
      excess -= this.reliefFrom(first);
    }
    count = this.passed;
    this.passed = 0;
    return count;
  }

  /**
   * Passes groups of near ties (Harris 1973), while flipping them all would still leave the row broken. Takes the largest
   * pivot of the last good group.
   */
  private chooseEntering(sign: f64, excess: f64): i32 {
    const t = this.tableau;
    const listed = this.listBlockers(sign, t.basis.updates > 0 ? LEAST_PIVOT : LEAST_FRESH_PIVOT);
    const count = this.shortlist(sign, listed, excess);
    let entering = NONE;
    let largestPassed: f64 = 0;
    while (this.passed < count && excess > t.primalTolerance) {
      const first = this.passed;
      const best = this.passGroup(sign, count, this.longestStep(sign, count));
      if (best === NONE) return entering;
      excess -= this.reliefFrom(first);
      largestPassed = max(largestPassed, abs(t.row.value[best]));
      if (abs(t.row.value[best]) < PIVOT_SHARE * min(largestPassed, 1)) continue;
      entering = best;
      this.flips = first;
    }
    return excess > t.primalTolerance ? NONE : entering;
  }

  /** Also solves for its column. With fresh factors, a pivot that the column does not confirm is a rounded zero. */
  private chooseSoundly(position: i32, sign: f64, excess: f64): i32 {
    const t = this.tableau;
    while (true) {
      const entering = this.chooseEntering(sign, excess);
      if (entering === NONE) return NONE;
      t.solveColumn(entering);
      if (t.isSound(position, entering)) return entering;
      if (t.basis.updates > 0) return NONE;
      t.row.value[entering] = 0;
    }
  }

  private flipBounds(): void {
    const t = this.tableau;
    if (this.flips === 0) return;
    this.flipped.clear();
    for (let k = 0; k < this.flips; k++) {
      const j = this.blockers[k];
      const before = t.x[j];
      t.park(j, t.state[j] === AT_LOWER);
      this.flipped.addRow(t.columns, j, t.x[j] - before);
    }
    t.basis.solve(this.flipped, false);
    this.moveBasics(this.flipped, 1);
  }

  private updateWeights(position: i32, entering: i32): void {
    const t = this.tableau;
    const column = t.column;
    const weights = t.weights;
    const head = t.basis.head;
    this.overlaps.copy(t.inverseRow);
    t.basis.solve(this.overlaps, false);
    const overlaps = this.overlaps.value;
    const pivot = column.value[position];
    const own = weights[head[position]] / (pivot * pivot);
    const factor = 2 / pivot;
    for (let k = 0, count = column.count; k < count; k++) {
      const i = column.index[k];
      const weight = weights[head[i]] + column.value[i] * (column.value[i] * own - factor * overlaps[i]);
      weights[head[i]] = weight > LEAST_WEIGHT ? weight : LEAST_WEIGHT;
    }
    weights[entering] = max(own, LEAST_WEIGHT);
  }

  /** Nothing can mend the row. Unless rounding explains that, the prices become the proof. */
  private refute(position: i32, excess: f64): i32 {
    const t = this.tableau;
    let terms: f64 = 0;
    for (let k = 0; k < t.row.count; k++) terms += abs(t.row.value[t.row.index[k]] * t.x[t.row.index[k]]);
    if (abs(excess) <= LEAST_PROOF + ROUNDING * terms) {
      this.excesses[position] = 0;
      return UNFINISHED;
    }
    clear(t.prices.address, t.m);
    for (let k = 0; k < t.inverseRow.count; k++) {
      const i = t.inverseRow.index[k];
      t.prices[i] = excess > 0 ? t.inverseRow.value[i] : -t.inverseRow.value[i];
    }
    return INFEASIBLE;
  }
}
