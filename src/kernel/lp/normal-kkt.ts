import type { ProgramKernels } from "../generated/kernels.js";
import type { Workspace } from "../runtime/workspace.js";
import type { KktCurvature } from "../sparse/kkt.js";
import type { Pattern } from "../sparse/pattern.js";
import type { SymmetricEntries } from "../sparse/sparse.js";
import { SKIPPING, SparseFactor } from "../sparse/sparse-factor.js";
import type { CompressedRows, SparseRows } from "../sparse/sparse-rows.js";
import { Stacked } from "../vector/stacked.js";
import type { Indices, Vector } from "../vector/vector.js";
import { programKernelsOf } from "./program-kernels.js";

const ELIMINATED = -1;
/** The diagonal entry of a variable or row that takes no part. */
const RIGID = 1e100;
/** Where variables stay, this makes the matrix quasi-definite (Vanderbei 1995). Refinement takes it out again. */
const REGULARIZATION = 1e-9;
const MOST_REFINEMENTS = 6;
/** Long columns stay if that spares a dense block at least this many rows, where each that stays counts as `BORDER`. */
const LEAST_SAVING = 25;
const BORDER = 2;
const PURPOSE = {
  field: "A",
  what: "the factor of its KKT matrix",
  remedy: 'Use fewer rows, or the method "simplex".',
};

const lengthsOf = ({ starts: { data } }: CompressedRows): Int32Array => data.subarray(1).map((end, k) => end - data[k]);

/** Eliminating a column fills a dense block of its length. Returns the greatest length for which that pays. */
function longestToEliminate(ofColumns: Int32Array, ofRows: Int32Array): number {
  const squares = (lengths: Int32Array): number => lengths.reduce((sum, length) => sum + length * length, 0);
  // With many more rows than variables, it is the rows that are best eliminated first.
  if (ofRows.length > ofColumns.length && squares(ofColumns) > 4 * squares(ofRows)) return 1;
  const counts = new Int32Array(ofRows.length + 1);
  for (const length of ofColumns) counts[length]++;
  let longest = ofRows.length;
  while (longest > 0 && counts[longest] === 0) longest--;
  let least = 0.75 * longest - LEAST_SAVING;
  for (let length = longest, staying = 0; length >= 0; staying += counts[length--])
    if (length + BORDER * staying < least) [longest, least] = [length, length + BORDER * staying];
  return longest;
}

/**
 * The KKT system of a convex program, by the normal equations as far as they are cheaper. Long columns, and variables that
 * Q couples, stay beside the rows. Pivots that cancel are skipped (Wright 1999), so a factorization never fails.
 */
export class NormalKkt {
  readonly diagonal: Stacked;
  readonly kept: Stacked;
  /** The largest residual that the last refined solve left. */
  error = 0;
  readonly ldl: SparseFactor;
  private readonly kernels: ProgramKernels;
  private readonly columns: CompressedRows;
  /** Each variable's place in the matrix, and the variables that have one. */
  private readonly places: Indices;
  private readonly staying: Indices;
  private readonly starts: Indices;
  private readonly partners: Indices;
  /** The diagonal, the rows' entries, and then Q's. */
  private readonly entries: Vector;
  private readonly theta: Vector;
  /** 1 for an eliminated variable. */
  private readonly isEliminated: Vector;
  private readonly sums: Vector;
  /** A vector of the matrix's size, and its parts for the rows and for the variables that stay. */
  private readonly reduced: Vector;
  private readonly ofRows: Vector;
  private readonly ofStaying: Vector;
  /** Of the last solve. */
  readonly rhs: Stacked;
  private readonly residual: Stacked;
  private readonly trial: Stacked;
  private readonly image: Vector;
  private shift = 0;

  constructor(
    workspace: Workspace,
    private readonly a: SparseRows,
    private readonly q: SymmetricEntries,
  ) {
    const { width: n, height: m } = a;
    this.kernels = programKernelsOf(workspace);
    [this.diagonal, this.kept, this.rhs, this.residual, this.trial] = [0, 1, 2, 3, 4].map(
      () => new Stacked(workspace, n, m),
    );
    [this.theta, this.isEliminated, this.image] = [0, 1, 2].map(() => workspace.vector(n));
    this.kept.all.fill(1);
    this.columns = a.transposed();
    this.places = workspace.indices(n);
    this.staying = workspace.indicesOf(this.chooseStaying());
    const size = m + this.staying.length;
    [this.sums, this.reduced] = [workspace.vector(size), workspace.vector(size)];
    [this.ofRows, this.ofStaying] = [this.reduced.part(0, m), this.reduced.part(m, size - m)];

    this.starts = workspace.indices(m + 1);
    const layout = [a.header.address, this.columns.header.address, this.places.address, this.reduced.address] as const;
    const count = this.kernels.listNormalPattern(...layout, 0, 0);
    workspace.expect(4 * count, PURPOSE);
    this.partners = workspace.indices(count);
    this.kernels.listNormalPattern(...layout, this.starts.address, this.partners.address);
    const pattern = this.listPattern(size);
    this.entries = workspace.vector(pattern.rows.length, PURPOSE);
    this.ldl = new SparseFactor(workspace, size, pattern, PURPOSE, true);
  }

