// Models M of all the components around the best point, in a frame's coordinates s.

import { type DenseMatrix, Rows, SecantPair, type Vector } from "../../../kernel/index.js";
import { type JacobianMatrix, type ListedJacobian, listJacobian } from "../../../problem/jacobian.js";
import type { Procedure, Run } from "../../../run/index.js";
import { freeVariables } from "../../../steps/interpolation/edges.js";
import type { Frame } from "../../../steps/interpolation/frame.js";
import { Interpolation } from "../../../steps/interpolation/interpolation.js";
import { SecantMatrix } from "../../../steps/quasi-newton/secant-hessian.js";
import type { Components } from "./components.js";

export interface Sampled {
  readonly x: Vector;
  readonly z: Vector;
  f: number;
}

export abstract class ComponentModels {
  /** ∇M: row i holds the components' slopes along sᵢ. */
  readonly slopes: Rows;
  /** The latest evaluations, oldest first. */
  readonly cache: Sampled[] = [];
  private readonly spare: Sampled[];

  constructor(
    protected readonly run: Run,
    protected readonly components: Components,
    protected readonly frame: Frame,
    remembered: number,
  ) {
    const { workspace } = run;
    this.slopes = new Rows(workspace, frame.size, components.size);
    this.spare = Array.from({ length: remembered }, () => ({
      x: run.vector(),
      z: workspace.vector(components.size),
      f: NaN,
    }));
  }

  /** Makes the models accurate within the radius. False if failed evaluations prevent it. */
  abstract build(centre: Sampled, radius: number): Procedure<boolean>;
  /** Fills the Hessian of weights·M. */
  abstract curvature(out: DenseMatrix, weights: Vector): void;

  /** M(s) − M(0) */
  change(out: Vector, s: Vector): Vector {
    this.slopes.addTo(out.fill(0), s, s.length);
    return out;
  }

  /** Evaluates the points at these steps from the centre, as one batch. They are valid until the next. */
  *sample(centre: Vector, steps: Vector[]): Procedure<Sampled[]> {
    const { cache, spare, frame } = this;
    const points = steps.map((s) => {
      const point = spare.pop() ?? (cache.shift() as Sampled);
      frame.place(point.x, centre, s);
      return point;
    });
    const values = yield* this.components.sample({ row: (k) => points[k].z }, points.length, (k, out) =>
      out.copy(points[k].x),
    );
    for (const [k, point] of points.entries())
      (values[k] < Infinity ? cache : spare).push(Object.assign(point, { f: values[k] }));
    return points;
  }
}

/** A point must add this share of the radius in a new direction, or this share of a new quadratic. */
const LEAST_PIVOT = 0.03;
const LEAST_NOVELTY = 1e-3;

/** Minimum-Frobenius models on cached points, chosen as in POUNDERS (Wild 2017). */
export class InterpolatedModels extends ComponentModels {
  private readonly interpolation: Interpolation;
  private readonly chosen: Sampled[] = [];
  /** Orthonormal. The first span the chosen points. */
  private readonly basis: Rows;
  /** By chosen point: F there less F at the centre. */
  private readonly differences: Rows;
  private readonly offset: Vector;
  private readonly scratch: Vector;
  private readonly projected: Vector;

  constructor(run: Run, components: Components, frame: Frame, capacity: number) {
    super(run, components, frame, 4 * capacity + 20);
    const { workspace } = run;
    const n = frame.size;
    this.interpolation = new Interpolation(workspace, n, capacity);
    this.basis = new Rows(workspace, n, n);
    this.differences = new Rows(workspace, capacity, components.size);
    [this.offset, this.scratch, this.projected] = [n, n, capacity].map((length) => workspace.vector(length));
  }

  *build(centre: Sampled, radius: number): Procedure<boolean> {
    const { chosen, cache, frame, offset, interpolation } = this;
    const n = frame.size;
    if (!this.chooseBasis(centre, radius)) {
      const known = chosen.length - 1;
      // Failures on one side are tried on the other.
      for (let sign = 1, count = known; count < n; sign = -1) {
        const missing = this.completeBasis(count, centre, sign * radius);
        yield* this.sample(centre.x, missing);
        if (this.chooseBasis(centre, radius)) break;
        if (sign < 0) return false;
        count = chosen.length - 1;
      }
    }
    if (!this.factor(centre)) return false;
    for (const point of cache.toReversed()) {
      if (chosen.length === interpolation.capacity) break;
      const distance = frame.offset(offset, centre.x, point.x).norm();
      if (chosen.includes(point) || distance > Math.max(10, Math.sqrt(n)) * radius || distance < LEAST_PIVOT * radius)
        continue;
      if (!(interpolation.weigh(offset).novelty > LEAST_NOVELTY)) continue;
      chosen.push(point);
      if (!this.factor(centre) && chosen.pop()) this.factor(centre);
    }

    this.slopes.all.fill(0);
    for (const [k, { z }] of chosen.entries()) {
      const difference = this.differences.row(k).setSum(z, -1, centre.z);
      interpolation.addFit((j) => Number(j === k), offset.fill(0));
      for (let i = 0; i < n; i++) this.slopes.row(i).add(offset.data[i], difference);
    }
    return !Number.isNaN(this.slopes.all.maxNorm());
  }

