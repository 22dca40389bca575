// `quadratic-model` with constraints, after Ragonneau and Zhang (2022): each has a model of its own on the same points.
// Steps solve the models' problem in a box by SQP, which costs no evaluations, and points rank by an ℓ1 penalty function.

import { ActiveSetQp, DenseMatrix, fullPattern, SparseRows, type Vector } from "../../kernel/index.js";
import {
  gradientMeasure,
  holds,
  type Outcome,
  type Procedure,
  type Run,
  type Surroundings,
  type Terrain,
  violationMeasure,
} from "../../run/index.js";
import { MODEL_PURPOSE, Quadratic } from "../../steps/interpolation/quadratic.js";
import type { Placement } from "../../steps/interpolation/samples.js";
import { constrainedMethods, FirstOrderError, Nlp } from "../constrained/index.js";
import { QuadraticModelSearch, type QuadraticModelSettings } from "./quadratic-model.js";

/** In the subproblem, whose functions each vary by about 1 over the trust region. */
const MOST_MULTIPLIER = 1e4;
const MODEL_ITERATIONS = 8;
/** Slopes from a stencil this small are evidence, and their gap may be this share of f's range. */
const EVIDENCE = { step: 1e-4, gap: 1e-5 };
/** The search rests early, since its steps end far more accurate than its resolution. */
const REST = 1e-3;
const MOST_CORRECTIONS = 6;
const MOST_ROUNDS = 4;
/** For each variable. */
const MOST_ITERATIONS = 100;

export class ConstrainedModelSearch extends QuadraticModelSearch implements Terrain {
  private readonly nlp: Nlp;
  /** f and then the constraints: at each point, at the last one evaluated, and at the best. */
  private readonly outputs: number[][] = [];
  private latest: number[] = [];
  private centre: number[] = [];
  /** The price of each constraint's violation. */
  private readonly prices: number[];
  private readonly qp: ActiveSetQp;
  private readonly curvature: DenseMatrix;
  private readonly normals: SparseRows;
  private readonly slope: Vector;
  private readonly trial: Vector;

  constructor(
    run: Run,
    private readonly settings: QuadraticModelSettings,
  ) {
    super(run, { stepTolerance: REST, ...settings });
    const { workspace } = run;
    const n = this.frame.size;
    this.nlp = new Nlp(run, settings, false);
    const { m } = this.nlp;
    for (let i = 0; i < m; i++) this.models.push(new Quadratic(workspace, n));
    this.prices = new Array(m).fill(0);
    this.qp = new ActiveSetQp(workspace, n, m);
    this.curvature = new DenseMatrix(workspace, n, MODEL_PURPOSE);
    this.normals = new SparseRows(workspace, m, n, fullPattern(m, n));
    [this.slope, this.trial] = [workspace.vector(n), workspace.vector(n)];
  }

  override *solve(): Procedure<Outcome> {
    const { run, nlp, best } = this;
    if (!((yield* this.evaluate(best.x)) < Infinity)) throw run.badStart(nlp.trial.f, false);
    this.centre = this.latest;
    const error = new FirstOrderError(nlp);
    for (let round = 0; ; round++) {
      if (this.frame.size > 0) yield* this.descend(round > 0);
      const isPoised = yield* this.sampleFully();
      yield* error.measure(nlp.multipliers);
      nlp.point.optimality = error.optimality;
      const tolerance = EVIDENCE.gap * error.range;
      const measures = [
        run.options.gradientTolerance === undefined
          ? { what: "the Lagrangian's slopes leave a gap in f of", value: error.gap, tolerance }
          : gradientMeasure("the Lagrangian's gradient is", error.optimality, run.options.gradientTolerance),
        violationMeasure(nlp.point.violation, nlp.allowedViolation),
      ];
      const objection = isPoised ? undefined : "the values around x determine no model";
      if (!holds({ measures, objection })) {
        if (round < MOST_ROUNDS && !this.isCrawling) continue;
        if (run.isAssisted) return yield* this.rescue();
      }
      const surroundings = this.surroundings(tolerance);
      const advice = 'Try another start, or "sqp".';
      return { status: "at-rest", point: nlp.point, measures, objection, surroundings, extras: error.report(), advice };
    }
  }

  protected override get isCrawling(): boolean {
    const { budget, n, isAssisted } = this.run;
    return isAssisted && budget.iterations > MOST_ITERATIONS * (n + 1);
  }

