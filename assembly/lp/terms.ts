import { Doubles } from "../runtime/doubles";
import { Ints } from "../sparse/ints";
import { SparseRows } from "../sparse/rows";

/** Adds Σ |Aᵢⱼ·λᵢ| to each variable's size, and sets each row's to Σ |Aᵢⱼ·xⱼ|. */
export function addLinearTerms(at: usize, x: usize, lambda: usize, ofVariables: usize, ofRows: usize): void {
  const matrix = changetype<SparseRows>(at);
  const column = matrix.column;
  const value = matrix.value;
  for (let i = 0; i < matrix.height; i++) {
    const weight = Doubles.at(lambda)[i];
    let total: f64 = 0;
    for (let p = matrix.start[i], end = matrix.start[i + 1]; p < end; p++) {
      total += abs(value[p] * Doubles.at(x)[column[p]]);
      Doubles.at(ofVariables)[column[p]] += abs(value[p] * weight);
    }
    Doubles.at(ofRows)[i] = total;
  }
}

/** out[i] = |cᵢ| + Σ |Qᵢⱼ·xⱼ|, for a symmetric Q as in sparse/matrix.ts. */
export function objectiveTerms(
  n: i32,
  count: i32,
  rows: usize,
  columns: usize,
  values: usize,
  c: usize,
  x: usize,
  out: usize,
): void {
  const entries = Doubles.at(values);
  const sizes = Doubles.at(out);
  for (let j = 0; j < n; j++) sizes[j] = abs(Doubles.at(c)[j]) + abs(entries[j] * Doubles.at(x)[j]);
  for (let k = n; k < count; k++) {
    const i = Ints.at(rows)[k];
    const j = Ints.at(columns)[k];
    sizes[i] += abs(entries[k] * Doubles.at(x)[j]);
    sizes[j] += abs(entries[k] * Doubles.at(x)[i]);
  }
}
