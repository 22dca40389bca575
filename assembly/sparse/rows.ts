// A rectangular matrix by rows. Row i holds entries start[i] up to start[i + 1], in rising columns.

import { Doubles } from "../runtime/doubles";
import { addToEntry, clear, entry, setEntry, takeObject } from "../runtime/memory";
import { dot } from "../vector/reduce";
import { addScaled } from "../vector/vector";
import { Ints } from "./ints";
import { accumulate, rewind } from "./pattern";

@unmanaged
export class SparseRows {
  height: i32;
  width: i32;
  start: Ints;
  column: Ints;
  value: Doubles;

  isFull(row: i32): bool {
    return this.start[row + 1] - this.start[row] === this.width;
  }

  dot(row: i32, v: usize): f64 {
    if (this.isFull(row)) return dot(this.width, this.value.from(this.start[row]), v);
    let total: f64 = 0;
    const column = this.column;
    const value = this.value;
    for (let p = this.start[row], end = this.start[row + 1]; p < end; p++) total += value[p] * entry(v, column[p]);
    return total;
  }

  /** out += weight·row. A zero weight adds nothing, whatever the row holds. */
  addTo(out: usize, weight: f64, row: i32): void {
    if (weight === 0) return;
    let p = this.start[row];
    if (this.isFull(row)) {
      addScaled(this.width & ~1, out, out, weight, this.value.from(p));
      p += this.width & ~1;
    }
    const column = this.column;
    const value = this.value;
    for (const end = this.start[row + 1]; p < end; p++) addToEntry(out, column[p], weight * value[p]);
  }
}

/** Room for the transpose, from the scratch space. */
export function takeTransposed(matrix: SparseRows): SparseRows {
  const transposed = takeObject<SparseRows>();
  transposed.height = matrix.width;
  transposed.width = matrix.height;
  transposed.start = Ints.reserve(matrix.width + 1);
  transposed.column = Ints.reserve(matrix.start[matrix.height]);
  transposed.value = Doubles.take(matrix.start[matrix.height]);
  return transposed;
}

export function fillTransposed(out: SparseRows, matrix: SparseRows): void {
  const start = out.start;
  start.fill(out.height + 1, 0);
  for (let p = 0, end = matrix.start[matrix.height]; p < end; p++) start.advance(matrix.column[p] + 1);
  accumulate(start, out.height);
  for (let i = 0; i < matrix.height; i++) {
    for (let p = matrix.start[i], end = matrix.start[i + 1]; p < end; p++) {
      const place = start.advance(matrix.column[p]);
      out.column[place] = i;
      out.value[place] = matrix.value[p];
    }
  }
  rewind(start, out.height);
}

export function describeRows(at: usize, height: i32, width: i32, start: usize, column: usize, value: usize): void {
  const matrix = changetype<SparseRows>(at);
  matrix.height = height;
  matrix.width = width;
  matrix.start = Ints.at(start);
  matrix.column = Ints.at(column);
  matrix.value = Doubles.at(value);
}

export function rowsTranspose(out: usize, at: usize): void {
  fillTransposed(changetype<SparseRows>(out), changetype<SparseRows>(at));
}

/** out = A·v */
export function rowsMultiply(at: usize, v: usize, out: usize): void {
  const matrix = changetype<SparseRows>(at);
  const start = matrix.start;
  const column = matrix.column;
  const value = matrix.value;
  const width = matrix.width;
  for (let i = 0, p = 0, height = matrix.height; i < height; i++) {
    const end = start[i + 1];
    let total: f64 = 0;
    if (end - p === width) total = dot(width, value.from(p), v);
    else for (let q = p; q < end; q++) total += value[q] * entry(v, column[q]);
    setEntry(out, i, total);
    p = end;
  }
}

/** out += factor·Aᵀ·w */
export function rowsAddTransposed(at: usize, factor: f64, w: usize, out: usize): void {
  const matrix = changetype<SparseRows>(at);
  for (let i = 0; i < matrix.height; i++) matrix.addTo(out, factor * entry(w, i), i);
}

/** A ← diag(left)·A·diag(right). Either may be null. */
export function rowsScale(at: usize, left: usize, right: usize): void {
  const matrix = changetype<SparseRows>(at);
  for (let i = 0; i < matrix.height; i++) {
    const factor = left ? entry(left, i) : 1;
    for (let p = matrix.start[i], end = matrix.start[i + 1]; p < end; p++) {
      matrix.value[p] *= right ? factor * entry(right, matrix.column[p]) : factor;
    }
  }
}

/** The largest magnitude in each row and in each column. */
export function rowsLargest(at: usize, ofRows: usize, ofColumns: usize): void {
  const matrix = changetype<SparseRows>(at);
  clear(ofColumns, matrix.width);
  for (let i = 0; i < matrix.height; i++) {
    let largest: f64 = 0;
    for (let p = matrix.start[i], end = matrix.start[i + 1]; p < end; p++) {
      const size = abs(matrix.value[p]);
      if (size > largest) largest = size;
      if (size > entry(ofColumns, matrix.column[p])) setEntry(ofColumns, matrix.column[p], size);
    }
    setEntry(ofRows, i, largest);
  }
}

/** out[i] = Σⱼ |Aᵢⱼ|·max(|xⱼ|, least) */
export function rowsSpans(at: usize, x: usize, least: f64, out: usize): void {
  const matrix = changetype<SparseRows>(at);
  for (let i = 0; i < matrix.height; i++) {
    let total: f64 = 0;
    for (let p = matrix.start[i], end = matrix.start[i + 1]; p < end; p++)
      total += abs(matrix.value[p]) * max(abs(entry(x, matrix.column[p])), least);
    setEntry(out, i, total);
  }
}
