// The primal simplex method, with Devex pricing and a ratio test in two passes (both Harris 1973). Bounds are shifted
// wherever a value breaks them, so it starts from any basis.

import { takeObject } from "../runtime/memory";
import { NONE } from "./lists";
import { BASIC, IN_DOUBT, LOOSE, OPTIMAL, UNBOUNDED, UNFINISHED } from "./states";
import { FAR, Tableau } from "./tableau";

/** The least pivot, relative to the column's largest entry if that is over 100, and the same with fresh factors. */
const LEAST_PIVOT: f64 = 1e-9;
const LEAST_FRESH_PIVOT: f64 = 1e-11;
/** A pivot below this waits for fresh factors. */
const DOUBTFUL_PIVOT: f64 = 1e-6;
const MOST_WEIGHT: f64 = 1e8;
const MOST_DEGENERATE_STEPS = 20;

@unmanaged
export class PrimalSimplex {
  /** The size of the bounds' perturbations, relative to each value plus 1. */
  perturbation: f64;
  /** How far the entering variable goes, with its sign. */
  private step: f64;
  private tableau: Tableau;
  private degenerateSteps: i32;
  /** The first variable that `push` has not dealt with. */
  cursor: i32;

  static take(tableau: Tableau): PrimalSimplex {
    const primal = takeObject<PrimalSimplex>();
    primal.tableau = tableau;
    return primal;
  }

  /** With the values computed. */
  begin(): void {
    this.tableau.resetWeights();
    this.degenerateSteps = 0;
    this.shiftBounds();
  }

  /** After a new factorization. */
  resume(): void {
    this.tableau.computeValues(1);
    this.shiftBounds();
  }

  private shiftBounds(): void {
    const t = this.tableau;
    for (let i = 0; i < t.m; i++) {
      const j = t.basis.head[i];
      if (t.x[j] < t.lower[j] - t.primalTolerance) t.lower[j] = t.x[j];
      if (t.x[j] > t.upper[j] + t.primalTolerance) t.upper[j] = t.x[j];
    }
  }

  iterate(): i32 {
    const t = this.tableau;
    const entering = this.chooseEntering();
    if (entering === NONE) return OPTIMAL;
    const target = t.d[entering] < 0 ? t.upper[entering] : t.lower[entering];
    const position = this.chooseLeaving(entering, target);
    if (abs(this.step) === Infinity) return t.basis.updates > 0 ? IN_DOUBT : UNBOUNDED;
    if (position !== NONE) {
      t.solveRow(position);
      t.priceRow();
      if (!t.isSound(position, entering)) return t.basis.updates > 0 ? IN_DOUBT : this.passOver(entering);
      t.movePrices(entering, t.basis.head[position]);
      this.updateWeights(position, entering);
    }
    this.move(entering, target, position);
    this.degenerateSteps = abs(this.step) > t.primalTolerance ? 0 : this.degenerateSteps + 1;
    if (this.degenerateSteps > MOST_DEGENERATE_STEPS) this.perturb();
    return UNFINISHED;
  }

  /**
   * Takes the next loose variable to its nearer bound, or into the basis (Megiddo 1991). From a point on the optimal
   * face, that leads to an optimal vertex. The reduced costs are not kept up.
   */
  push(): i32 {
    const t = this.tableau;
    while (this.cursor < t.size && t.state[this.cursor] !== LOOSE) this.cursor++;
    const j = this.cursor;
    if (j === t.size) return OPTIMAL;
    const nearer = t.upper[j] - t.x[j] < t.x[j] - t.lower[j] ? t.upper[j] : t.lower[j];
    const target = abs(nearer) > FAR + abs(t.x[j]) && t.lower[j] < 0 && t.upper[j] > 0 ? 0 : nearer;
    const position = this.chooseLeaving(j, target);
    if (position !== NONE) {
      if (abs(t.column.value[position]) < DOUBTFUL_PIVOT && t.basis.updates > 0) return IN_DOUBT;
      t.solveRow(position);
    }
    this.move(j, target, position);
    this.cursor++;
    return UNFINISHED;
  }