  curvature(out: DenseMatrix, weights: Vector): void {
    const { projected } = this;
    this.differences.dot(projected, weights, this.chosen.length);
    out.entries.fill(0);
    this.interpolation.addFit((k) => projected.data[k], this.offset, out);
  }

  override change(out: Vector, s: Vector): Vector {
    const { length } = this.chosen;
    this.projected.data.set(this.interpolation.weigh(s).lagrange.subarray(0, length));
    this.differences.addTo(out.fill(0), this.projected, length);
    return out;
  }

  private factor(centre: Sampled): boolean {
    const { chosen, interpolation, frame } = this;
    for (const [k, { x }] of chosen.entries()) frame.offset(interpolation.offsets.row(k), centre.x, x);
    return interpolation.factor(chosen.length);
  }

  /** Takes from v its parts along the first `count` rows of the basis, and returns the length that is left. */
  private orthogonalize(v: Vector, count: number): number {
    for (let k = 0; k < count; k++) v.add(-v.dot(this.basis.row(k)), this.basis.row(k));
    return v.norm();
  }

  /** Chooses near points, newest first. Returns whether they span the space. */
  private chooseBasis(centre: Sampled, radius: number): boolean {
    const { chosen, frame, offset } = this;
    chosen.splice(0, chosen.length, centre);
    for (const point of this.cache.toReversed()) {
      if (chosen.length > frame.size) break;
      if (frame.offset(offset, centre.x, point.x).norm() > 2.01 * Math.sqrt(frame.size) * radius) continue;
      const length = this.orthogonalize(offset, chosen.length - 1);
      if (length > LEAST_PIVOT * radius) this.basis.row(chosen.push(point) - 2).setScaled(1 / length, offset);
    }
    return chosen.length > frame.size;
  }

  /** Steps along the axes that add the most to the basis, since those can always keep to the box. */
  private completeBasis(known: number, centre: Sampled, step: number): Vector[] {
    const { basis, frame, offset, scratch } = this;
    const box = frame.boxAround(centre.x);
    const axes: number[] = [];
    for (let count = known; count < frame.size; count++) {
      const inside = scratch.fill(0);
      for (let k = 0; k < count; k++) inside.add(1, offset.setProduct(basis.row(k), basis.row(k)));
      const axis = inside.data.indexOf(inside.minimum());
      offset.fill(0).data[axis] = 1;
      basis.row(count).setScaled(1 / this.orthogonalize(offset, count), offset);
      axes.push(axis);
    }
    return axes.map((axis, k) => {
      const room = (sign: number): number => Math.abs((sign > 0 ? box?.upper : box?.lower)?.data[axis] ?? Infinity);
      basis.row(known + k).fill(0).data[axis] = room(step) < Math.min(Math.abs(step), room(-step)) ? -step : step;
      return basis.row(known + k);
    });
  }
}

/** The user's Jacobian, with BFGS for the curvature of weights·F. */
export class SuppliedModels extends ComponentModels {
  private readonly listed: ListedJacobian;
  private readonly places: Int32Array;
  private readonly previous: Rows;
  private readonly secant: SecantMatrix;
  private readonly pair: SecantPair;
  private readonly x: Vector;
  private hasPair = false;

  constructor(run: Run, components: Components, frame: Frame, jacobian: JacobianMatrix) {
    super(run, components, frame, 4 * run.n + 20);
    const { workspace, n } = run;
    this.listed = listJacobian(workspace, components.size, n, jacobian, "jacobian");
    this.places = new Int32Array(n).fill(-1);
    for (const [k, i] of freeVariables(run).entries()) this.places[i] = k;
    this.previous = new Rows(workspace, frame.size, components.size);
    this.secant = new SecantMatrix(workspace, frame.size, "bfgs");
    this.secant.matrix.entries.fill(0);
    this.pair = new SecantPair(workspace, frame.size);
    this.x = run.vector().fill(NaN);
  }

  *build(centre: Sampled): Procedure<boolean> {
    const { run, listed, slopes, places, frame } = this;
    if (centre.x.distance(this.x) === 0) return !Number.isNaN(slopes.all.maxNorm());
    let entries = centre.z;
    const call = (): void => {
      entries = listed.evaluate?.(run.evaluator.copyFor(centre.x)) as Vector;
    };
    yield { kind: "call", counted: "gradient", call };
    this.previous.all.copy(slopes.all);
    const dense = slopes.all.fill(0).data;
    for (let k = 0; k < entries.length; k++) {
      const i = listed.cols[k];
      if (places[i] >= 0)
        dense[places[i] * slopes.stride + listed.rows[k]] +=
          entries.data[k] * frame.units.data[places[i]] * (run.space.scale?.data[i] ?? 1);
    }
    this.hasPair = !Number.isNaN(frame.offset(this.pair.s, this.x, centre.x).maxNorm());
    this.x.copy(centre.x);
    return !Number.isNaN(slopes.all.maxNorm());
  }

  curvature(out: DenseMatrix, weights: Vector): void {
    const { pair, secant, previous } = this;
    if (this.hasPair) {
      previous.all.setSum(this.slopes.all, -1, previous.all);
      previous.dot(pair.y, weights, pair.y.length);
      pair.remeasure();
      if (pair.sy > 0 && secant.matrix.entries.maxNorm() === 0) secant.matrix.rows.setIdentity(pair.sy / pair.ss);
      if (pair.sy > 0) secant.update(pair);
    }
    this.hasPair = false;
    out.entries.copy(secant.matrix.entries);
  }
}
