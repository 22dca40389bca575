// Takes out the rows and the variables that need no solver (Andersen and Andersen 1995). No entry of A changes.

import type { CompressedRows } from "../../../kernel/index.js";
import type { Program } from "./program.js";
import { Reduction } from "./reduction.js";

/** Relative to a row's terms, or 1: a difference that counts as none, and an excess that no rounding explains. */
const TIE = 1e-14;
const CLEAR = 1e-10;
/** A variable is not solved for from a smaller entry, nor fixed at a further bound unless its cost asks for that. */
const LEAST_PIVOT = 1e-3;
const FAR = 1e6;
/** A higher price would round away the costs that it is added to. */
const MOST_PRICE = 1e4;
const MOST_PASSES = 40;

interface Lines {
  readonly starts: Int32Array;
  readonly others: Int32Array;
  readonly values: Float64Array;
  /** The entries that are left in each line, or −1 once the line itself is gone. */
  readonly lengths: Int32Array;
  readonly isStale: Uint8Array;
}

function linesOf({ starts: { data: starts }, columns, entries, height }: CompressedRows): Lines {
  const lengths = new Int32Array(height);
  for (let k = 0; k < height; k++) lengths[k] = starts[k + 1] - starts[k];
  return { starts, others: columns.data, values: entries.data, lengths, isStale: new Uint8Array(height).fill(1) };
}

class Presolve {
  readonly reduction: Reduction;
  private readonly rows: Lines;
  private readonly columns: Lines;
  private readonly cost: Float64Array;
  private readonly isCurved: Uint8Array;
  private hasChanged = true;

  constructor(program: Program) {
    const { n, a, q, c } = program;
    this.reduction = new Reduction(program);
    [this.rows, this.columns] = [linesOf(a), linesOf(this.reduction.columns)];
    this.cost = c.data.slice();
    this.isCurved = new Uint8Array(n);
    const curvatures = q.entries.data;
    for (let k = 0; k < curvatures.length; k++)
      if (curvatures[k] !== 0) this.isCurved[q.pattern.rows[k]] = this.isCurved[q.pattern.cols[k]] = 1;
  }

  run(): Reduction {
    const { rows, columns, reduction } = this;
    for (let pass = 0; pass < MOST_PASSES && this.hasChanged; pass++) {
      this.hasChanged = false;
      for (let j = 0; j < columns.lengths.length; j++) if (this.isDue(columns, j)) this.examineColumn(j);
      for (let i = 0; i < rows.lengths.length; i++) {
        if (this.isDue(rows, i)) this.examineRow(i);
        if (reduction.contradiction) return reduction;
      }
    }
    reduction.keep(rows.lengths, columns.lengths);
    return reduction;
  }

  private isDue({ isStale, lengths }: Lines, k: number): boolean {
    if (isStale[k] === 0 || lengths[k] < 0) return false;
    isStale[k] = 0;
    return true;
  }

  /** Has the lines that cross this one examined again, and with `removed` 1 takes it out. */
  private touch(own: Lines, k: number, removed: 0 | 1): void {
    const { lengths, isStale } = own === this.rows ? this.columns : this.rows;
    for (let p = own.starts[k]; p < own.starts[k + 1]; p++) {
      const other = own.others[p];
      if (lengths[other] < 0) continue;
      lengths[other] -= removed;
      isStale[other] = 1;
    }
    if (removed) own.lengths[k] = -1;
    this.hasChanged = true;
  }

  private fix(j: number, value: number): void {
    const { starts, others, values } = this.columns;
    const { x, fixedParts } = this.reduction;
    x[j] = value;
    for (let p = starts[j]; p < starts[j + 1]; p++) fixedParts[others[p]] += values[p] * value;
    this.touch(this.columns, j, 1);
  }

  private examineRow(i: number): void {
    const { starts, others, values, lengths } = this.rows;
    const { lower, upper, rowLower, rowUpper, fixedParts } = this.reduction;
    let [least, most, last] = [fixedParts[i], fixedParts[i], -1];
    let leastTerms = 1 + Math.abs(least);
    let mostTerms = leastTerms;
    for (let p = starts[i]; p < starts[i + 1]; p++) {
      const j = others[p];
      if (this.columns.lengths[j] < 0) continue;
      const low = values[p] * (values[p] > 0 ? lower[j] : upper[j]);
      const high = values[p] * (values[p] > 0 ? upper[j] : lower[j]);
      least += low;
      most += high;
      leastTerms += Math.abs(low);
      mostTerms += Math.abs(high);
      last = p;
    }
    // An infinite sum makes these NaN, which passes no test.
    const [above, below] = [(least - rowUpper[i]) / leastTerms, (rowLower[i] - most) / mostTerms];
    if (above > CLEAR || below > CLEAR) this.reduction.contradiction = { row: i, side: above > CLEAR ? 1 : -1 };
    else if (lengths[i] === 0) this.touch(this.rows, i, 1);
    else if (above >= -TIE || below >= -TIE) this.force(i, above >= -TIE ? 1 : -1);
    else if (lengths[i] === 1) this.turnIntoBounds(i, others[last], values[last]);
    else this.dropSides(i, least >= rowLower[i], most <= rowUpper[i]);
  }

