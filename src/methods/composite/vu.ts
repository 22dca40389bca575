// DFO-VU (Hare, Planiden and Sagastizábal 2020) for a convex maximum: a proximal V-step finds the ridge on
// which the largest pieces meet, and a Newton U-step goes along it.

import { ThalwegError } from "../../error.js";
import { type BundleQp, DenseMatrix, EXACT_QP, LimitedMetric, Rows, type Vector } from "../../kernel/index.js";
import { fraction, nonNegative, oneOf, positive } from "../../problem/rules.js";
import type { Outcome, Procedure, Run } from "../../run/index.js";
import { scaleForSlope } from "../../steps/constraints/kinked-problem.js";
import { PointSet } from "../../steps/cuts/point-set.js";
import { MODEL_PURPOSE } from "../../steps/interpolation/quadratic.js";
import { derivativeFree } from "../derivative-free/index.js";
import { CompositeSearch } from "./parts/composite-search.js";
import type { Sampled } from "./parts/models.js";
import { Stencil } from "./parts/stencil.js";

export interface VuSettings {
  /** ε₀, the first difference step, and the factor by which it falls. Default 0.1 and 0.5. */
  initialStep?: number;
  stepFactor?: number;
  /** ε_min. Default 1e-8. */
  stepTolerance?: number;
  /** δ, the bound on the square of the aggregate subgradient. Default 1e-10. */
  slopeTolerance?: number;
  /** r follows 1/t as "printed", or t if "inverted" (default), where t = ‖g‖²/2(1 + |f|). */
  proximalRule?: "printed" | "inverted";
}

/** m, and the share of |f| within which a piece is active (equation 13). */
const DESCENT = 0.1;
const ACTIVE_SHARE = 1e-3;
const LEAST_HESSIAN_STEP = 1e-5;

/** Equation 3, with its sign corrected: lowers a plane that passes `excess` above f(z₀), where `toCentre` is z₀ − zⱼ. */
export function tilt(g: Vector, excess: number, toCentre: Vector): void {
  if (excess > 0) g.add(-excess / toCentre.dot(toCentre), toCentre);
}

class Vu extends CompositeSearch {
  private readonly stencils: [Stencil, Stencil];
  private readonly planes: PointSet;
  private readonly metric: LimitedMetric;
  private readonly qp: BundleQp;
  private readonly trial: Sampled;
  /** An orthonormal basis of V. */
  private readonly ridge: Rows;
  private readonly reduced: DenseMatrix;
  private readonly piece: Vector;
  private readonly g: Vector;
  private readonly scratch: Vector;
  private vDimension: number | undefined;
  /** ε and r, for f times `weight`. */
  private epsilon: number;
  private r = 1;
  private weight = NaN;

  constructor(
    run: Run,
    private readonly settings: VuSettings,
  ) {
    super(run, settings);
    const { workspace, n } = run;
    const { components } = this;
    if (!["max", "linf"].includes(components.outer.name))
      throw new ThalwegError("outer", 'must be "max" or "linf" for "vu". Use "manifold-sampling".');
    this.stencils = [new Stencil(run, components), new Stencil(run, components)];
    this.planes = new PointSet(run, 2 * n + 10);
    this.metric = new LimitedMetric(workspace, n, 0);
    this.qp = this.planes.subproblem(this.metric);
    this.trial = { x: run.vector(), z: workspace.vector(components.size), f: NaN };
    this.ridge = new Rows(workspace, n, n, MODEL_PURPOSE);
    this.reduced = new DenseMatrix(workspace, n, MODEL_PURPOSE);
    [this.piece, this.g, this.scratch] = [components.size, n, n].map((length) => workspace.vector(length));
    this.epsilon = settings.initialStep ?? 0.1;
  }

  override *solve(): Procedure<Outcome> {
    return {
      ...(yield* super.solve()),
      extras: this.vDimension === undefined ? undefined : { vDimension: this.vDimension },
    };
  }

  protected *descend(isResumed: boolean): Procedure {
    const { run, centre, best, trial } = this;
    const { stepFactor = 0.5, slopeTolerance = 1e-10 } = this.settings;
    if (isResumed) {
      yield* this.recentre();
      [this.epsilon, this.weight] = [Math.max(this.epsilon, 1e-5), NaN];
    }
    for (;;) {
      run.beginIteration();
      const square = yield* this.vStep();
      const isSerious = this.weight * (centre.f - trial.f) >= (DESCENT / (2 * this.r)) * square;
      if (trial.f < centre.f) this.moveTo(trial);
      best.optimality = this.epsilon;
      const isDone =
        this.epsilon <= Math.max(square <= slopeTolerance ? this.stepTolerance : this.stepTolerance / 100, 1e-12);
      if (!isSerious || square <= slopeTolerance) this.epsilon *= stepFactor;
      if (isSerious || isDone) yield* this.uStep();
      this.endIteration(centre.x, centre.f);
      if (isDone) return;
    }
  }

  /** The simplex gradient of the largest piece. */
  private *linearize(out: Vector, { x, z }: Sampled): Procedure<Vector> {
    const [forward] = this.stencils;
    yield* forward.take(x, z, this.epsilon);
    return forward.gradient(out, this.piece.load(this.components.outer.active(z.data, 0)[0].gradient));
  }

