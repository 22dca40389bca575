import { brief } from "../../../error.js";
import { Box, SparseRows, type Vector } from "../../../kernel/index.js";
import { log2, nearestPowerOfTwo } from "../../../math.js";
import { Constraints } from "../../../problem/constraints.js";
import { FEASIBLE, type Measured, type Procedure, type Run } from "../../../run/index.js";
import { stackBoxes } from "../../../steps/constraints/barrier-system.js";
import { JacobianSource } from "../../../steps/constraints/jacobian-source.js";
import { GradientSource } from "../../../steps/derivatives/gradient.js";
import type { DifferenceSettings } from "../../../steps/derivatives/settings.js";
import { DENSE_SIZE } from "../../../steps/newton/verified-step.js";
import { doubtSlopes } from "../../../steps/units/doubts.js";

export interface NlpSettings {
  /** The most by which a converged point may break a constraint. By default it aims for 1e-8, and accepts 1e-6 if it must. */
  constraintTolerance?: number;
  /** Scales the objective and each constraint by its gradient at the start. Default true. */
  autoScale?: boolean;
  differences?: DifferenceSettings;
}

/** Scaling leaves alone the functions whose gradients at the start are within these sizes. */
const LEAST_SIZE = 1e-2;
const MOST_SIZE = 128;

function scaleFor(slope: number, value: number): number {
  const size = Math.max(slope, Math.abs(value));
  if (slope > MOST_SIZE) return 2 ** Math.floor(log2(MOST_SIZE / slope));
  return size > 1e-200 && size < LEAST_SIZE ? 1 / nearestPowerOfTwo(size) : 1;
}

/** A point with its values and derivatives. `f`, `violation` and `optimality` are in the user's units, and the rest are scaled. */
export class NlpPoint implements Measured {
  f = NaN;
  value = NaN;
  violation = NaN;
  optimality = NaN;
  readonly x: Vector;
  readonly g: Vector;
  readonly c: Vector;
  /** c less the nearest point of its bounds. */
  readonly excess: Vector;

  constructor(
    { workspace, n }: Run,
    readonly jacobian: SparseRows,
  ) {
    [this.x, this.g, this.c, this.excess] = [n, n, jacobian.height, jacobian.height].map((length) =>
      workspace.vector(length),
    );
  }

  /** How much each row varies, to first order, when each xⱼ changes by max(|xⱼ|, 1). */
  spans(out: Vector): Vector {
    return this.jacobian.spans(out, this.x, 1);
  }
}

/** min weight·f(x) subject to bounds on x and on the scaled constraints, and where a run on it stands. */
export class Nlp {
  readonly n: number;
  readonly m: number;
  readonly variables: Box;
  readonly rows: Box;
  /** Both, stacked. It is there after `start`. */
  box!: Box;
  weight = 1;
  readonly rowScale: Vector;
  /** The violation to aim for, and the one to accept where rounding allows no less. */
  readonly tolerance: number;
  readonly allowedViolation: number;
  readonly constraints: Constraints;
  readonly gradients: GradientSource;
  readonly jacobians: JacobianSource;

  point: NlpPoint;
  trial: NlpPoint;
  /** λ, with the Lagrangian weight·f + λᵀc. */
  readonly multipliers: Vector;
  /** The length of the last step. */
  stepLength = 0;

  private readonly unscaledRows: Vector;
  private readonly unscaledVariables: Vector;

  constructor(
    readonly run: Run,
    private readonly settings: NlpSettings,
    keepsProducts: boolean,
  ) {
    const { workspace, space, n } = run;
    const { differences = {} } = settings;
    this.constraints = new Constraints(workspace, run.problem, run.evaluator, keepsProducts && n > DENSE_SIZE);
    const { m, box, pattern } = this.constraints;
    [this.n, this.m] = [n, m];
    this.variables = space.box ?? new Box(run.vector().fill(-Infinity), run.vector().fill(Infinity));
    this.rows = box;
    this.tolerance = settings.constraintTolerance ?? (run.feasible > FEASIBLE ? run.feasible : 1e-8);
    this.allowedViolation = settings.constraintTolerance ?? run.feasible;
    this.gradients = new GradientSource(run, differences);
    this.jacobians = new JacobianSource(run, this.constraints, differences);
    this.point = new NlpPoint(run, new SparseRows(workspace, m, n, pattern));
    this.trial = this.newPoint();
    [this.rowScale, this.multipliers, this.unscaledRows, this.unscaledVariables] = [m, m, m, n].map((length) =>
      workspace.vector(length),
    );
    this.rowScale.fill(1);
  }

  get isDifferenced(): boolean {
    return this.gradients.differenced !== undefined || this.jacobians.isDifferenced;
  }

  describeViolation(): string {
    const { violation } = this.point;
    return `the violation is ${brief(violation)} (tolerance ${brief(violation <= this.tolerance ? this.tolerance : this.allowedViolation)})`;
  }

  newPoint(): NlpPoint {
    return new NlpPoint(this.run, this.point.jacobian.blank());
  }

