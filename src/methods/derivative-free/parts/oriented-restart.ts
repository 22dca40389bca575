import { atOnce, DenseJacobian, type Vector } from "../../../kernel/index.js";
import type { Procedure, Run } from "../../../run/index.js";
import type { Simplex } from "./simplex.js";

const SUFFICIENT_DECREASE = 1e-4;

/** Kelley's test for stagnation, and his restart (1999, sections 8.1.2 and 8.1.4). It costs O(n³) an iteration. */
export class OrientedRestart {
  private readonly edges: DenseJacobian;
  private readonly changes: Vector;
  private readonly scratch: [Vector, Vector];
  /** From before the step: the best vertex and its value, the simplex gradient, the shortest edge σ₋, and the mean value. */
  private readonly origin: Vector;
  private value = NaN;
  private readonly gradient: Vector;
  private shortest = NaN;
  private mean = NaN;
  private alpha = NaN;

  constructor(
    run: Run,
    private readonly simplex: Simplex,
  ) {
    this.edges = new DenseJacobian(run.workspace, Math.max(simplex.size, 1), run.n);
    this.changes = run.workspace.vector(Math.max(simplex.size, 1));
    [this.origin, this.gradient] = [run.vector(), run.vector()];
    this.scratch = [run.vector(), run.vector()];
  }

  /** Call it before each step. */
  observe(): void {
    const { simplex, edges, changes, origin, gradient } = this;
    const [edge, norms] = this.scratch;
    origin.copy(simplex.best);
    [this.value, this.mean, this.shortest] = [simplex.values[0], simplex.mean(), Infinity];
    for (let k = 0; k < simplex.size; k++) {
      this.shortest = Math.min(this.shortest, edge.setSum(simplex.vertices[k + 1], -1, origin).norm());
      for (let j = 0; j < edge.length; j++) edges.columns.row(j).data[k] = edge.data[j];
      changes.data[k] = this.value - simplex.values[k + 1];
    }
    atOnce(edges.reduce(changes, edge, norms));
    atOnce(edges.prepare(edge.fill(1), norms.setScaled(1e-15, norms)));
    edges.solve(gradient, 0);
    this.alpha ||= (SUFFICIENT_DECREASE * simplex.longestEdge()) / gradient.norm();
  }

  /** Whether the step lowered the mean value, but not by enough. */
  isStagnant(): boolean {
    const decrease = this.mean - this.simplex.mean();
    return decrease > 0 && decrease <= this.alpha * this.gradient.dot(this.gradient);
  }

  /** Equation 8.7 */
  *restart(): Procedure {
    const { gradient, shortest } = this;
    yield* this.simplex.buildAround(
      this.origin,
      this.value,
      (i) => (-shortest / 2) * (Math.sign(gradient.data[i]) || 1),
    );
  }
}