  private chooseEntering(): i32 {
    const t = this.tableau;
    const d = t.d;
    const weights = t.weights;
    let best = NONE;
    let bestScore: f64 = 0;
    for (let j = 0, size = t.size; j < size; j++) {
      const squared = d[j] * d[j];
      if (!(squared > bestScore * weights[j] && t.gainOf(j) > t.dualTolerance)) continue;
      best = j;
      bestScore = squared / weights[j];
    }
    return best;
  }

  /** Sets `step`, and returns the position that blocks it, or NONE if the entering variable reaches its target. */
  private chooseLeaving(entering: i32, target: f64): i32 {
    const t = this.tableau;
    const column = t.column;
    const head = t.basis.head;
    const direction: f64 = target < t.x[entering] || (target === t.x[entering] && t.d[entering] > 0) ? -1 : 1;
    t.solveColumn(entering);
    let largest: f64 = 100;
    for (let k = 0; k < column.count; k++) largest = max(largest, abs(column.value[column.index[k]]));
    const least = (t.basis.updates > 0 ? LEAST_PIVOT : LEAST_FRESH_PIVOT) * 0.01 * largest;
    let longest: f64 = Infinity;
    for (let k = 0, count = column.count; k < count; k++) {
      const rate = -direction * column.value[column.index[k]];
      const room = this.roomOf(head[column.index[k]], rate) + t.primalTolerance;
      if (abs(rate) > least && room < longest * abs(rate)) longest = max(room, 0) / abs(rate);
    }
    this.step = target - t.x[entering];
    if (abs(this.step) <= longest) return NONE;
    let best = NONE;
    let bestRate = least;
    for (let k = 0, count = column.count; k < count; k++) {
      const i = column.index[k];
      const rate = -direction * column.value[i];
      if (abs(rate) <= bestRate || this.roomOf(head[i], rate) > longest * abs(rate) * (1 + 1e-15)) continue;
      best = i;
      bestRate = abs(rate);
      // Even a step of no length keeps its sign.
      this.step = direction * max(this.roomOf(head[i], rate) / bestRate, 1e-300);
    }
    return best;
  }

  @inline
  private roomOf(j: i32, rate: f64): f64 {
    const t = this.tableau;
    return rate > 0 ? t.upper[j] - t.x[j] : t.x[j] - t.lower[j];
  }

  private move(entering: i32, target: f64, position: i32): void {
    const t = this.tableau;
    t.moveBasics(t.column, this.step);
    if (position === NONE) {
      t.x[entering] = target;
      if (target === t.lower[entering] || target === t.upper[entering]) t.park(entering, target === t.upper[entering]);
      return;
    }
    t.x[entering] += this.step;
    const leaving = t.basis.head[position];
    const isRising = this.step > 0 !== t.column.value[position] > 0;
    // The bound follows a value that has overshot it, which keeps the rows met. A fixed variable stays fixed.
    if (t.lower[leaving] === t.upper[leaving]) t.lower[leaving] = t.upper[leaving] = t.x[leaving];
    else if (isRising) t.upper[leaving] = max(t.upper[leaving], t.x[leaving]);
    else t.lower[leaving] = min(t.lower[leaving], t.x[leaving]);
    t.exchange(position, entering, isRising);
  }

  private updateWeights(position: i32, entering: i32): void {
    const t = this.tableau;
    const row = t.row;
    const weights = t.weights;
    const own = weights[entering] / (row.value[entering] * row.value[entering]);
    for (let k = 0, count = row.count; k < count; k++) {
      const j = row.index[k];
      const weight = row.value[j] * row.value[j] * own;
      if (weight > weights[j]) weights[j] = weight;
    }
    weights[t.basis.head[position]] = max(own, 1);
    if (own > MOST_WEIGHT) t.resetWeights();
  }

  private passOver(entering: i32): i32 {
    this.tableau.d[entering] = 0;
    return UNFINISHED;
  }

  /** Widens the bounds that basic variables touch. */
  private perturb(): void {
    const t = this.tableau;
    this.degenerateSteps = 0;
    for (let j = 0; j < t.size; j++) {
      if (t.state[j] !== BASIC || t.lower[j] === t.upper[j]) continue;
      const width = this.perturbation * t.random() * (1 + abs(t.x[j]));
      if (t.x[j] - t.lower[j] < width) t.lower[j] -= width;
      if (t.upper[j] - t.x[j] < width) t.upper[j] += width;
    }
  }
}
