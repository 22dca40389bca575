// A predictor-corrector interior-point method (Curtis and Zebiane 2025, algorithm 2) for
//
//   minimize ½xᵀQx + cᵀx  subject to A·x = t and x ≥ 0,  with multipliers y and z.
//
// Here x is ω, A marks the groups, and Q and c are K and −b divided by `unit`.

import { denseBackward, denseFactor, denseForward, denseSolve, packedLength } from "../dense/cholesky";
import { denseDiagonal, denseMultiply, rowAt } from "../dense/matrix";
import { addToEntry, clear, copy, entry, setEntry, takeScratch, useScratch } from "../runtime/memory";
import { dot, maxNorm, minimum } from "../vector/reduce";
import { addRows, dotRows } from "../vector/rows";
import { addScaled, divide, multiply, scale } from "../vector/vector";
import { ITERATION_LIMIT, Qp, SOLVED, STALLED } from "./problem";
import { lengths } from "./steplength";

/** Residuals and gaps below these, in units of Q, are rounding error. */
const LEAST_RESIDUAL: f64 = 1e-14;
const LEAST_GAP: f64 = 1e-19;

@unmanaged
class InteriorPoint {
  unit: f64;
  qp: Qp;
  n: i32;
  m: i32;
  /** Of the rows of `a` and `lifted`. */
  stride: i32;
  a: usize;
  c: usize;
  x: usize;
  y: usize;
  z: usize;
  dx: usize;
  dy: usize;
  dz: usize;
  /** rp = t − A·x, rd = Q·x + c − Aᵀ·y − z, and what z·Δx + x·Δz should equal. */
  primal: usize;
  dual: usize;
  centring: usize;
  /** Q·Δx and Aᵀ·Δy */
  curved: usize;
  pushed: usize;
  /** L·Lᵀ = unit·(Q + Z/X), the rows of A·L⁻ᵀ, and their Gram matrix with its factor. */
  factor: usize;
  lifted: usize;
  schur: usize;
  schurFactor: usize;

  allocate(qp: Qp): void {
    const n = qp.size;
    const m = qp.groups;
    useScratch(qp.scratch);
    this.qp = qp;
    this.n = n;
    this.m = m;
    this.stride = (n + 1) & ~1;
    this.x = qp.weights;
    this.a = takeScratch(m * this.stride);
    this.c = takeScratch(n);
    this.y = takeScratch(m);
    this.z = takeScratch(n);
    this.dx = takeScratch(n);
    this.dy = takeScratch(m);
    this.dz = takeScratch(n);
    this.primal = takeScratch(m);
    this.dual = takeScratch(n);
    this.centring = takeScratch(n);
    this.curved = takeScratch(n);
    this.pushed = takeScratch(n);
    this.factor = takeScratch(packedLength(n));
    this.lifted = takeScratch(m * this.stride);
    this.schur = takeScratch(m * m);
    this.schurFactor = takeScratch(packedLength(m));
  }

  /** Keeps the share `trust` of the present weights, and spreads the rest evenly over each group. */
  start(trust: f64): void {
    const qp = this.qp;
    const counts = this.primal;
    let unit: f64 = 0;
    clear(this.a, this.m * this.stride);
    clear(counts, this.m);
    clear(this.y, this.m);
    for (let j = 0; j < this.n; j++) {
      unit = max(unit, qp.diagonal(j));
      if (qp.group(j) < 0) continue;
      setEntry(rowAt(this.a, this.stride, qp.group(j)), j, 1);
      addToEntry(counts, qp.group(j), 1);
    }
    this.unit = max(unit, 1e-3 * maxNorm(this.n, qp.offsets)) || 1;
    scale(this.n, this.c, -1 / this.unit, qp.offsets);
    for (let j = 0; j < this.n; j++) {
      const group = qp.group(j);
      const weight = group < 0 ? 1 / f64(this.n) : entry(qp.totals, group) / entry(counts, group);
      setEntry(this.x, j, trust * entry(this.x, j) + (1 - trust) * weight);
    }

    // Each z starts at its slope, raised by a margin that covers the worst one's violation.
    clear(this.z, this.n);
    this.measureResiduals();
    for (let j = 0; j < this.n; j++) {
      const group = qp.group(j);
      if (group >= 0) addToEntry(this.y, group, (entry(this.x, j) * entry(this.dual, j)) / entry(qp.totals, group));
    }
    this.measureResiduals();
    const margin = max(-2 * minimum(this.n, this.dual), LEAST_RESIDUAL);
    for (let j = 0; j < this.n; j++) setEntry(this.z, j, entry(this.dual, j) + margin);
    for (let group = 0; group < this.m; group++) addToEntry(this.y, group, -margin);
  }

  /** Returns the predicted decrease xᵀQx + cᵀx. */
  measureResiduals(): f64 {
    const n = this.n;
    denseMultiply(n, this.qp.gram, this.qp.stride, this.x, this.dual);
    addScaled(n, this.dual, this.c, 1 / this.unit, this.dual);
    const predicted = dot(n, this.x, this.dual);
    this.setPushed(this.y);
    addScaled(n, this.dual, this.dual, -1, this.pushed);
    addScaled(n, this.dual, this.dual, -1, this.z);
    dotRows(n, this.a, this.stride, 0, this.m, this.x, this.primal);
    addScaled(this.m, this.primal, this.qp.totals, -1, this.primal);
    return predicted;
  }