  /** Evaluates the run's start, and chooses the scaling there. */
  *start(): Procedure {
    const { point, run } = this;
    point.x.copy(run.space.start);
    if (!(yield* this.evaluate(point))) throw run.badStart(point.f, false);
    if (!(yield* this.differentiate(point))) throw run.badStart(point.f, true);
    doubtSlopes(run, point.f, point.g, this.m > 0 ? point : undefined);
    if (this.settings.autoScale ?? true) this.chooseScaling();
    this.box = stackBoxes(run.workspace, this.variables, this.rows);
  }

  /** Returns whether the values are finite. */
  *evaluate(point: NlpPoint): Procedure<boolean> {
    const { run, m } = this;
    yield* this.evaluateConstraints(point);
    point.f = yield run.ask.objective(point.x);
    point.value = this.weight * point.f;
    if (m > 0) run.notePoint(point.x, point.f, point.violation);
    return Number.isFinite(point.f + point.violation);
  }

  *evaluateConstraints(point: NlpPoint): Procedure<boolean> {
    const { c, x } = point;
    if (this.m > 0) yield { kind: "call", counted: "constraints", call: () => this.constraints.values(c, x) };
    c.setProduct(c, this.rowScale);
    return this.measureViolation(point);
  }

  /** From the point's scaled rows. Returns whether it is a number. */
  measureViolation(point: NlpPoint): boolean {
    const excess = this.rows.excess(point.excess, point.c);
    point.violation = this.unscaledRows.setQuotient(excess, this.rowScale).maxNorm();
    return !Number.isNaN(point.violation);
  }

  /** Returns whether the derivatives are finite. Differences need the point's values. */
  *differentiate(point: NlpPoint): Procedure<boolean> {
    const { x, g, jacobian } = point;
    yield* this.gradients.evaluate(g, x, point.f);
    if (Number.isNaN(g.setScaled(this.weight, g).maxNorm())) return false;
    yield* this.jacobians.evaluate(jacobian, x, this.unscaledRows.setQuotient(point.c, this.rowScale));
    jacobian.scale(this.rowScale, undefined);
    return !Number.isNaN(jacobian.entries.maxNorm());
  }

  /** Evaluates the trial point x + α·step, within the bounds. */
  *tryStep(alpha: number, step: Vector): Procedure<boolean> {
    this.variables.clamp(this.trial.x.setSum(this.point.x, alpha, step));
    return !Number.isNaN(this.trial.x.maxNorm()) && (yield* this.evaluate(this.trial));
  }

  /** Moves to the trial point, unless its derivatives are not finite. The old point becomes `trial`. */
  *accept(): Procedure<boolean> {
    const { point, trial } = this;
    if (!(yield* this.differentiate(trial))) return false;
    this.stepLength = trial.x.distance(point.x);
    this.point = trial;
    this.trial = point;
    return true;
  }

  /** out = J·v */
  *multiplyJacobian(out: Vector, { x, jacobian }: NlpPoint, v: Vector): Procedure {
    const { constraints, unscaledRows, run } = this;
    jacobian.multiply(out, v);
    if (!constraints.hasProducts) return;
    const direction = run.space.stepToUser(this.unscaledVariables, v);
    yield { kind: "call", counted: "jacobian", call: () => constraints.multiply(unscaledRows.fill(0), x, direction) };
    out.add(1, unscaledRows.setProduct(unscaledRows, this.rowScale));
  }

  /** out += Jᵀ·w */
  *addTransposed(out: Vector, { x, jacobian }: NlpPoint, w: Vector): Procedure {
    const { constraints, unscaledVariables: sum } = this;
    const { scale } = this.run.space;
    jacobian.addTransposed(out, w);
    if (!constraints.hasProducts) return;
    const weights = this.unscaledRows.setProduct(w, this.rowScale);
    yield { kind: "call", counted: "jacobian", call: () => constraints.addTransposed(sum.fill(0), x, weights) };
    out.add(1, scale ? sum.setProduct(sum, scale) : sum);
  }

  /** out = g + Jᵀλ */
  *lagrangianGradient(out: Vector, point: NlpPoint, multipliers = this.multipliers): Procedure {
    yield* this.addTransposed(out.copy(point.g), point, multipliers);
  }

  private chooseScaling(): void {
    const { point, rowScale, rows } = this;
    this.weight = scaleFor(point.g.maxNorm(), point.f);
    point.value = this.weight * point.f;
    point.g.setScaled(this.weight, point.g);
    const [scales, excess] = [point.spans(rowScale).data, point.excess.data];
    // A zero row, or one left to products, shows no scale.
    for (let i = 0; i < scales.length; i++) scales[i] = scales[i] === 0 ? 1 : scaleFor(scales[i], excess[i]);
    for (const vector of [point.c, point.excess, rows.lower, rows.upper]) vector.setProduct(vector, rowScale);
    point.jacobian.scale(rowScale, undefined);
  }
}
