// P·A·Pᵀ = L·D·Lᵀ with 1 × 1 and 2 × 2 pivots (Bunch and Kaufman 1977). Column k of the lower triangle is
// stored as row k, and the stride must exceed n. `below` holds D's subdiagonal.

import { Doubles } from "../runtime/doubles";
import { entry, exchange, setEntry, setResult } from "../runtime/memory";
import { Ints } from "../sparse/ints";
import { dot, maxNorm } from "../vector/reduce";
import { addScaled } from "../vector/vector";
import { rowAt } from "./matrix";

/** (1 + √17)/8, which minimizes the bound on growth. */
const ALPHA: f64 = 0.6403882032022076;

@unmanaged
class Pivoted {
  n: i32;
  stride: i32;
  values: usize;
  order: Ints;
  below: Doubles;
  work: Doubles;

  column(k: i32): Doubles {
    return Doubles.at(rowAt(this.values, this.stride, k));
  }

  /** Exchanges variables a < b. */
  exchange(a: i32, b: i32): void {
    if (a === b) return;
    for (let j = 0; j < a; j++) exchange(this.column(j).from(a), this.column(j).from(b));
    for (let j = a + 1; j < b; j++) exchange(this.column(a).from(j), this.column(j).from(b));
    for (let i = b + 1; i < this.n; i++) exchange(this.column(a).from(i), this.column(b).from(i));
    exchange(this.column(a).from(a), this.column(b).from(b));
    const variable = this.order[a];
    this.order[a] = this.order[b];
    this.order[b] = variable;
  }

  /** Brings the next pivot to k, and returns its size. */
  choosePivot(k: i32): i32 {
    const own = this.column(k);
    let partner = k;
    let largest: f64 = 0;
    for (let i = k + 1; i < this.n; i++) {
      if (abs(own[i]) > largest) {
        largest = abs(own[i]);
        partner = i;
      }
    }
    if (!(abs(own[k]) < ALPHA * largest)) return 1;
    let inRow = maxNorm(this.n - partner - 1, this.column(partner).from(partner + 1));
    for (let j = k; j < partner; j++) inRow = max(inRow, abs(this.column(j)[partner]));
    if (abs(own[k]) * inRow >= ALPHA * largest * largest) return 1;
    const isSingle = abs(this.column(partner)[partner]) >= ALPHA * inRow;
    this.exchange(isSingle ? k : k + 1, partner);
    return isSingle ? 1 : 2;
  }

  subtract(target: i32, weight: f64, source: i32): void {
    const to = this.column(target).from(target);
    if (weight !== 0) addScaled(this.n - target, to, to, -weight, this.column(source).from(target));
  }

  eliminateSingle(k: i32): void {
    const own = this.column(k);
    for (let j = k + 1; j < this.n; j++) {
      const weight = own[j] / own[k];
      this.subtract(j, weight, k);
      own[j] = weight;
    }
  }

  eliminatePair(k: i32): void {
    const first = this.column(k);
    const second = this.column(k + 1);
    const coupling = first[k + 1];
    const determinant = first[k] * second[k + 1] - coupling * coupling;
    for (let j = k + 2; j < this.n; j++) {
      const onFirst = (second[k + 1] * first[j] - coupling * second[j]) / determinant;
      const onSecond = (first[k] * second[j] - coupling * first[j]) / determinant;
      this.subtract(j, onFirst, k);
      this.subtract(j, onSecond, k + 1);
      first[j] = onFirst;
      second[j] = onSecond;
    }
    this.below[k] = coupling;
    first[k + 1] = 0;
  }
}

export function describePivoted(
  at: usize,
  n: i32,
  stride: i32,
  values: usize,
  order: usize,
  below: usize,
  work: usize,
): void {
  const factor = changetype<Pivoted>(at);
  factor.n = n;
  factor.stride = stride;
  factor.values = values;
  factor.order = Ints.at(order);
  factor.below = Doubles.at(below);
  factor.work = Doubles.at(work);
}

/** Results 0 and 1 count the negative and the zero eigenvalues. A column within `negligible` of zero is zero. */
export function pivotedFactor(at: usize, negligible: f64): bool {
  const factor = changetype<Pivoted>(at);
  const n = factor.n;
  let negative = 0;
  let zero = 0;
  for (let k = 0; k < n; k++) {
    factor.order[k] = k;
    factor.below[k] = 0;
  }
  for (let k = 0; k < n; k++) {
    const own = factor.column(k);
    const size = maxNorm(n - k, own.from(k));
    if (isNaN(size)) return false;
    if (size <= negligible) {
      // An infinite pivot leaves this variable at 0 in every solve.
      for (let i = k; i < n; i++) own[i] = i === k ? Infinity : 0;
      zero++;
    } else if (factor.choosePivot(k) === 1) {
      factor.eliminateSingle(k);
      negative += i32(own[k] < 0);
    } else {
      factor.eliminatePair(k++);
      negative++;
    }
  }
  setResult(0, f64(negative));
  setResult(1, f64(zero));
  return true;
}

/** out = scale·A⁻¹·rhs. `out` may be `rhs`. */
export function pivotedSolve(at: usize, scale: f64, rhs: usize, out: usize): void {
  const factor = changetype<Pivoted>(at);
  const n = factor.n;
  const x = factor.work;
  for (let k = 0; k < n; k++) x[k] = entry(rhs, factor.order[k]);
  for (let k = 0; k < n; k++) addScaled(n - k - 1, x.from(k + 1), x.from(k + 1), -x[k], factor.column(k).from(k + 1));
  for (let k = 0; k < n; k++) {
    const first = factor.column(k)[k];
    const coupling = factor.below[k];
    if (coupling === 0) {
      x[k] /= first;
      continue;
    }
    const second = factor.column(k + 1)[k + 1];
    const determinant = first * second - coupling * coupling;
    const upper = (second * x[k] - coupling * x[k + 1]) / determinant;
    x[k + 1] = (first * x[k + 1] - coupling * x[k]) / determinant;
    x[k++] = upper;
  }
  for (let k = n - 1; k >= 0; k--) x[k] -= dot(n - k - 1, factor.column(k).from(k + 1), x.from(k + 1));
  for (let k = 0; k < n; k++) setEntry(out, factor.order[k], scale * x[k]);
}
