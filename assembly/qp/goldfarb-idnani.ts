// The dual active-set method of Goldfarb and Idnani (1983) for min ½xᵀQx + cᵀx with Q positive definite,
// subject to bounds on x and on A·x.
//
// Constraint j < n bounds xⱼ, and constraint n + i bounds row i. Q·x + c + Σ λⱼaⱼ = 0 holds throughout. A row
// whose |λ| reaches `penalty` gives way, which solves the problem with an ℓ1 penalty on the rows.
//
// With N the active normals, J·Jᵀ = Q⁻¹ and Jᵀ·N = [R; 0]. The columns of J and R are stored as rows.

import { denseBackward, denseSolve } from "../dense/cholesky";
import { denseMultiply, rowAt } from "../dense/matrix";
import { Doubles } from "../runtime/doubles";
import { clear, copy, setResult, takeScratch, useScratch } from "../runtime/memory";
import { Ints } from "../sparse/ints";
import { SparseRows } from "../sparse/rows";
import { dot, maxNorm } from "../vector/reduce";
import { addRows, dotRows } from "../vector/rows";
import { addScaled, rotate, scale } from "../vector/vector";

// Endings, in the order of the facade's list.
const OPTIMAL = 0;
const INFEASIBLE = 1;
const UNFINISHED = 3;

// A constraint's state.
const IDLE = 0;
const ACTIVE = 1;
/** Implied by the active ones, up to rounding. */
const REDUNDANT = 2;

const NONE = -1;
/** Relative to the size of a constraint's terms. */
const TOLERANCE: f64 = 1e-13;
const REDUNDANT_TOLERANCE: f64 = 1e-9;
/** The squared sine of the angle to the active normals below which another depends on them. */
const DEPENDENT: f64 = 1e-23;

@unmanaged
class DualActiveSet {
  penalty: f64;
  /** Q is the lower triangle at `q`, plus shift·I. */
  shift: f64;
  q: usize;
  qStride: i32;
  c: usize;
  n: i32;
  stride: i32;
  rows: SparseRows;
  lower: Doubles;
  upper: Doubles;
  x: Doubles;
  multipliers: Doubles;
  /** The active constraints, in the order of R's columns. */
  count: i32;
  active: Ints;
  state: Ints;
  /** +1 if a constraint is held at, or heading for, its upper bound, and −1 for the lower. */
  side: Ints;
  norms: Doubles;
  j: usize;
  r: usize;
  /** For the entering normal a: Jᵀa, and the rates at which x and the active multipliers fall as its own rises. */
  d: Doubles;
  z: Doubles;
  rates: Doubles;
  isRefined: bool;

  columnOfJ(k: i32): usize {
    return rowAt(this.j, this.stride, k);
  }

  columnOfR(k: i32): Doubles {
    return Doubles.at(rowAt(this.r, this.stride, k));
  }

  dotNormal(p: i32, v: usize): f64 {
    return p < this.n ? Doubles.at(v)[p] : this.rows.dot(p - this.n, v);
  }

  excess(p: i32): f64 {
    return this.dotNormal(p, this.x.address) - (this.side[p] > 0 ? this.upper[p] : this.lower[p]);
  }

  /** The end of a multiplier's range in the direction given. */
  limitOf(p: i32, direction: f64): f64 {
    const isOutward = direction * f64(this.side[p]) > 0 || this.lower[p] === this.upper[p];
    return isOutward ? direction * (p < this.n ? Infinity : this.penalty) : 0;
  }

  /** The constraint furthest from what its multiplier demands. */
  chooseEntering(): i32 {
    const least = TOLERANCE * maxNorm(this.n, this.x.address);
    let best = NONE;
    let furthest = least;
    for (let p = 0; p < this.n + this.rows.height; p++) {
      if (this.state[p] !== IDLE) continue;
      const value = this.dotNormal(p, this.x.address);
      const hasGivenWay = this.multipliers[p] !== 0;
      if (!hasGivenWay) this.side[p] = value > this.upper[p] ? 1 : -1;
      else this.side[p] = this.multipliers[p] > 0 ? 1 : -1;
      const outside = this.side[p] > 0 ? value - this.upper[p] : this.lower[p] - value;
      const distance = (hasGivenWay ? -outside : outside) / this.norms[p];
      if (distance > furthest) {
        best = p;
        furthest = distance;
      }
    }
    return best;
  }

