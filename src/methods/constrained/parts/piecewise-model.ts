// The piecewise linear model Γ(d) of ½dᵀBd, as an extension of the elastic LP (Byrd, Nocedal, Waltz and Wu 2013).
//
// With V an orthonormal set of B's eigenvectors, q = (d − V·Vᵀd, Vᵀd) separates the quadratic. Each component
// of q is a sum of bounded segments, one for each tangent of its parabola. A diagonal B has no V.

import { atOnce, type LinearProgram, Rows, type Vector } from "../../../kernel/index.js";
import { ElasticLp } from "./elastic-lp.js";
import type { LimitedBfgs } from "./hessians/limited-bfgs.js";
import type { Nlp } from "./nlp.js";
import type { PenaltySubproblem } from "./steering.js";

/** In units of ω. Two more nodes straddle each component's minimum. */
const INNER_NODES = [0, 0.1, -0.1, 1, -1, 10, -10];
const SEGMENTS = INNER_NODES.length + 2;

/** Gives the columns from `first` on the bounds and costs of the tangents of ½·b·t² at these nodes, which it sorts. */
export function setSegments(lp: LinearProgram, first: number, nodes: Float64Array, b: number): void {
  nodes.sort();
  for (let k = 0; k < nodes.length; k++) {
    const from = k === 0 ? -Infinity : (nodes[k - 1] + nodes[k]) / 2;
    const to = k === nodes.length - 1 ? Infinity : (nodes[k] + nodes[k + 1]) / 2;
    lp.setBounds(first + k, Math.min(from, 0) - Math.min(to, 0), Math.max(to, 0) - Math.max(from, 0));
    lp.cost.data[first + k] = b * nodes[k];
  }
}

/** Row j < n reads d − (segments j) − V·(segments after n) = 0, and row n + k reads vₖᵀd − (segments n + k) = 0. */
function forEachEntry(
  n: number,
  m: number,
  rank: number,
  visit: (row: number, column: number, sign: number, k: number, j: number) => void,
): void {
  const segment = (component: number, s: number): number => n + 2 * m + SEGMENTS * component + s;
  for (let j = 0; j < n; j++) visit(m + j, j, 1, -1, 0);
  for (let component = 0; component < n + rank; component++) {
    for (let s = 0; s < SEGMENTS; s++) visit(m + component, segment(component, s), -1, -1, 0);
  }
  for (let k = 0; k < rank; k++) {
    for (let j = 0; j < n; j++) {
      visit(m + n + k, j, 1, k, j);
      for (let s = 0; s < SEGMENTS; s++) visit(m + j, segment(n + k, s), -1, k, j);
    }
  }
}

export class PiecewiseModel implements PenaltySubproblem {
  readonly elastic: ElasticLp;
  readonly step: Vector;
  /** Of each component of q, and the slope of f along it. */
  private readonly curvatures: Vector;
  private readonly slopes: Vector;
  private readonly eigenvectors: Rows;
  private readonly nodes = new Float64Array(SEGMENTS);
  private readonly extensionSize: number;
  private feasibility: ElasticLp | undefined;
  private omega = 1;
  private readonly spectrum: { basis: Rows; small: Rows; rotations: Rows; image: Vector } | undefined;

  constructor(
    private readonly nlp: Nlp,
    private readonly rank: number,
  ) {
    const { n, m, run } = nlp;
    const { workspace } = run;
    const [rows, cols]: number[][] = [[], []];
    forEachEntry(n, m, rank, (row, column) => rows.push(row) && cols.push(column));
    this.extensionSize = rows.length;
    const pattern = { rows: Int32Array.from(rows), cols: Int32Array.from(cols) };
    this.elastic = new ElasticLp(nlp, { columns: SEGMENTS * (n + rank), rows: n + rank, pattern });
    this.step = this.elastic.step;
    [this.curvatures, this.slopes] = [workspace.vector(n + rank), workspace.vector(n + rank)];
    this.eigenvectors = new Rows(workspace, rank, n);
    if (rank === 0) return;
    const [basis, small, rotations] = [n, rank, rank].map((width) => new Rows(workspace, rank, width));
    this.spectrum = { basis, small, rotations, image: run.vector() };
  }