  private setPushed(y: usize): void {
    clear(this.pushed, this.n);
    addRows(this.n, this.a, this.stride, 0, this.m, y, this.pushed);
  }

  /** Factors the Newton system by Cholesky and a Schur complement, with a shift if rounding demands. */
  factorSystem(): bool {
    const qp = this.qp;
    const n = this.n;
    const saved = this.curved;
    denseDiagonal(n, qp.gram, qp.stride, saved);
    for (let j = 0; j < n; j++) addToEntry(qp.row(j), j, (this.unit * entry(this.z, j)) / entry(this.x, j));
    let isDefinite = false;
    for (let shift: f64 = 1e-15; shift < 1e-6 && !isDefinite; shift *= 100) {
      isDefinite = denseFactor(n, qp.gram, qp.stride, shift * this.unit, this.factor);
    }
    for (let j = 0; j < n; j++) setEntry(qp.row(j), j, entry(saved, j));
    if (!isDefinite) return false;

    copy(this.lifted, this.a, this.m * this.stride);
    for (let i = 0; i < this.m; i++) {
      const row = rowAt(this.lifted, this.stride, i);
      denseForward(n, this.factor, row);
      dotRows(n, this.lifted, this.stride, 0, i + 1, row, rowAt(this.schur, this.m, i));
    }
    return denseFactor(this.m, this.schur, this.m, 0, this.schurFactor);
  }

  /** Solves for the step that `centring` asks for, and chooses its lengths. */
  computeStep(rule: i32, isFeasible: bool): void {
    const n = this.n;
    const m = this.m;
    const dx = this.dx;
    divide(n, dx, this.centring, this.x);
    addScaled(n, dx, dx, -1, this.dual);
    denseForward(n, this.factor, dx);
    dotRows(n, this.lifted, this.stride, 0, m, dx, this.dy);
    addScaled(m, this.dy, this.dy, -1 / this.unit, this.primal);
    scale(m, this.dy, -1, this.dy);
    denseSolve(m, this.schurFactor, this.dy);
    addRows(n, this.lifted, this.stride, 0, m, this.dy, dx);
    denseBackward(n, this.factor, dx);
    scale(n, dx, this.unit, dx);
    multiply(n, this.dz, this.z, dx);
    addScaled(n, this.dz, this.centring, -1, this.dz);
    divide(n, this.dz, this.dz, this.x);

    // The first block of the Newton system gives Q·Δx without a product.
    this.setPushed(this.dy);
    addScaled(n, this.curved, this.pushed, 1, this.dz);
    addScaled(n, this.curved, this.curved, -1, this.dual);
    lengths.measureResiduals(n, dot(m, this.primal, this.primal), this.dual, this.curved, this.pushed, this.dz);
    lengths.measurePairs(n, this.x, dx, this.z, this.dz);
    lengths.choose(rule, isFeasible);
  }

  /** Aims every product xⱼ·zⱼ at `target`, less `secondOrder` times the last step's Δxⱼ·Δzⱼ. */
  aim(target: f64, secondOrder: f64): void {
    for (let j = 0; j < this.n; j++) {
      const cross = secondOrder === 0 ? 0 : secondOrder * entry(this.dx, j) * entry(this.dz, j);
      setEntry(this.centring, j, target - entry(this.x, j) * entry(this.z, j) - cross);
    }
  }

  takeStep(): bool {
    if (isNaN(maxNorm(this.n, this.dx) + maxNorm(this.n, this.dz) + lengths.x + lengths.y)) return false;
    addScaled(this.n, this.x, this.x, lengths.x, this.dx);
    addScaled(this.m, this.y, this.y, lengths.y, this.dy);
    addScaled(this.n, this.z, this.z, lengths.z, this.dz);
    return true;
  }
}

const solver = changetype<InteriorPoint>(memory.data(offsetof<InteriorPoint>(), 8));

export function startInteriorPoint(qp: Qp, trust: f64): void {
  solver.allocate(qp);
  solver.start(trust);
}

/** Goes on from where it stands. `rule` is one of steplength.ts. `usesMehrotraTerm` adds his second-order term to the corrector. */
export function solveByInteriorPoint(qp: Qp, rule: i32, usesMehrotraTerm: bool): i32 {
  const n = qp.size;
  for (; ; qp.iterations++) {
    const allowed = qp.tolerance * abs(solver.measureResiduals());
    const gap = dot(n, solver.x, solver.z);
    const residual = max(maxNorm(n, solver.dual), maxNorm(qp.groups, solver.primal));
    const isFeasible = residual <= max(allowed, LEAST_RESIDUAL * (1 + maxNorm(qp.groups, solver.y)));
    if (isFeasible && gap <= max(allowed, LEAST_GAP * f64(n))) return SOLVED;
    if (qp.iterations >= qp.maxIterations) return ITERATION_LIMIT;
    if (!solver.factorSystem()) break;

    solver.aim(0, 0);
    solver.computeStep(rule, isFeasible);
    // Their equation 13.
    const ratio = lengths.complementarity(lengths.x, lengths.z) / gap;
    const target = max((ratio * ratio * ratio * gap) / f64(n), 0.1 * LEAST_GAP);
    solver.aim(target, usesMehrotraTerm ? 1 : 0);
    solver.computeStep(rule, isFeasible);
    if (!solver.takeStep()) break;
  }
  return STALLED;
}
