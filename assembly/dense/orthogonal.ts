// Orthogonal factorizations of a matrix whose columns are stored as rows, `stride` doubles apart.

import { bytes, entry, setEntry, setResult } from "../runtime/memory";
import { FINISHED, SLICE } from "../runtime/slices";
import { dot } from "../vector/reduce";
import { addScaled, rotate } from "../vector/vector";
import { rowAt } from "./matrix";

/**
 * Householder QR of the first n columns of length m, applied to column n too, in slices. Afterwards the first
 * min(m, n) entries of each column are those of R, or of Qᵀ times column n. The stride must exceed m.
 */
export function householder(from: i32, m: i32, n: i32, columns: usize, stride: i32): i32 {
  const rank = min(m, n);
  for (let k = from; k < rank; k++) {
    if (2 * f64(k - from) * f64(m) * f64(n) > SLICE) return k;
    const v = rowAt(columns, stride, k) + bytes(k);
    const length = m - k;
    const head = entry(v, 0);
    const norm = sqrt(dot(length, v, v));
    const diagonal = head > 0 ? -norm : norm;
    setEntry(v, 0, head - diagonal);
    for (let j = k + 1; j <= n && norm > 0; j++) {
      const other = rowAt(columns, stride, j) + bytes(k);
      addScaled(length, other, other, dot(length, v, other) / diagonal / (head - diagonal), v);
    }
    for (let i = 0; i < rank - k; i++) setEntry(v, i, i === 0 ? diagonal : 0);
  }
  return FINISHED;
}

/**
 * A sweep of one-sided Jacobi, in slices: rotates pairs of n columns of length m to be orthogonal, and the n rows of
 * `basis` alike. Result 0 counts the rotations.
 */
export function jacobiSweep(
  from: i32,
  m: i32,
  n: i32,
  columns: usize,
  stride: i32,
  basis: usize,
  basisStride: i32,
): i32 {
  let rotations = 0;
  let j = from;
  for (let work: f64 = 0; j < n && work < SLICE; j++) {
    work += f64(j) * f64(7 * m + 4 * n);
    for (let k = 0; k < j; k++) {
      const a = rowAt(columns, stride, k);
      const b = rowAt(columns, stride, j);
      const aa = dot(m, a, a);
      const bb = dot(m, b, b);
      const ab = dot(m, a, b);
      // A column that is rounding error beside the other would be rotated for ever.
      if (!(abs(ab) > 1e-15 * sqrt(aa) * sqrt(bb)) || min(aa, bb) < 1e-40 * max(aa, bb)) continue;
      const zeta = (aa - bb) / (2 * ab);
      const tangent = (zeta < 0 ? -1 : 1) / (abs(zeta) + sqrt(1 + zeta * zeta));
      const cosine = 1 / sqrt(1 + tangent * tangent);
      rotate(m, a, b, cosine, cosine * tangent);
      rotate(n, rowAt(basis, basisStride, k), rowAt(basis, basisStride, j), cosine, cosine * tangent);
      rotations++;
    }
  }
  setResult(0, f64(rotations));
  return j < n ? j : FINISHED;
}