  useDiagonal(diagonal: Vector): void {
    const [curvatures, given] = [this.curvatures.data, diagonal.data];
    for (let j = 0; j < given.length; j++) curvatures[j] = Math.min(Math.max(Math.abs(given[j]), 1e-2), 1e6);
    this.slopes.insert(0, this.nlp.point.g);
  }

  /** Equations 6.2 to 6.4. A dependent column leaves an eigenvector of zeros. */
  useLimitedMemory(bfgs: LimitedBfgs): void {
    const { eigenvectors, rank, nlp } = this;
    const { basis, small, rotations, image } = this.spectrum as NonNullable<typeof this.spectrum>;
    for (let k = 0; k < rank; k++) {
      const v = k < bfgs.rank ? basis.row(k).copy(bfgs.factors.row(k)) : basis.row(k).fill(0);
      const length = v.norm();
      for (let pass = 0; pass < 2 * k; pass++) v.add(-v.dot(basis.row(pass % k)), basis.row(pass % k));
      v.setScaled(v.norm() > 1e-8 * length ? 1 / v.norm() : 0, v);
    }
    for (let k = 0; k < rank; k++)
      basis.dot(small.row(k), bfgs.addUpdates(image.setScaled(bfgs.theta, basis.row(k)), basis.row(k)), rank);
    atOnce(small.orthogonalize(rotations));
    image.copy(nlp.point.g);
    this.curvatures.fill(bfgs.theta);
    for (let k = 0; k < rank; k++) {
      const v = eigenvectors.row(k).fill(0);
      basis.addTo(v, rotations.row(k), rank);
      this.curvatures.data[nlp.n + k] = small.row(k).norm() || bfgs.theta;
      this.slopes.data[nlp.n + k] = v.dot(nlp.point.g);
      image.add(-v.dot(nlp.point.g), v);
    }
    this.slopes.insert(0, image);
  }

  /** Places the nodes by conditions A and B. ω tends to zero with the root of the optimality error. */
  build(omega: number): void {
    const { elastic, nodes, rank, eigenvectors } = this;
    const { n, m } = this.nlp;
    const entries = elastic.entries.data;
    let next = entries.length - this.extensionSize;
    forEachEntry(n, m, rank, (_row, _column, sign, k, j) => {
      entries[next++] = k < 0 ? sign : sign * eigenvectors.row(k).data[j];
    });
    this.omega = omega;
    elastic.linearize(Infinity, omega);
    for (let component = 0; component < n + rank; component++) {
      const b = this.curvatures.data[component];
      const minimum = -this.slopes.data[component] / b;
      nodes.set(INNER_NODES);
      nodes[SEGMENTS - 2] = (minimum - 1) / omega;
      nodes[SEGMENTS - 1] = (minimum + 1) / omega;
      setSegments(elastic.lp, n + 2 * m + SEGMENTS * component, nodes, (b * omega) / elastic.price);
    }
  }

  solve(penalty: number): number {
    const { lp, price } = this.elastic;
    const { n, m, point } = this.nlp;
    if (!this.elastic.solve(penalty)) return NaN;
    const [x, cost] = [lp.x.data, lp.cost.data];
    let gamma = 0;
    for (let column = n + 2 * m; column < lp.n; column++) gamma += x[column] * cost[column];
    return point.g.dot(this.step) + gamma * price * this.omega;
  }

  solveForFeasibility(): Vector | undefined {
    this.feasibility ??= new ElasticLp(this.nlp);
    this.feasibility.linearize(Math.max(this.step.maxNorm(), this.omega));
    return this.feasibility.solve(Infinity) ? this.feasibility.step : undefined;
  }
}