  private chooseStaying(): number[] {
    const { rows, cols } = this.q.pattern;
    const lengths = lengthsOf(this.columns);
    const longest = longestToEliminate(lengths, lengthsOf(this.a));
    const [places, isEliminated] = [this.places.data.fill(ELIMINATED), this.isEliminated.data];
    for (let k = places.length; k < rows.length; k++) places[rows[k]] = places[cols[k]] = 0;
    const staying: number[] = [];
    for (let j = 0; j < places.length; j++) {
      if (places[j] === ELIMINATED && lengths[j] <= longest) isEliminated[j] = 1;
      else places[j] = this.a.height + staying.push(j) - 1;
    }
    return staying;
  }

  private listPattern(size: number): Pattern {
    const { q, partners } = this;
    const [starts, places] = [this.starts.data, this.places.data];
    const [rows, cols] = [0, 1].map(() => new Int32Array(size + partners.length + q.entries.length - q.size));
    for (let i = 0; i < size; i++) rows[i] = cols[i] = i;
    for (let i = 0; i < this.a.height; i++) for (let p = starts[i]; p < starts[i + 1]; p++) rows[size + p] = i;
    cols.set(partners.data, size);
    for (let k = q.size, at = size + partners.length; at < rows.length; k++, at++) {
      rows[at] = places[q.pattern.rows[k]];
      cols[at] = places[q.pattern.cols[k]];
    }
    return { rows, cols };
  }

  factor(shift: number): KktCurvature {
    const { a, q, diagonal, kept, entries, theta, ofStaying, staying, trial: whole } = this;
    const regularization = staying.length > 0 ? REGULARIZATION : 0;
    this.shift = shift;
    whole.all.fill(RIGID).add(-RIGID, kept.all).add(1, diagonal.all);
    whole.top.add(1, theta.fill(shift)).add(1, q.main);
    theta.setQuotient(this.isEliminated, whole.top);
    entries.insert(0, whole.bottom.setSum(this.ofRows.fill(-regularization), -1, whole.bottom));
    entries.insert(a.height, ofStaying.gather(whole.top.add(1, this.image.fill(regularization)), staying));
    const below = q.entries.length - q.size;
    if (below > 0) entries.insert(entries.length - below, q.entries.part(q.size, below));
    this.kernels.formNormalMatrix(
      a.header.address,
      this.columns.header.address,
      this.places.address,
      theta.address,
      this.starts.address,
      this.partners.address,
      this.sums.address,
      entries.address,
      entries.address + 8 * this.sums.length,
    );
    return this.ldl.factor(entries, 0, SKIPPING) ? "definite" : "failed";
  }

  /** Overwrites the right-hand side with the solution. It is refined until no residual exceeds `allowed`, if it can be. */
  solve(v: Stacked, allowed: number): void {
    const { residual, trial } = this;
    this.rhs.all.setProduct(v.whole, this.kept.all);
    this.substitute(v, this.rhs);
    if (allowed === Infinity) return;
    this.error = this.measureResidual(v);
    for (let round = 0; round < MOST_REFINEMENTS && this.error > allowed; round++) {
      const last = this.error;
      this.substitute(trial, residual);
      trial.all.add(1, v.all);
      const next = this.measureResidual(trial);
      if (!(next < last)) return;
      v.all.copy(trial.all);
      this.error = next;
      if (next > last / 2) return;
    }
  }

  private substitute(out: Stacked, { top, bottom }: Stacked): void {
    const { theta, image, reduced, ofRows, ofStaying, staying } = this;
    this.a.multiply(ofRows, image.setProduct(theta, top)).setSum(bottom, -1, ofRows);
    ofStaying.gather(top, staying);
    this.ldl.solve(reduced, 1, reduced);
    out.bottom.setProduct(ofRows, this.kept.bottom);
    out.top.setSum(top, -1, this.columns.multiply(image, out.bottom)).setProduct(out.top, theta);
    out.top.scatter(ofStaying, staying).setProduct(out.top, this.kept.top);
  }

  private measureResidual({ top: x, bottom: y }: Stacked): number {
    const { residual, diagonal, image, ofRows } = this;
    this.q.multiply(residual.top, x);
    residual.top.add(1, image.setProduct(diagonal.top, x)).add(this.shift, x);
    residual.top.add(1, this.columns.multiply(image, y));
    this.a.multiply(residual.bottom, x).add(-1, ofRows.setProduct(diagonal.bottom, y));
    residual.all.setProduct(residual.all, this.kept.all).setSum(this.rhs.all, -1, residual.all);
    return residual.whole.maxNorm();
  }
}