  private chooseProximalParameter(g: Vector): void {
    if (Number.isNaN(this.weight)) this.weight = scaleForSlope(g.maxNorm());
    this.variation ||= g.gainAsSlope(this.centre.x);
    const f = this.weight * Math.abs(this.centre.f);
    const t = f > 1e-10 ? (this.weight * g.norm()) ** 2 / (2 * (1 + f)) : 2;
    this.r = Math.max(1, Math.min(this.settings.proximalRule === "printed" ? 1 / t : t, 100 * this.r, 1e6));
    this.metric.reset(this.weight / this.r);
  }

  /** Step 1. Leaves the proximal point in `trial`, and returns ‖s‖². */
  private *vStep(): Procedure<number> {
    const { centre, trial, planes, qp, g, scratch } = this;
    this.chooseProximalParameter(yield* this.linearize(g, centre));
    planes.clear();
    planes.noteMove();
    planes.add({ ...centre, g }).isCentre = true;
    for (let count = 0; count < 10 * planes.capacity; count++) {
      planes.measure(centre);
      planes.solve(qp, ({ offset }) => Math.min(offset, 0), EXACT_QP);
      const model = planes.mean(({ offset }) => Math.min(offset, 0)) + qp.aggregate.dot(qp.direction);
      trial.f = yield* this.components.evaluate(trial.z, trial.x.setSum(centre.x, 1, qp.direction));
      if (trial.f === Infinity) {
        this.r *= 4;
        this.metric.reset(this.weight / this.r);
        continue;
      }
      const error = trial.f - centre.f - model;
      if (this.weight * error <= this.epsilon ** 2 / this.r || error <= 4 * Number.EPSILON * Math.abs(centre.f)) break;
      yield* this.linearize(g, trial);
      tilt(g, trial.f + g.dot(scratch.setScaled(-1, qp.direction)) - centre.f, scratch);
      planes.makeRoom(1, centre);
      planes.add({ ...trial, g });
    }
    return (this.weight * qp.aggregate.norm()) ** 2;
  }

  /** Step 4, which stands only if it lowers f. */
  private *uStep(): Procedure {
    const { centre, trial, components, reduced, ridge, piece, g, scratch } = this;
    const [forward, backward] = this.stencils;
    const h = Math.max(this.epsilon, LEAST_HESSIAN_STEP);
    yield* forward.take(centre.x, centre.z, h);
    yield* backward.take(centre.x, centre.z, -h);
    const active = components.outer.active(centre.z.data, ACTIVE_SHARE * Math.abs(centre.f) + 1e-10 / this.weight);
    const [first, ...others] = active.map(({ gradient }) => gradient);
    let dimension = 0;
    for (const other of others) {
      forward.gradient(scratch, piece.load(Array.from(other, (entry, i) => entry - first[i])));
      const length = scratch.norm();
      if (dimension < g.length && this.project(scratch, dimension).norm() > 1e-6 * length)
        ridge.row(dimension++).setScaled(1 / scratch.norm(), scratch);
    }
    this.vDimension = dimension;
    if (dimension === g.length) return;

    // The stencil sees only the diagonal of the mean piece's Hessian. The system is U·UᵀHU·Uᵀ + V·Vᵀ.
    piece.load(Array.from(first, (_, i) => active.reduce((sum, { gradient }) => sum + gradient[i], 0) / active.length));
    const diagonal = forward
      .gradient(g, piece)
      .data.map((slope, i) => Math.abs(slope - backward.changes.row(i).dot(piece) / backward.steps.data[i]) / h);
    const largest = Math.max(...diagonal);
    g.setBetween(g, 0.5, 1, backward.gradient(scratch, piece));
    reduced.entries.fill(0);
    for (let k = 0; k < dimension; k++) reduced.rows.addRankTwo(ridge.row(k), ridge.row(k), largest, 0, 0);
    for (const [i, curvature] of diagonal.entries()) {
      scratch.fill(0).data[i] = 1;
      reduced.rows.addRankTwo(this.project(scratch, dimension), scratch, curvature, 0, 0);
    }
    if (!(largest > 0) || !reduced.factorAndSolve(1e-8 * largest, scratch, -1, this.project(g, dimension))) return;
    trial.f = yield* components.evaluate(trial.z, trial.x.setSum(centre.x, 1, scratch));
    if (trial.f < centre.f) this.moveTo(trial);
  }

  /** Onto U. */
  private project(v: Vector, dimension: number): Vector {
    for (let k = 0; k < dimension; k++) v.add(-v.dot(this.ridge.row(k)), this.ridge.row(k));
    return v;
  }
}

export const vu = derivativeFree<VuSettings>(
  "vu",
  {
    initialStep: positive,
    stepFactor: fraction,
    stepTolerance: nonNegative,
    slopeTolerance: nonNegative,
    proximalRule: oneOf("printed", "inverted"),
  },
  (run, settings) => new Vu(run, settings),
  { family: "composite", bounds: false },
);
