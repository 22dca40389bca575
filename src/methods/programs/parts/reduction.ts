// What presolve leaves of a program, and the way back from that one's solution, multipliers included.

import type { CompressedRows } from "../../../kernel/index.js";
import { Program } from "./program.js";
import type { Entries } from "./read.js";

type Step =
  /** A row of one variable, which may have tightened either of its bounds. */
  | { kind: "bound"; row: number; column: number; entry: number; isLower: boolean; isUpper: boolean }
  /** A row that fixed the variables at these places of A. */
  | { kind: "forcing"; row: number; side: 1 | -1; places: number[] }
  /** A variable of one row, whose bounds were `low` and `high` with it. */
  | { kind: "slack"; row: number; column: number; entry: number; low: number; high: number };

/** A bound beyond this most likely stands in for infinity, and a variable at it would swamp the others. */
const HUGE = 1e8;

/** Each line's new number, or −1. */
function renumber(lengths: Int32Array): { numbers: Int32Array; count: number } {
  let count = 0;
  return { numbers: lengths.map((length) => (length < 0 ? -1 : count++)), count };
}

function selectEntries({ rows, cols, values }: Entries, rowNumbers: Int32Array, columnNumbers: Int32Array): Entries {
  const [newRows, newCols, newValues] = [
    new Int32Array(rows.length),
    new Int32Array(rows.length),
    new Float64Array(rows.length),
  ];
  let count = 0;
  for (let k = 0; k < values.length; k++) {
    newRows[count] = rowNumbers[rows[k]];
    newCols[count] = columnNumbers[cols[k]];
    newValues[count] = values[k];
    if (newRows[count] >= 0 && newCols[count] >= 0) count++;
  }
  return { rows: newRows.subarray(0, count), cols: newCols.subarray(0, count), values: newValues.subarray(0, count) };
}

export class Reduction {
  /** The program that is left. It is the given one if nothing was taken out. */
  rest: Program;
  /** A row that its variables' bounds keep above, or below, its own. */
  contradiction: { row: number; side: 1 | -1 } | undefined;
  /** Whether huge bounds are left out. The check of the answer shows if they mattered. */
  private isRelaxed = false;
  readonly steps: Step[] = [];
  /** Aᵀ */
  readonly columns: CompressedRows;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly rowLower: Float64Array;
  readonly rowUpper: Float64Array;
  /** The fixed variables, with 0 for the others, and their part of each row. */
  readonly x: Float64Array;
  readonly fixedParts: Float64Array;
  /** The part of each row's multiplier that has gone into the costs. */
  readonly multipliers: Float64Array;
  private rowNumbers: Int32Array;
  private columnNumbers: Int32Array;

  constructor(private readonly program: Program) {
    const { n, m, a, variables, rows } = program;
    this.rest = program;
    this.columns = a.transposed();
    [this.lower, this.rowLower] = [variables, rows].map(({ lower }) => this.withoutHuge(lower.data.slice(), -1));
    [this.upper, this.rowUpper] = [variables, rows].map(({ upper }) => this.withoutHuge(upper.data.slice(), 1));
    [this.x, this.fixedParts, this.multipliers] = [n, m, m].map((length) => new Float64Array(length));
    this.rowNumbers = this.columnNumbers = new Int32Array();
  }

  private withoutHuge(bounds: Float64Array, side: 1 | -1): Float64Array {
    for (let k = 0; k < bounds.length; k++) {
      if (!(side * bounds[k] > HUGE && side * bounds[k] < Infinity)) continue;
      bounds[k] = side * Infinity;
      this.isRelaxed = true;
    }
    return bounds;
  }

