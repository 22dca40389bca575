// The sum of squares with the linear parameters solved for, and a descent on the others: variable projection (Golub and
// Pereyra 1973) with Kaufman's (1975) Jacobian. It only has to find a basin; the real solver then takes over.

import type { Setting } from "./setting.js";

/** The Jacobian's columns at b, and then the residuals. They may be overwritten, and last until the next call. */
export type Columns = (b: Float64Array) => Float64Array[];

export interface Candidate {
  readonly b: Float64Array;
  readonly rss: number;
}

/** A column with less than this share outside the span of the others adds nothing but rounding. */
const DEPENDENT = 1e-11;
/** A step that gains less than this share ends a descent. */
const SETTLED = 1e-7;

function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Takes from v its part along u, whose squared length is given, and returns the multiple. */
function remove(v: Float64Array, u: Float64Array, square: number): number {
  const share = dot(u, v) / square;
  for (let i = 0; i < v.length; i++) v[i] -= share * u[i];
  return share;
}

/**
 * The z that minimizes ‖Σ z·columns + r‖, by modified Gram–Schmidt (Björck 1967). It leaves r, and the `others`,
 * orthogonal to the columns.
 */
function solve(columns: Float64Array[], r: Float64Array, others: Float64Array[] = []): number[] {
  const before = columns.map((column) => dot(column, column));
  const rest = [...columns, r, ...others];
  const shares = columns.map((column, k) => {
    const square = dot(column, column);
    const counts = square > DEPENDENT * DEPENDENT * before[k] && square > 1e-290 && square < Infinity;
    return rest.map((v, j) => (counts && j > k ? remove(v, column, square) : 0));
  });
  const z = columns.map(() => 0);
  for (let k = z.length - 1; k >= 0; k--)
    z[k] = z.reduce((sum, entry, j) => sum - shares[k][j] * entry, -shares[k][z.length]);
  return z;
}

/** Solves (A + diag(damping))·p = −g, by elimination, which needs no pivoting since A is a Gram matrix. */
function dampedStep(gram: number[][], g: number[], damping: number[]): number[] {
  const rows = gram.map((row, k) => [...row.with(k, row[k] + damping[k] || 1), -g[k]]);
  for (const [k, pivot] of rows.entries()) {
    for (const row of rows) {
      const factor = row === pivot ? 0 : row[k] / pivot[k];
      for (let j = k; j < row.length; j++) row[j] -= factor * pivot[j];
    }
  }
  return rows.map((row, k) => row[g.length] / row[k]);
}

export class Projection {
  /** Evaluations so far. */
  count = 0;
  /** The linear parameters that the last solve left within their bounds. */
  private free: readonly number[] = [];

  constructor(
    private readonly columnsAt: Columns,
    private readonly linear: readonly number[],
    private readonly nonlinear: readonly number[],
    private readonly setting: Setting,
  ) {}

  /** Sets the linear parameters of b. One that leaves its bounds stays on them, and the others are solved again. */
  project(b: Float64Array): Candidate {
    for (this.free = this.linear; ; ) {
      const { free } = this;
      for (const j of free) b[j] = 0;
      const columns = this.evaluate(b);
      const r = columns[b.length];
      const z = solve(
        free.map((j) => columns[j]),
        r,
      );
      for (const [k, j] of free.entries()) b[j] = this.clamp(j, z[k]);
      const rss = dot(r, r);
      if (!(rss < Infinity && b.every(Number.isFinite))) return { b, rss: Infinity };
      const held = free.findIndex((j, k) => b[j] !== z[k]);
      if (held < 0) return { b, rss };
      this.free = free.toSpliced(held, 1);
    }
  }

  /** Levenberg–Marquardt, for at most so many steps. */
  descend(from: Float64Array, steps: number): Candidate {
    const { nonlinear } = this;
    let best = this.project(from.slice());
    let lambda = 1e-2;
    const longest = nonlinear.map(() => 0);
    for (let step = 0; step < steps && best.rss < Infinity; step++) {
      const { b, rss } = best;
      const columns = this.evaluate(b);
      const [r, slopes] = [columns[b.length], nonlinear.map((j) => columns[j])];
      for (const column of slopes) for (let i = 0; i < r.length; i++) if (!Number.isFinite(column[i])) column[i] = 0;
      solve(
        this.free.map((j) => columns[j]),
        r,
        slopes,
      );
      // A parameter that presses on its bound takes no part.
      for (const [k, j] of nonlinear.entries())
        if (b[j] === (dot(slopes[k], r) > 0 ? this.setting.lower : this.setting.upper)[j]) slopes[k].fill(0);
      const g = slopes.map((column) => dot(column, r));
      const gram = slopes.map((column, k) => slopes.map((other, j) => (j <= k ? dot(column, other) : 0)));
      for (const [k, row] of gram.entries()) {
        for (let j = 0; j < k; j++) gram[j][k] = row[j];
        longest[k] = Math.max(longest[k] / 4, row[k]);
      }
      for (let tries = 0; tries < 8 && best.b === b; tries++) {
        const p = dampedStep(
          gram,
          g,
          longest.map((square) => lambda * square),
        );
        const moved = b.slice();
        for (const [k, j] of nonlinear.entries()) moved[j] = this.clamp(j, b[j] + p[k]);
        const trial = this.project(moved);
        if (trial.rss < rss) best = trial;
        lambda = trial.rss < rss ? Math.max(lambda / 5, 1e-14) : lambda * 3 * (tries + 1);
      }
      if (best.b === b || (best.rss > (1 - SETTLED) * rss && step > 2)) break;
    }
    return best;
  }

  private evaluate(b: Float64Array): Float64Array[] {
    this.count++;
    return this.columnsAt(b);
  }

  private clamp(j: number, value: number): number {
    return Math.min(Math.max(value, this.setting.lower[j]), this.setting.upper[j]);
  }
}