  /** Fills d, z and the rates. Returns aᵀz, or 0 if a depends on the active normals. */
  findDirections(p: i32): f64 {
    const n = this.n;
    const count = this.count;
    const d = this.d;
    if (p >= n && this.rows.isFull(p - n)) {
      dotRows(n, this.j, this.stride, 0, n, this.rows.value.from(this.rows.start[p - n]), d.address);
    } else {
      for (let k = 0; k < n; k++) d[k] = this.dotNormal(p, this.columnOfJ(k));
    }
    clear(this.z.address, n);
    addRows(n, this.columnOfJ(count), this.stride, 0, n - count, d.from(count), this.z.address);
    copy(this.rates.address, d.address, count);
    this.solveR(this.rates);
    const free = dot(n - count, d.from(count), d.from(count));
    return free > DEPENDENT * dot(n, d.address, d.address) ? free : 0;
  }

  solveR(v: Doubles): void {
    for (let k = this.count - 1; k >= 0; k--) {
      const value = v[k] / this.columnOfR(k)[k];
      addScaled(k, v.address, v.address, -value, this.columnOfR(k).address);
      v[k] = value;
    }
  }

  /** Moves constraint p's multiplier until the constraint holds, dropping others on the way. False if it never can. */
  enter(p: i32): bool {
    const direction: f64 = this.excess(p) > 0 ? 1 : -1;
    while (true) {
      const slope = this.findDirections(p);
      const distance = max(direction * this.excess(p), 0);
      const isRounding = distance <= REDUNDANT_TOLERANCE * this.norms[p] * maxNorm(this.n, this.x.address);
      if (slope === 0 && isRounding && this.multipliers[p] === 0) {
        this.state[p] = REDUNDANT;
        return true;
      }
      const full = slope > 0 ? distance / slope : Infinity;
      let step = min(full, abs(this.limitOf(p, direction) - this.multipliers[p]));
      let blocking = NONE;
      const least = slope > 0 ? 0 : 1e-12 * maxNorm(this.count, this.rates.address);
      for (let k = 0; k < this.count; k++) {
        const rate = -direction * this.rates[k];
        if (abs(rate) <= least) continue;
        const room = (this.limitOf(this.active[k], rate > 0 ? 1 : -1) - this.multipliers[this.active[k]]) / rate;
        if (room < step) {
          step = max(room, 0);
          blocking = k;
        }
      }
      if (!(step < Infinity)) return false;

      if (slope > 0) addScaled(this.n, this.x.address, this.x.address, -direction * step, this.z.address);
      for (let k = 0; k < this.count; k++) this.multipliers[this.active[k]] -= direction * step * this.rates[k];
      this.multipliers[p] += direction * step;
      if (blocking === NONE) {
        if (step === full) this.add(p, slope);
        else this.multipliers[p] = this.limitOf(p, direction);
        return true;
      }
      this.drop(blocking, direction * this.rates[blocking] < 0 ? 1 : -1);
    }
  }

  /** One Householder reflection of J's free columns gathers the rest of d into a single entry. */
  add(p: i32, squared: f64): void {
    const count = this.count++;
    const d = this.d;
    const diagonal = d[count] > 0 ? -sqrt(squared) : sqrt(squared);
    addScaled(this.n, this.z.address, this.z.address, -diagonal, this.columnOfJ(count));
    d[count] -= diagonal;
    for (let k = count; k < this.n; k++) {
      const column = this.columnOfJ(k);
      if (d[k] !== 0) addScaled(this.n, column, column, d[k] / (diagonal * d[count]), this.z.address);
    }
    d[count] = diagonal;
    copy(this.columnOfR(count).address, d.address, count + 1);
    this.active[count] = p;
    this.state[p] = ACTIVE;
  }

  drop(position: i32, direction: f64): void {
    const leaving = this.active[position];
    this.multipliers[leaving] = this.limitOf(leaving, direction);
    this.state[leaving] = IDLE;
    for (let p = 0; p < this.n + this.rows.height; p++) if (this.state[p] === REDUNDANT) this.state[p] = IDLE;
    this.count--;
    for (let k = position; k < this.count; k++) {
      this.active[k] = this.active[k + 1];
      copy(this.columnOfR(k).address, this.columnOfR(k + 1).address, k + 2);
    }
    for (let k = position; k < this.count; k++) {
      const own = this.columnOfR(k);
      const length = sqrt(own[k] * own[k] + own[k + 1] * own[k + 1]);
      const cosine = own[k] / length;
      const sine = own[k + 1] / length;
      for (let later = k; later < this.count; later++) {
        const column = this.columnOfR(later);
        const upper = cosine * column[k] + sine * column[k + 1];
        column[k + 1] = cosine * column[k + 1] - sine * column[k];
        column[k] = upper;
      }
      rotate(this.n, this.columnOfJ(k), this.columnOfJ(k + 1), cosine, sine);
    }
  }