  /** Differences cost more, but can show that there is no feasible point, and cope with degenerate ones. */
  private rescue(): Procedure<Outcome> {
    const { run, settings } = this;
    run.space.start.copy(this.best.x);
    return constrainedMethods.sqp.solve(run, { constraintTolerance: settings.constraintTolerance });
  }

  /** Evidence needs models that owe nothing to earlier points. The problem's own point gets their slopes. */
  private *sampleFully(): Procedure<boolean> {
    const { nlp, models, frame, points, best } = this;
    const { point } = nlp;
    this.rho = EVIDENCE.step / (frame.reach(best.x, 1) || 1);
    let isPoised = yield* this.sampleAxes(true);
    const hasAxes = this.values.length === 2 * frame.size + 1;
    for (let i = 0; hasAxes && i < frame.size; i++) {
      for (let j = 0; j < i && this.values.length < points.count; j++) {
        this.point.setSum(points.row(2 * i + 1), -1, points.row(0)).add(1, points.row(2 * j + 1));
        this.run.space.box?.clamp(this.point);
        yield* this.add();
      }
    }
    isPoised &&= this.fit();
    // Within the stencil its models are all but exact, so their step needs no new one.
    this.propose(this.rho);
    const value = yield* this.evaluate(frame.place(this.point, best.x, this.step));
    if (value < best.f) {
      this.store(0, value);
      isPoised &&= this.fit();
    }
    this.propose(this.rho);
    point.x.copy(best.x);
    point.f = point.value = this.centre[0];
    point.c.load(this.centre.slice(1));
    point.violation = this.violationOf(this.centre);
    const slopes = models.map(({ g }) => frame.slopeOf(point.g, g).data.slice());
    point.g.load(slopes[0]);
    const { rows, cols } = nlp.constraints.pattern;
    point.jacobian.entries.load(Float64Array.from(rows, (row, k) => slopes[row + 1][cols[k]]));
    return isPoised;
  }

  /** From a random start the models lead back to a regular minimum, and away from a saddle. */
  private surroundings(allowedGap: number): Surroundings {
    const { run, best } = this;
    const radius = this.rho / Math.sqrt(EVIDENCE.step);
    const isRegular = this.propose(radius, true) < radius / 100 && this.values.length > (run.n * (run.n + 3)) / 2;
    const direction = this.frame.place(run.vector(), best.x, this.step).add(-1, best.x);
    const depth = isRegular ? "glance" : "valleys";
    return { allowedGap, share: EVIDENCE.gap, depth, directions: [direction], terrain: this };
  }

  /** Broken constraints are restored by projections along their slopes at the best point. */
  *heightAt(x: Vector, below: number): Procedure<number> {
    const { nlp, centre } = this;
    const { point, trial, rows } = nlp;
    for (let count = 0; count < MOST_CORRECTIONS && (yield* this.evaluate(x)) < Infinity; count++) {
      const estimate = trial.excess.data.reduce((sum, excess, i) => sum + nlp.multipliers.data[i] * excess, trial.f);
      if (!(estimate < below)) return estimate;
      if (trial.violation <= Math.max(point.violation, nlp.tolerance))
        return this.merit(this.latest) - this.merit(centre) + centre[0];
      for (let sweep = 0; sweep < 100; sweep++) {
        const slope = point.jacobian.addTransposed(trial.g.fill(0), rows.excess(trial.excess, trial.c));
        nlp.variables.projectGradient(slope, x, slope);
        const share = slope.dot(slope) / point.jacobian.multiply(trial.excess, slope).dot(trial.excess) || 0;
        nlp.variables.clamp(x.add(-share, slope));
        trial.c.add(-share, trial.excess);
      }
    }
    return Infinity;
  }

  protected override *evaluate(x: Vector): Procedure<number> {
    const { nlp } = this;
    nlp.trial.x.copy(x);
    const isUsable = !Number.isNaN(x.maxNorm()) && (yield* nlp.evaluate(nlp.trial));
    this.latest = [nlp.trial.f, ...nlp.trial.c.data];
    return isUsable ? this.merit(this.latest) : Infinity;
  }

  protected override store(slot: number, value: number): void {
    super.store(slot, value);
    this.outputs[slot] = this.latest;
  }

  protected override *sampleAround(count: number, place: Placement): Procedure {
    this.outputs[0] = this.centre;
    for (let k = 0; k < count; k++) {
      place(k, this.point);
      yield* this.add();
    }
  }

  private *add(): Procedure {
    const value = yield* this.evaluate(this.point);
    if (value < Infinity) this.store(this.values.length, value);
  }

