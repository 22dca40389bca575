import { Rows } from "../../kernel/rows.js";
import type { Vector } from "../../kernel/vector.js";
import type { Batch, Evaluation, Procedure } from "../../run/protocol.js";
import type { Run } from "../../run/run.js";

/** A failed evaluation ranks below every other. */
export function ranked(value: number): number {
  return Number.isNaN(value) ? Infinity : value;
}

/**
 * m + 1 vertices over the m variables that are not fixed, sorted from best to worst. A running sum
 * gives the centroid, so replacing a vertex takes O(n). It is also the batch of all vertices but
 * the best.
 */
export class Simplex implements Batch {
  readonly kind = "batch";
  /** m */
  readonly size: number;
  readonly vertices: Vector[];
  readonly values: number[];
  private readonly freeVariables: number[] = [];
  private readonly total: Vector;
  private replacements = 0;

  constructor(private readonly run: Run) {
    const { n, space, workspace } = run;
    for (let i = 0; i < n; i++) if (!space.box?.isFixed(i)) this.freeVariables.push(i);
    this.size = this.freeVariables.length;
    const rows = new Rows(workspace, this.size + 1, n, {
      field: "x0",
      what: `a simplex in ${n} variables`,
      remedy: "Use a method with derivatives, and declare the Hessian's structure.",
    });
    this.vertices = Array.from({ length: this.size + 1 }, (_, k) => rows.row(k));
    this.values = this.vertices.map(() => NaN);
    this.total = run.vector();
  }

  get best(): Vector {
    return this.vertices[0];
  }

  get worst(): Vector {
    return this.vertices[this.size];
  }

  get spread(): number {
    return this.values[this.size] - this.values[0];
  }

  /** The farthest that a vertex is from the best, relative to max(|xᵢ|, 1). It takes O(n²). */
  measureDiameter(): number {
    let diameter = 0;
    for (const vertex of this.vertices) diameter = Math.max(diameter, this.best.relativeDistance(vertex));
    return diameter;
  }

  /** Makes x the first vertex, and steps along each axis for the others, turning back at a bound. */
  *buildAround(x: Vector, f: number, edge: (variable: number, coordinate: number) => number): Procedure {
    const { box } = this.run.space;
    this.best.copy(x);
    this.values[0] = f;
    this.freeVariables.forEach((i, k) => {
      const vertex = this.vertices[k + 1].copy(this.best);
      const from = vertex.data[i];
      const step = edge(i, from);
      const room = (sign: number): number =>
        box ? Math.abs((sign > 0 ? box.upper : box.lower).data[i] - from) : Infinity;
      vertex.data[i] += room(step) < Math.min(Math.abs(step), room(-step)) ? -step : step;
      box?.clamp(vertex);
    });
    yield* this.evaluateAndSort();
  }

  /** (1 + μ)·centroid − μ·worst, within the bounds (Kelley 1999, equation 8.2). */
  pointAt(out: Vector, mu: number): Vector {
    // The sum includes the worst vertex, which the centroid leaves out.
    const m = this.size;
    out.setBetween(this.worst, ((1 + mu) * (m + 1)) / m, 1 / (m + 1), this.total);
    this.run.space.box?.clamp(out);
    return out;
  }

  replaceWorst(x: Vector, f: number): void {
    this.total.replaceMember(this.worst, x);
    this.values[this.size] = f;
    this.promote(this.size);
    // Summing afresh this seldom stops rounding from building up, at O(n) per replacement.
    if (++this.replacements > 4 * this.size) this.sumVertices();
  }

  *shrink(factor: number): Procedure {
    for (let k = 1; k <= this.size; k++) {
      this.vertices[k].setBetween(this.best, factor, 1, this.vertices[k]);
      this.run.space.box?.clamp(this.vertices[k]);
    }
    yield* this.evaluateAndSort();
  }

  prepare(index: number): Evaluation {
    return this.run.ask.objective(this.vertices[index + 1]);
  }

  receive(index: number, value: number): void {
    this.values[index + 1] = ranked(value);
  }

  private *evaluateAndSort(): Procedure {
    yield this;
    for (let rank = 1; rank <= this.size; rank++) this.promote(rank);
    this.sumVertices();
  }

  /** Moves a vertex ahead of all that are worse, so that a newcomer stays behind its equals. */
  private promote(rank: number): void {
    const { vertices, values } = this;
    const vertex = vertices[rank];
    const value = values[rank];
    for (; rank > 0 && values[rank - 1] > value; rank--) {
      vertices[rank] = vertices[rank - 1];
      values[rank] = values[rank - 1];
    }
    vertices[rank] = vertex;
    values[rank] = value;
  }

  private sumVertices(): void {
    this.total.copy(this.best);
    for (let k = 1; k <= this.size; k++) this.total.add(1, this.vertices[k]);
    this.replacements = 0;
  }
}
