// The columns with positive weight, and an updated Cholesky factor RᵀR of M = K + s·EᵀE on them. E
// marks each column's group, and s > 0 makes M definite exactly when the columns are affinely
// independent (Que 2016, appendix A). U = R⁻ᵀEᵀ is kept alongside, for the groups' multipliers.

import { denseFactor, denseSolve, packedLength } from "../dense/cholesky";
import { rowAt } from "../dense/matrix";
import { addToEntry, bytes, clear, copy, entry, indexAt, setEntry, setIndex, takeScratch } from "../runtime/memory";
import { dot } from "../vector/reduce";
import { addRows } from "../vector/rows";
import { addScaled, rotate } from "../vector/vector";
import { Qp } from "./problem";

const MULTIPLES = memory.data(32, 8);

/** A squared pivot below this share of its diagonal entry marks a dependent column. */
const DEPENDENCE: f64 = 1e-13;

@unmanaged
export class Support {
  /** s */
  lift: f64;
  qp: Qp;
  size: i32;
  /** For each member: its column, its weight, and its slope (Kω − b)ⱼ less its group's multiplier. */
  columns: usize;
  weights: usize;
  slopes: usize;
  /** The rows of R, and of U. */
  factor: usize;
  stride: i32;
  lifted: usize;
  liftedStride: i32;
  schur: usize;
  schurFactor: usize;
  multipliers: usize;

  start(qp: Qp, lift: f64): void {
    this.qp = qp;
    this.lift = lift;
    this.size = 0;
    this.columns = takeScratch(qp.size);
    this.weights = takeScratch(qp.size);
    this.slopes = takeScratch(qp.size);
    // An odd number of cache lines, with room for a loop to overrun a row's end.
    this.stride = (((qp.size + 9) >> 3) | 1) << 3;
    this.factor = takeScratch(qp.size * this.stride);
    this.liftedStride = (qp.groups + 1) & ~1;
    this.lifted = takeScratch(qp.size * this.liftedStride);
    this.schur = takeScratch(qp.groups * this.liftedStride);
    this.schurFactor = takeScratch(packedLength(qp.groups));
    this.multipliers = takeScratch(qp.groups);
  }

  /** The address of R[row][column]. */
  private at(row: i32, column: i32): usize {
    return rowAt(this.factor, this.stride, row) + bytes(column);
  }

  private liftedRow(member: i32): usize {
    return rowAt(this.lifted, this.liftedStride, member);
  }

  /** v ← R⁻ᵀ·v */
  private forward(v: usize): void {
    // Four rows share each pass over the rest of v.
    for (let first = 0; first < this.size; first += 4) {
      const end = min(first + 4, this.size);
      for (let i = first; i < end; i++) {
        const value = entry(v, i) / load<f64>(this.at(i, i));
        setEntry(v, i, value);
        setEntry(MULTIPLES, i - first, -value);
        for (let j = i + 1; j < end; j++) addToEntry(v, j, -value * load<f64>(this.at(i, j)));
      }
      addRows(this.size - end, this.at(first, end), this.stride, 0, end - first, MULTIPLES, v + bytes(end));
    }
  }

  /** v ← R⁻¹·v */
  backward(v: usize): void {
    for (let i = this.size - 1; i >= 0; i--) {
      const known = dot(this.size - i - 1, this.at(i, i + 1), v + bytes(i + 1));
      setEntry(v, i, (entry(v, i) - known) / load<f64>(this.at(i, i)));
    }
  }

  /** Adds a column, unless it depends on the members. `backward(work)` then expresses it in them. */
  tryAdd(column: i32, weight: f64, slope: f64, work: usize): bool {
    const qp = this.qp;
    const size = this.size;
    const group = qp.group(column);
    const lift = group >= 0 ? this.lift : 0;
    for (let i = 0; i < size; i++) {
      const member = indexAt(this.columns, i);
      setEntry(work, i, entry(qp.row(column), member) + (qp.group(member) === group ? lift : 0));
    }
    this.forward(work);
    const diagonal = qp.diagonal(column) + lift;
    const remainder = diagonal - dot(size, work, work);
    if (!(remainder > DEPENDENCE * diagonal)) return false;

    const pivot = sqrt(remainder);
    const lifted = this.liftedRow(size);
    clear(lifted, this.liftedStride);
    if (group >= 0) setEntry(lifted, group, 1 / pivot);
    for (let i = 0; i < size; i++) {
      store<f64>(this.at(i, size), entry(work, i));
      addScaled(qp.groups, lifted, lifted, -entry(work, i) / pivot, this.liftedRow(i));
    }
    store<f64>(this.at(size, size), pivot);
    setIndex(this.columns, size, column);
    setEntry(this.weights, size, weight);
    setEntry(this.slopes, size, slope);
    this.size++;
    return true;
  }

  /** Deleting a column of R leaves a subdiagonal, which plane rotations clear. */
  remove(member: i32): void {
    const size = --this.size;
    for (let i = 0; i <= size; i++) {
      const from = max(i, member + 1);
      copy(this.at(i, from - 1), this.at(i, from), size + 1 - from);
    }
    for (let i = member; i < size; i++) {
      const a = load<f64>(this.at(i, i));
      const b = load<f64>(this.at(i + 1, i));
      const length = sqrt(a * a + b * b);
      rotate(size - i, this.at(i, i), this.at(i + 1, i), a / length, b / length);
      rotate(this.qp.groups, this.liftedRow(i), this.liftedRow(i + 1), a / length, b / length);
      setIndex(this.columns, i, indexAt(this.columns, i + 1));
      setEntry(this.weights, i, entry(this.weights, i + 1));
      setEntry(this.slopes, i, entry(this.slopes, i + 1));
    }
  }

  /** The change of weights that minimizes over the members, signs aside. False if it cannot be had. */
  newtonStep(step: usize): bool {
    const qp = this.qp;
    const groups = qp.groups;
    const multipliers = this.multipliers;
    for (let i = 0; i < this.size; i++) setEntry(step, i, -entry(this.slopes, i));
    this.forward(step);

    // Any drift from the totals is put right too.
    copy(multipliers, qp.totals, groups);
    clear(this.schur, groups * this.liftedStride);
    for (let i = 0; i < this.size; i++) {
      const lifted = this.liftedRow(i);
      const group = qp.group(indexAt(this.columns, i));
      if (group >= 0) addToEntry(multipliers, group, -entry(this.weights, i));
      addScaled(groups, multipliers, multipliers, -entry(step, i), lifted);
      for (let g = 0; g < groups; g++) {
        const row = rowAt(this.schur, this.liftedStride, g);
        addScaled(g + 1, row, row, entry(lifted, g), lifted);
      }
    }
    if (!denseFactor(groups, this.schur, this.liftedStride, 0, this.schurFactor)) return false;
    denseSolve(groups, this.schurFactor, multipliers);
    for (let i = 0; i < this.size; i++) addToEntry(step, i, dot(groups, this.liftedRow(i), multipliers));
    this.backward(step);
    return true;
  }
}