  private dropSides(i: number, isLowerMet: boolean, isUpperMet: boolean): void {
    const { rowLower, rowUpper } = this.reduction;
    const isNews = (isLowerMet && rowLower[i] > -Infinity) || (isUpperMet && rowUpper[i] < Infinity);
    if (isLowerMet) rowLower[i] = -Infinity;
    if (isUpperMet) rowUpper[i] = Infinity;
    if (isLowerMet && isUpperMet) this.touch(this.rows, i, 1);
    else if (isNews) this.touch(this.rows, i, 0);
  }

  /** The row can meet this side only with every variable at a bound. */
  private force(row: number, side: 1 | -1): void {
    const { starts, others, values } = this.rows;
    const { lower, upper, steps } = this.reduction;
    const places: number[] = [];
    this.touch(this.rows, row, 1);
    for (let p = starts[row]; p < starts[row + 1]; p++) {
      const j = others[p];
      if (this.columns.lengths[j] < 0) continue;
      places.push(p);
      this.fix(j, side * values[p] > 0 ? lower[j] : upper[j]);
    }
    steps.push({ kind: "forcing", row, side, places });
  }

  private turnIntoBounds(row: number, column: number, entry: number): void {
    const { lower, upper, rowLower, rowUpper, fixedParts, steps } = this.reduction;
    const ends = [(rowLower[row] - fixedParts[row]) / entry, (rowUpper[row] - fixedParts[row]) / entry];
    const [low, high] = entry > 0 ? ends : ends.reverse();
    steps.push({ kind: "bound", row, column, entry, isLower: low > lower[column], isUpper: high < upper[column] });
    lower[column] = Math.min(Math.max(lower[column], low), upper[column]);
    upper[column] = Math.max(Math.min(upper[column], high), lower[column]);
    this.touch(this.rows, row, 1);
    this.touch(this.columns, column, 0);
  }

  private examineColumn(j: number): void {
    const { starts, others, values, lengths } = this.columns;
    const { lower, upper, rowLower, rowUpper } = this.reduction;
    if (lower[j] === upper[j]) this.fix(j, lower[j]);
    if (lengths[j] < 0 || this.isCurved[j]) return;
    const cost = this.cost[j];
    let [mayFall, mayRise, last] = [cost >= 0, cost <= 0, -1];
    for (let p = starts[j]; p < starts[j + 1]; p++) {
      const i = others[p];
      if (this.rows.lengths[i] < 0) continue;
      mayFall &&= values[p] > 0 ? rowLower[i] === -Infinity : rowUpper[i] === Infinity;
      mayRise &&= values[p] > 0 ? rowUpper[i] === Infinity : rowLower[i] === -Infinity;
      last = p;
    }
    const reach = cost === 0 ? FAR : Infinity;
    if (mayFall && Math.abs(lower[j]) < reach) this.fix(j, lower[j]);
    else if (mayRise && Math.abs(upper[j]) < reach) this.fix(j, upper[j]);
    else if (mayFall && mayRise) this.fix(j, Math.min(Math.max(lower[j], 0), upper[j]));
    else if (lengths[j] === 1 && Math.abs(values[last]) >= Math.max(LEAST_PIVOT, Math.abs(cost) / MOST_PRICE)) {
      if (cost === 0 || rowLower[others[last]] === rowUpper[others[last]]) this.absorb(others[last], j, values[last]);
    }
  }

  /** A variable of one row is that row's slack. An equation passes its cost on to the others. */
  private absorb(row: number, column: number, entry: number): void {
    const { starts, others, values } = this.rows;
    const { lower, upper, rowLower, rowUpper, multipliers, steps } = this.reduction;
    const { cost } = this;
    steps.push({ kind: "slack", row, column, entry, low: rowLower[row], high: rowUpper[row] });
    const price = -cost[column] / entry;
    multipliers[row] += price;
    for (let p = starts[row]; p < starts[row + 1] && price !== 0; p++) cost[others[p]] += price * values[p];
    rowLower[row] -= entry * (entry > 0 ? upper[column] : lower[column]);
    rowUpper[row] -= entry * (entry > 0 ? lower[column] : upper[column]);
    this.touch(this.columns, column, 1);
    if (price !== 0) this.touch(this.rows, row, 0);
  }
}

export const presolve = (program: Program): Reduction => new Presolve(program).run();