  /** Prices change, so the best point is chosen afresh. */
  protected override fit(): boolean {
    const { values, outputs, best } = this;
    for (let k = 0; k < values.length; k++) values[k] = this.merit(outputs[k]);
    const lowest = this.prices.some(Boolean) ? Math.max(values.indexOf(Math.min(...values)), 0) : 0;
    best.x.copy(this.points.row(lowest));
    [best.f, this.centre] = [values[lowest], outputs[lowest]];
    return super.fit();
  }

  protected override riseAt(k: number, row: number): number {
    return this.outputs[k][row] - this.centre[row];
  }

  protected override changeAt(step: Vector): number {
    return this.merit(this.models.map((model, row) => this.centre[row] + model.at(step))) - this.merit(this.centre);
  }

  protected override propose(radius: number, isRandom = false): number {
    const { step, trial, qp, models, nlp, prices } = this;
    const half = radius / Math.sqrt(step.length);
    const sizes = models.map(({ g, hessian }) => g.norm() + radius * hessian.entries.maxNorm() || 1);
    const lambda = nlp.multipliers.data;
    step.setScaled(isRandom ? half / 2 : 0, isRandom ? this.run.random.fill(step) : step.fill(0));
    for (let count = 0; count < MODEL_ITERATIONS && this.solveLinearized(half, sizes); count++) {
      const scaled = qp.rowMultipliers;
      const level = 2 * scaled.maxNorm() + 0.01;
      for (let i = 0; i < lambda.length; i++) {
        const unit = sizes[0] / sizes[i + 1];
        lambda[i] = Math.abs(scaled.data[i]) < MOST_MULTIPLIER ? scaled.data[i] * unit : 0;
        prices[i] = Math.max(level * unit, count === 0 ? prices[i] / 4 : prices[i]);
      }
      // Full steps follow curved constraints, which the next ones restore. The last must not end higher.
      trial.setSum(step, half, qp.x);
      for (
        let halvings = 0;
        count >= MODEL_ITERATIONS / 2 && halvings < 10 && this.changeAt(trial) > this.changeAt(step);
        halvings++
      )
        trial.setBetween(step, 0.5, 1, trial);
      step.copy(trial);
    }
    this.best.f = this.merit(this.centre);
    return (radius * step.maxNorm()) / half;
  }

  /** A short step is still needed if it restores the constraints. */
  protected override isWorthTaking(length: number): boolean {
    const { centre } = this;
    const restores = -this.changeAt(this.step) > (this.merit(centre) - centre[0]) / 2;
    return super.isWorthTaking(length) || (restores && this.violationOf(centre) > this.nlp.tolerance);
  }

  private violationOf(outputs: number[]): number {
    const { rows, trial } = this.nlp;
    return rows.excess(trial.excess, trial.c.load(outputs.slice(1))).maxNorm();
  }

  private merit(outputs: number[]): number {
    this.violationOf(outputs);
    return this.nlp.trial.excess.data.reduce((sum, excess, i) => sum + this.prices[i] * Math.abs(excess), outputs[0]);
  }

  /** The QP at `step`, in units of `half`. */
  private solveLinearized(half: number, sizes: number[]): boolean {
    const { qp, step, slope, curvature, models, nlp } = this;
    const n = step.length;
    const box = this.frame.boxAround(this.best.x);
    for (let j = 0; j < n; j++) {
      qp.lower.data[j] = (Math.max(box?.lower.data[j] ?? -half, -half) - step.data[j]) / half;
      qp.upper.data[j] = (Math.min(box?.upper.data[j] ?? half, half) - step.data[j]) / half;
    }
    curvature.entries.fill(0);
    for (let row = nlp.m; row >= 0; row--) {
      const [model, size, i] = [models[row], sizes[row], row - 1];
      curvature.entries.add(((nlp.multipliers.data[i] ?? 1) * half) / sizes[0], model.hessian.entries);
      model.hessian.multiply(slope, step);
      slope.add(1, model.g).setScaled(1 / size, slope);
      if (row === 0) break;
      this.normals.entries.data.set(slope.data, i * n);
      for (const side of ["lower", "upper"] as const)
        qp[side].data[n + i] = (nlp.rows[side].data[i] - this.centre[row] - model.at(step)) / (size * half);
    }
    let shift = 1e-6 * (curvature.entries.maxNorm() + half);
    while (shift < Infinity && !curvature.factor(shift)) shift *= 4;
    return qp.solve(curvature, slope, this.normals, MOST_MULTIPLIER, this.run.budget.watchAsSubproblem()) === "optimal";
  }
}
