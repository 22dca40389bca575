// What is left of a KKT matrix [H, Aᵀ; A, −D] once the variables with a diagonal H are eliminated: −(D + A·Θ·Aᵀ) for the
// rows, which come first, bordered by the columns of the variables that stay. Θ is H⁻¹ for an eliminated variable.

import { Doubles } from "../runtime/doubles";
import { Ints } from "../sparse/ints";
import { SparseRows } from "../sparse/rows";
import { NONE } from "./lists";

/**
 * Lists, for each row of A, the earlier rows and the staying variables that it meets, and returns their number. Null
 * `partners` only counts them. `places` has each variable's place in the matrix, or NONE. `marks` has room for the rows.
 */
export function listNormalPattern(
  byRows: usize,
  byColumns: usize,
  places: usize,
  marks: usize,
  starts: usize,
  partners: usize,
): f64 {
  const rows = changetype<SparseRows>(byRows);
  const columns = changetype<SparseRows>(byColumns);
  const seen = Ints.at(marks);
  const list = Ints.at(partners);
  let count: f64 = 0;
  seen.fill(rows.height, NONE);
  for (let i = 0; i < rows.height; i++) {
    let next = partners ? i32(count) : 0;
    const first = next;
    for (let p = rows.start[i], end = rows.start[i + 1]; p < end; p++) {
      const j = rows.column[p];
      if (Ints.at(places)[j] !== NONE) {
        if (partners) list[next] = Ints.at(places)[j];
        next++;
        continue;
      }
      for (let q = columns.start[j], other = columns.column[q]; other < i; other = columns.column[++q]) {
        if (seen[other] === i) continue;
        seen[other] = i;
        if (partners) list[next] = other;
        next++;
      }
    }
    count += f64(next - first);
    if (partners) Ints.at(starts)[i + 1] = next;
  }
  return count;
}

/** Fills the listed entries, and subtracts from the rows' diagonal. `sums` has a zero for each place, and is left so. */
export function formNormalMatrix(
  byRows: usize,
  byColumns: usize,
  places: usize,
  theta: usize,
  starts: usize,
  partners: usize,
  sums: usize,
  diagonal: usize,
  entries: usize,
): void {
  const rows = changetype<SparseRows>(byRows);
  const columns = changetype<SparseRows>(byColumns);
  const others = columns.column;
  const values = columns.value;
  const work = Doubles.at(sums);
  for (let i = 0; i < rows.height; i++) {
    let own: f64 = 0;
    for (let p = rows.start[i], end = rows.start[i + 1]; p < end; p++) {
      const j = rows.column[p];
      const value = rows.value[p];
      const place = Ints.at(places)[j];
      if (place !== NONE) {
        work[place] = value;
        continue;
      }
      const weight = value * Doubles.at(theta)[j];
      own += weight * value;
      for (let q = columns.start[j], other = others[q]; other < i; other = others[++q])
        work[other] -= weight * values[q];
    }
    Doubles.at(diagonal)[i] -= own;
    for (let p = Ints.at(starts)[i], end = Ints.at(starts)[i + 1]; p < end; p++) {
      Doubles.at(entries)[p] = work[Ints.at(partners)[p]];
      work[Ints.at(partners)[p]] = 0;
    }
  }
}
