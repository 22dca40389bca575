import { Rows, type Vector } from "../../../kernel/index.js";
import type { Procedure, Run } from "../../../run/index.js";
import { freeVariables, isInside } from "../../../steps/interpolation/edges.js";
import { type Placement, ranked, Samples } from "../../../steps/interpolation/samples.js";

/**
 * m + 1 vertices over the m variables that are not fixed, sorted from best to worst. A running sum
 * gives the centroid, so replacing a vertex takes O(n).
 */
export class Simplex {
  /** m */
  readonly size: number;
  readonly free: number[];
  readonly vertices: Vector[];
  readonly values: number[];
  readonly samples: Samples;
  /** `samples`, if they average several evaluations. */
  readonly averaged: Samples | undefined;
  private readonly total: Vector;
  private readonly scratch: Vector;
  private replacements = 0;

  constructor(
    private readonly run: Run,
    repeats = 1,
  ) {
    this.free = freeVariables(run);
    this.size = this.free.length;
    const rows = new Rows(run.workspace, this.size + 1, run.n, {
      field: "x0",
      what: `a simplex in ${run.n} variables`,
      remedy: "Use a method with derivatives, and declare the Hessian's structure.",
    });
    this.vertices = Array.from({ length: this.size + 1 }, (_, k) => rows.row(k));
    this.values = this.vertices.map(() => NaN);
    this.samples = new Samples(run, repeats);
    this.averaged = repeats > 1 ? this.samples : undefined;
    [this.total, this.scratch] = [run.vector(), run.vector()];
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

  mean(): number {
    return this.values.reduce((sum, value) => sum + value) / this.values.length;
  }

  variance(): number {
    const mean = this.mean();
    return this.values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / this.size;
  }

  /** σ₊, the farthest that a vertex is from the best. It takes O(n²). */
  longestEdge(): number {
    return this.vertices.reduce((longest, vertex) => Math.max(longest, vertex.distance(this.best)), 0);
  }

  /** The same in the max norm, relative to max(|xᵢ|, 1). */
  measureDiameter(): number {
    return this.vertices.reduce((longest, vertex) => Math.max(longest, this.best.relativeDistance(vertex)), 0);
  }

  /** Makes x the first vertex, and steps along each axis for the others. */
  *buildAround(x: Vector, f: number, edge: (variable: number, coordinate: number) => number): Procedure {
    this.startAt(x, f);
    this.free.forEach((i, k) => {
      const from = this.best.data[i];
      this.vertices[k + 1].data[i] += this.inward(i, edge(i, from));
    });
    yield* this.evaluateFrom(1);
  }

  /** Regular in units of `edges` (Spendley, Hext and Himsworth 1962). */
  *buildRegular(x: Vector, f: number, edges: Vector): Procedure {
    const across = (Math.sqrt(this.size + 1) - 1) / (this.size * Math.SQRT2);
    this.startAt(x, f);
    this.free.forEach((i, own) => {
      const edge = this.inward(i, edges.data[i]);
      for (let k = 0; k < this.size; k++)
        this.vertices[k + 1].data[i] += edge * (k === own ? across + Math.SQRT1_2 : across);
    });
    yield* this.evaluateFrom(1);
  }

  *buildFrom(given: Rows): Procedure {
    for (const [k, vertex] of this.vertices.entries()) vertex.copy(given.row(k));
    yield* this.evaluateFrom(0);
  }

  /** (1 + μ)·centroid − μ·vertex, within the bounds, where the centroid is that of the others (Kelley 1999, equation 8.2). */
  pointAt(out: Vector, mu: number, rank = this.size): Vector {
    const m = this.size;
    out.setBetween(this.vertices[rank], ((1 + mu) * (m + 1)) / m, 1 / (m + 1), this.total);
    this.run.space.box?.clamp(out);
    return out;
  }

  /** Places the vertices after the best at this multiple of their offsets from it, within the bounds. */
  scaledBy(factor: number): Placement {
    return (k, out) => {
      out.setBetween(this.best, factor, 1, this.vertices[k + 1]);
      this.run.space.box?.clamp(out);
    };
  }

  /** Moves the vertices after the best to places whose values are known. */
  adopt(place: Placement, values: readonly number[]): void {
    for (let k = 0; k < this.size; k++) {
      place(k, this.vertices[k + 1]);
      this.values[k + 1] = values[k];
    }
    this.sort();
  }

  /** The new value must not be higher than the next vertex's. */
  replace(rank: number, x: Vector, f: number): void {
    this.total.replaceMember(this.vertices[rank], x);
    this.values[rank] = f;
    this.promote(rank);
    // Summing afresh this seldom stops rounding from building up, at O(n) per replacement.
    if (++this.replacements > 4 * this.size) this.sort();
  }

  *shrink(factor: number): Procedure {
    const place = this.scaledBy(factor);
    yield* this.samples.take(this.size, place);
    this.adopt(place, this.samples.values);
  }

  /** O'Neill's factorial test: probes each way along each axis, by a share of its edge. */
  *hasLowerNeighbour(edges: Vector, share: number): Procedure<boolean> {
    const { scratch, run } = this;
    for (const i of this.free) {
      for (const sign of [1, -1]) {
        scratch.copy(this.best).data[i] += sign * share * edges.data[i];
        if (isInside(run, scratch) && ranked(yield run.ask.objective(scratch)) < this.values[0]) return true;
      }
    }
    return false;
  }

  sort(): void {
    for (let rank = 1; rank <= this.size; rank++) this.promote(rank);
    this.total.copy(this.best);
    for (let k = 1; k <= this.size; k++) this.total.add(1, this.vertices[k]);
    this.replacements = 0;
  }

  private startAt(x: Vector, f: number): void {
    this.best.copy(x);
    this.values[0] = f;
    for (let k = 1; k <= this.size; k++) this.vertices[k].copy(this.best);
  }

  /** A step from the best vertex, turned back if the other side has more room for it. */
  private inward(i: number, step: number): number {
    const { box } = this.run.space;
    const room = (sign: number): number =>
      box ? Math.abs((sign > 0 ? box.upper : box.lower).data[i] - this.best.data[i]) : Infinity;
    return room(step) < Math.min(Math.abs(step), room(-step)) ? -step : step;
  }

  private *evaluateFrom(first: number): Procedure {
    const { vertices, samples } = this;
    for (const vertex of vertices) this.run.space.box?.clamp(vertex);
    yield* samples.take(vertices.length - first, (k, out) => out.copy(vertices[first + k]));
    for (const [k, value] of samples.values.entries()) this.values[first + k] = value;
    this.sort();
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
}