  /** Makes `rest` of the lines whose length is not negative. */
  keep(rowLengths: Int32Array, columnLengths: Int32Array): void {
    const { program, fixedParts } = this;
    const { a, q, primal, dual } = program;
    const [{ numbers: rowNumbers, count: m }, { numbers, count: n }] = [renumber(rowLengths), renumber(columnLengths)];
    if (m === program.m && n === program.n && !this.isRelaxed) return;
    [this.rowNumbers, this.columnNumbers] = [rowNumbers, numbers];
    const slopes = program.measureSlope(primal.top.load(this.x), dual.bottom.load(this.multipliers)).data;
    const [c, lower, upper] = [n, n + m, n + m].map((length) => new Float64Array(length));
    numbers.forEach((to, j) => {
      if (to < 0) return;
      c[to] = slopes[j];
      lower[to] = this.lower[j];
      upper[to] = this.upper[j];
    });
    rowNumbers.forEach((to, i) => {
      if (to < 0) return;
      lower[n + to] = this.rowLower[i] - fixedParts[i];
      upper[n + to] = this.rowUpper[i] - fixedParts[i];
    });
    const matrices = {
      a: selectEntries({ ...a.pattern, values: a.entries.data }, rowNumbers, numbers),
      q: selectEntries({ ...q.pattern, values: q.entries.data }, numbers, numbers),
    };
    this.rest = new Program(program.workspace, { n, m, c, lower, upper, ...matrices }, program.watch);
    this.rest.units.bottom.load(program.units.bottom.data.filter((_, i) => rowNumbers[i] >= 0));
  }

  /** Makes the candidate of `rest` the program's. With `isProof`, its multipliers show that there is no feasible point. */
  restore(isProof: boolean): void {
    const { program, rest, contradiction } = this;
    if (rest === program && !contradiction) return;
    const x = program.primal.top.load(this.x).data;
    const lambda = (isProof ? program.dual.bottom.fill(0) : program.dual.bottom.load(this.multipliers)).data;
    if (contradiction) lambda[contradiction.row] = contradiction.side;
    const [restX, restLambda] = [rest.primal.top.data, rest.dual.bottom.data];
    this.columnNumbers.forEach((from, j) => {
      if (from >= 0) x[j] = Math.min(Math.max(restX[from], this.lower[j]), this.upper[j]);
    });
    this.rowNumbers.forEach((from, i) => {
      if (from >= 0) lambda[i] += restLambda[from];
    });
    program.q.multiply(program.slope, program.primal.top);
    const gradient = (isProof ? program.slope.fill(0) : program.slope.add(1, program.c)).data;
    for (let k = this.steps.length - 1; k >= 0; k--) this.undo(this.steps[k], x, lambda, gradient);
  }

  private undo(step: Step, x: Float64Array, lambda: Float64Array, gradient: Float64Array): void {
    const { a } = this.program;
    const slopeOf = (j: number): number => gradient[j] + dotLine(this.columns, j, lambda);
    if (step.kind === "bound") {
      const slope = slopeOf(step.column);
      if (slope > 0 ? step.isLower : step.isUpper) lambda[step.row] -= slope / step.entry;
    } else if (step.kind === "forcing") {
      const [columns, entries] = [a.columns.data, a.entries.data];
      const needed = step.places.reduce(
        (most, p) => Math.max(most, (-step.side * slopeOf(columns[p])) / entries[p]),
        0,
      );
      lambda[step.row] += step.side * needed;
    } else {
      const others = dotLine(a, step.row, x);
      const ends = [(step.low - others) / step.entry, (step.high - others) / step.entry];
      const [least, most] = [this.lower[step.column], this.upper[step.column]];
      const preferred = Math.abs(least) < Infinity ? least : Math.abs(most) < Infinity ? most : 0;
      const meetsRow = Math.min(Math.max(preferred, Math.min(...ends)), Math.max(...ends));
      x[step.column] = Math.min(Math.max(meetsRow, least), most);
    }
  }
}

function dotLine({ starts, columns, entries }: CompressedRows, line: number, v: Float64Array): number {
  const [first, others, values] = [starts.data, columns.data, entries.data];
  let total = 0;
  for (let p = first[line]; p < first[line + 1]; p++) total += values[p] * v[others[p]];
  return total;
}