  /** x may have come a long way, and so carries errors far above its own rounding. One step of refinement removes them. */
  refine(): void {
    const n = this.n;
    const count = this.count;
    const residual = this.z.address;
    denseMultiply(n, this.q, this.qStride, this.x.address, residual);
    addScaled(n, residual, residual, this.shift, this.x.address);
    addScaled(n, residual, residual, 1, this.c);
    addScaled(n, residual, residual, 1, this.multipliers.address);
    for (let i = 0; i < this.rows.height; i++) this.rows.addTo(residual, this.multipliers[n + i], i);
    dotRows(n, this.j, this.stride, 0, n, residual, this.d.address);
    scale(n, this.d.address, -1, this.d.address);
    copy(this.rates.address, this.d.address, count);

    const w = this.d;
    for (let k = 0; k < this.count; k++) {
      const column = this.columnOfR(k);
      w[k] = (-this.excess(this.active[k]) - dot(k, column.address, w.address)) / column[k];
      this.rates[k] -= w[k];
    }
    addRows(n, this.j, this.stride, 0, n, w.address, this.x.address);
    this.solveR(this.rates);
    for (let k = 0; k < count; k++) {
      const p = this.active[k];
      this.multipliers[p] = min(max(this.multipliers[p] + this.rates[k], this.limitOf(p, -1)), this.limitOf(p, 1));
      if (p < this.n) this.x[p] = this.side[p] > 0 ? this.upper[p] : this.lower[p];
    }
    this.isRefined = true;
  }
}

export function activeSetScratch(n: i32, m: i32): f64 {
  return 2 * f64(n) * f64(n + 4) + 6 * f64(n) + 2 * f64(m) + 128;
}

/** Starts at the unconstrained minimum. `factor` is Q's Cholesky factor. Returns the solver's address. */
export function startActiveSet(
  scratch: usize,
  q: usize,
  qStride: i32,
  shift: f64,
  factor: usize,
  c: usize,
  rows: usize,
  lower: usize,
  upper: usize,
  penalty: f64,
  x: usize,
  multipliers: usize,
): usize {
  useScratch(scratch);
  const solver = changetype<DualActiveSet>(takeScratch(16));
  const matrix = changetype<SparseRows>(rows);
  const n = matrix.width;
  const size = n + matrix.height;
  solver.penalty = penalty;
  solver.shift = shift;
  solver.q = q;
  solver.qStride = qStride;
  solver.c = c;
  solver.n = n;
  solver.stride = ((n + 1) & ~1) | 2;
  solver.rows = matrix;
  solver.lower = Doubles.at(lower);
  solver.upper = Doubles.at(upper);
  solver.x = Doubles.at(x);
  solver.multipliers = Doubles.at(multipliers);
  solver.count = 0;
  solver.active = Ints.take(n, 0);
  solver.state = Ints.take(size, IDLE);
  solver.side = Ints.take(size, 0);
  solver.norms = Doubles.take(size);
  solver.j = takeScratch(n * solver.stride);
  solver.r = takeScratch(n * solver.stride);
  solver.d = Doubles.take(n);
  solver.z = Doubles.take(n);
  solver.rates = Doubles.take(n);
  solver.isRefined = true;

  clear(multipliers, size);
  clear(solver.j, n * solver.stride);
  for (let k = 0; k < n; k++) {
    Doubles.at(solver.columnOfJ(k))[k] = 1;
    denseBackward(k + 1, factor, solver.columnOfJ(k));
    solver.norms[k] = 1;
  }
  for (let i = 0; i < matrix.height; i++) {
    const values = matrix.value.from(matrix.start[i]);
    solver.norms[n + i] = sqrt(dot(matrix.start[i + 1] - matrix.start[i], values, values)) + 1e-150;
  }
  scale(n, x, -1, c);
  denseSolve(n, factor, x);
  return changetype<usize>(solver);
}

/** Lets at most `most` constraints enter. Result 0 is their number. */
export function runActiveSet(at: usize, most: i32): i32 {
  const solver = changetype<DualActiveSet>(at);
  let steps = 0;
  let ending = UNFINISHED;
  while (steps < most && ending === UNFINISHED) {
    const p = solver.chooseEntering();
    if (p !== NONE) {
      steps++;
      solver.isRefined = false;
      if (!solver.enter(p)) ending = INFEASIBLE;
    } else if (solver.isRefined) {
      ending = OPTIMAL;
    } else {
      solver.refine();
    }
  }
  setResult(0, f64(steps));
  return ending;
}
