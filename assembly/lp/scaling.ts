// Scales a matrix so that the logarithms of its entries are least in the sense of squares (Curtis and Reid 1972). Unlike
// a scaling by the largest entries, that comes to the same matrix whatever units its rows and columns had.

import { Doubles } from "../runtime/doubles";
import { clear, takeScratch, useScratch } from "../runtime/memory";
import { Ints } from "../sparse/ints";
import { SparseRows } from "../sparse/rows";

/** An entry below 2 to this power is taken for a rounded zero, which says nothing about units. */
const NOISE: f64 = -30;

/** log₂ of the magnitude of the double at an address, to within 0.05, from its high word. */
function roughLog(at: usize): f64 {
  return f64(load<i32>(at, 4) & 0x7fffffff) / 1048576 - 1022.957;
}

/** Replaces each entry e by the power of two nearest 2^e. */
function raise(count: i32, exponents: Doubles): void {
  for (let k = 0; k < count; k++) {
    const exponent = i32(min(max(exponents[k], -400), 400) + 1023.5);
    store<i32>(exponents.from(k), 0);
    store<i32>(exponents.from(k), exponent << 20, 4);
  }
}

/**
 * Finds powers of two for the rows and the columns, by turns, given a matrix whose largest entries are near 1. A column keeps the factor 1 if its entry of `held` is
 * positive. `scratch` has room for 2·width + 8 doubles.
 */
export function balance(at: usize, held: usize, rounds: i32, ofRows: usize, ofColumns: usize, scratch: usize): void {
  const matrix = changetype<SparseRows>(at);
  const rowLogs = Doubles.at(ofRows);
  const columnLogs = Doubles.at(ofColumns);
  const column = matrix.column;
  const value = matrix.value;
  useScratch(scratch);
  const sums = Doubles.at(takeScratch(matrix.width));
  const counts = Doubles.at(takeScratch(matrix.width));
  clear(ofColumns, matrix.width);
  clear(counts.address, matrix.width);
  for (let p = 0, end = matrix.start[matrix.height]; p < end; p++)
    counts[column[p]] += f64(roughLog(value.from(p)) > NOISE);
  for (let round = 0; round < rounds; round++) {
    clear(sums.address, matrix.width);
    for (let i = 0; i < matrix.height; i++) {
      const first = matrix.start[i];
      const end = matrix.start[i + 1];
      let sum: f64 = 0;
      let count: f64 = 0;
      for (let p = first; p < end; p++) {
        const size = roughLog(value.from(p));
        if (size <= NOISE) continue;
        sum += size + columnLogs[column[p]];
        count += 1;
      }
      const own = count > 0 ? -sum / count : 0;
      rowLogs[i] = own;
      for (let p = first; p < end; p++) {
        const size = roughLog(value.from(p));
        if (size > NOISE) sums[column[p]] += size + own;
      }
    }
    for (let j = 0; j < matrix.width; j++)
      if (counts[j] > 0 && !(Doubles.at(held)[j] > 0)) columnLogs[j] = -sums[j] / counts[j];
  }
  raise(matrix.height, rowLogs);
  raise(matrix.width, columnLogs);
}

/** Replaces each size by the power of two nearest its power −share, or by 1 if it is 0. */
export function reciprocalPowers(count: i32, sizes: usize, share: f64): void {
  const entries = Doubles.at(sizes);
  for (let k = 0; k < count; k++) entries[k] = entries[k] > 0 ? -share * roughLog(entries.from(k)) : 0;
  raise(count, entries);
}

/** Counts the entries by the exponent in their bits, which is 0 for a zero and 2047 for an infinity. */
export function countExponents(count: i32, values: usize, counts: usize): void {
  for (let k = 0; k < count; k++) Ints.at(counts).advance((load<i32>(Doubles.at(values).from(k), 4) >> 20) & 2047);
}
