// The feasible second-order bundle method (Fendl and Schichl 2015, algorithms 1 and 2). It keeps quadratic
// pieces of f and of F, the worst constraint, and every iterate has F < 0.

import { brief, ThalwegError } from "../../error.js";
import { DenseMatrix, type Vector } from "../../kernel/index.js";
import { nonNegative, oneOf, wholeNumber } from "../../problem/rules.js";
import type { Ending, Procedure } from "../../run/index.js";
import type { Block, KinkedPoint, KinkedProblem } from "../../steps/constraints/kinked-problem.js";
import { AbsoluteMatrix } from "../../steps/newton/absolute-matrix.js";
import { type KinkedScheme, kinkedMethod } from "./parts/loop.js";
import { QCQP_PURPOSE, Qcqp, type QcqpRow } from "./parts/qcqp.js";
import { Piece, PieceOracle } from "./parts/quadratic-pieces.js";

export interface FeasibleBundleSettings {
  /** "reduced" (default) gives all pieces of F one matrix in the subproblem, and "full" gives each its own. */
  variant?: "reduced" | "full";
  /** M. Default n + 3. */
  maxPoints?: number;
  /** ε: a descent ends when w, the predicted decrease of the scaled f, is below it. Default 1e-12. */
  valueTolerance?: number;
}

// t₀ = t̂₀, m_L, m_R, m_F, i_ρ, and i_m = i_r.
const LEAST_SERIOUS = 1e-3;
const DESCENT = 0.01;
const OBJECTIVE_CHANGE = 0.5;
const CONSTRAINT_CHANGE = 0.01;
const MOST_UNDAMPED = 3;
const MOST_IN_A_ROW = 100;
const LEAST_EIGENVALUE = 1e-6;
const MOST_TRIALS = 40;
const LINEAR_ROUNDING = 1e-12;

interface Element {
  readonly objective: Piece;
  readonly constraint: Piece;
  /** Ḡ, for the aggregate and in the full form. */
  readonly convex: DenseMatrix;
}

class FeasibleBundle implements KinkedScheme {
  private readonly oracle: PieceOracle;
  private readonly qcqp: Qcqp;
  private readonly absolute: AbsoluteMatrix;
  private readonly curved: Block[];
  /** Oldest first, and the elements that are not in use. */
  private readonly bundle: Element[] = [];
  private readonly spare: Element[];
  private readonly aggregate: Element;
  /** W̄ */
  private readonly metric: DenseMatrix;
  /** The linear rows and the bounds, by their gradients and their overshoots. */
  private readonly linear: { g: Vector; at(point: KinkedPoint): number }[] = [];
  private readonly step: Vector;
  private readonly scratch: Vector;
  /** κ̄, the largest multiplier of a linear row, and whether the newest cut had all the weight. */
  private kappa = 1;
  private linearPrice = 0;
  private isNewestAlone = false;
  /** i_n and i_s */
  private nullSteps = 0;
  private seriousSteps = 0;

  constructor(
    private readonly kinked: KinkedProblem,
    private readonly settings: FeasibleBundleSettings,
  ) {
    const { run, blocks, all } = kinked;
    const { workspace, n } = run;
    const { maxPoints = n + 3 } = settings;
    workspace.expect(5 * (maxPoints + 3) * n * n, QCQP_PURPOSE);
    const element = (): Element => ({
      objective: new Piece(run),
      constraint: new Piece(run),
      convex: new DenseMatrix(workspace, n, QCQP_PURPOSE),
    });
    [this.aggregate, ...this.spare] = Array.from({ length: maxPoints + 2 }, element);
    this.oracle = new PieceOracle(kinked);
    this.qcqp = new Qcqp(run, 2 * (maxPoints + 1 + all.m + n));
    this.absolute = new AbsoluteMatrix(workspace, n);
    this.curved = blocks.filter(({ smoothness }) => smoothness !== "linear");
    // At a limit, too, the answer must be feasible.
    run.feasible = this.curved.length < blocks.length ? LINEAR_ROUNDING : 0;
    this.metric = new DenseMatrix(workspace, n, QCQP_PURPOSE);
    [this.step, this.scratch] = [run.vector(), run.vector()];
  }

  get price(): number {
    return (2 * Math.max(this.kappa, this.linearPrice) + 1) / this.kinked.weight;
  }

  insist(): boolean {
    return false;
  }

  accepts(point: KinkedPoint): boolean {
    return this.kinked.worst(point, this.curved).value < 0 && this.kinked.worst(point).value <= LINEAR_ROUNDING;
  }

  extras(): Ending["extras"] {
    return this.curved.length > 0 ? { penalty: this.kappa } : undefined;
  }

  *descend(isResumed: boolean): Procedure {
    const { kinked, bundle, spare, aggregate } = this;
    const { run } = kinked;
    const { valueTolerance = 1e-12 } = this.settings;
    if (!isResumed) yield* this.begin();
    spare.push(...bundle.splice(0));
    if (!(yield* this.consult(spare[0], kinked.point))) return;
    bundle.push(spare.shift() as Element);
    for (const part of ["objective", "constraint"] as const) aggregate[part].combine(0, [bundle[0][part]], [1]);
    [this.nullSteps, this.seriousSteps] = [0, 0];

    for (let idle = 0; idle < 20 + 2 * run.n; ) {
      this.chooseMatrices();
      const { v, w } = this.findDirection(valueTolerance);
      kinked.point.optimality = w;
      if (!(w > valueTolerance)) return;
      run.beginIteration();
      const before = kinked.point.f;
      const length = yield* this.searchLine(v);
      if (length === undefined) return;
      idle = before - kinked.point.f > 4 * Number.EPSILON * Math.abs(before) ? 0 : idle + 1;
      run.endIteration(kinked.point, length);
    }
  }

  private *begin(): Procedure {
    const { kinked, linear } = this;
    const { point, run, rowScale } = kinked;
    if (!this.accepts(point)) {
      throw new ThalwegError(
        "x0",
        `must lie strictly inside the constraints for "feasible-bundle", but overshoots by ${brief(kinked.worst(point).value)}. Move it, or use "sqp-gs".`,
      );
    }
    for (const side of [1, -1]) {
      for (const block of kinked.blocks.filter((each) => !this.curved.includes(each))) {
        yield* block.differentiate(point.x);
        for (let row = 0, i = block.first; row < block.size; row++, i++) {
          const at = (where: KinkedPoint): number => kinked.overshoot(where, block.first + row, side);
          if (at(point) > -Infinity) linear.push({ g: block.row(run.vector(), row, side * rowScale.data[i]), at });
        }
      }
      const bounds = (side > 0 ? run.space.box?.upper : run.space.box?.lower)?.data.slice() ?? [];
      for (const [i, bound] of bounds.entries()) {
        if (!Number.isFinite(bound)) continue;
        linear.push({ g: run.vector().fill(0), at: ({ x }) => side * (x.data[i] - bound) });
        (linear.at(-1) as { g: Vector }).g.data[i] = side;
      }
    }
  }

  private *consult(element: Element, point: KinkedPoint): Procedure<boolean> {
    const { objective, constraint, convex } = element;
    if (
      !(yield* this.oracle.objective(objective, point)) ||
      !(yield* this.oracle.constraint(constraint, point, this.curved))
    )
      return false;
    if (this.nullSteps > MOST_UNDAMPED) objective.damping = 0;
    if (this.settings.variant === "full") this.absolute.write(convex.rows, constraint.hessian.rows, LEAST_EIGENVALUE);
    return true;
  }

  /** Step 1 */
  private chooseMatrices(): void {
    const { metric, aggregate, absolute, seriousSteps } = this;
    const trustsNewest =
      seriousSteps >= 2 && this.nullSteps === 0 && (this.isNewestAlone || seriousSteps > MOST_IN_A_ROW);
    const { objective, constraint } = trustsNewest ? (this.bundle.at(-1) as Element) : aggregate;
    if (this.nullSteps <= MOST_IN_A_ROW) {
      metric.entries.setSum(objective.hessian.entries, this.kappa, constraint.hessian.entries);
      absolute.write(metric.rows, metric.rows, LEAST_EIGENVALUE);
    }
    if (this.curved.length > 0)
      absolute.write(aggregate.convex.rows, aggregate.constraint.hessian.rows, LEAST_EIGENVALUE);
  }

  /** Steps 2 to 4. Returns the predicted change v, and the measure w. */
  private findDirection(tolerance: number): { v: number; w: number } {
    const { kinked, bundle, aggregate, qcqp, metric, scratch } = this;
    const [f, worst] = [kinked.weight * kinked.point.f, kinked.worst(kinked.point, this.curved).value];
    const elements = this.seriousSteps > MOST_IN_A_ROW ? bundle : [...bundle, aggregate];
    if (elements === bundle) this.seriousSteps = 0;
    const cuts = elements.map(
      ({ objective }): QcqpRow => ({ offset: -objective.error(f), g: objective.g, isCut: true }),
    );
    const curved = (worst > -Infinity ? elements : []).map(
      ({ constraint, convex }): QcqpRow => ({
        offset: worst - constraint.error(worst),
        g: constraint.g,
        curvature: this.settings.variant === "full" ? convex : aggregate.convex,
      }),
    );
    const linear = this.linear.map(({ g, at }): QcqpRow => ({ g, offset: Math.min(at(kinked.point), 0) }));
    const rows = [...cuts, ...curved, ...linear];
    qcqp.solve(metric, rows, Math.max(tolerance / 100, 1e-15));

    const multipliers = Array.from(qcqp.multipliers.data.subarray(0, rows.length));
    const bend = (matrix: DenseMatrix): number => {
      matrix.multiply(scratch, qcqp.d);
      return scratch.dot(qcqp.d);
    };
    const curving = rows.reduce((sum, { curvature }, j) => sum + (curvature ? multipliers[j] * bend(curvature) : 0), 0);
    const [lambda, mu, nu] = [cuts, curved, linear].map(({ length }) => multipliers.splice(0, length));
    const total = this.aggregateBy("objective", lambda);
    this.kappa = this.aggregateBy("constraint", mu);
    this.linearPrice = Math.max(0, ...nu);
    this.isNewestAlone = lambda[bundle.length - 1] >= 0.999 * total;
    const rest =
      aggregate.objective.error(f) +
      (mu.length > 0 ? this.kappa * (aggregate.constraint.error(worst) - worst) : 0) -
      linear.reduce((sum, { offset }, j) => sum + nu[j] * offset, 0);
    return { v: -bend(metric) - curving / 2 - rest, w: (bend(metric) + curving) / 2 + rest };
  }

  /** Returns the sum of the weights. */
  private aggregateBy(part: "objective" | "constraint", weights: number[]): number {
    const total = weights.reduce((sum, weight) => sum + weight, 0);
    const shares = weights.map((weight) => weight / total);
    if (total > 0)
      this.aggregate[part].combine(
        shares[this.bundle.length] ?? 0,
        this.bundle.map((element) => element[part]),
        shares,
      );
    return total;
  }

  /** Algorithm 2 by bisection, and then step 7. Returns the step's length, or undefined if no trial told it anything. */
  private *searchLine(v: number): Procedure<number | undefined> {
    const { kinked, step, scratch, spare } = this;
    const { d } = this.qcqp;
    const [element] = spare;
    const first = kinked.point.f;
    let [low, high, least, travelled] = [0, 1, LEAST_SERIOUS, 0];
    for (let count = 0, t = 1; count < MOST_TRIALS; count++, t = (low + high) / 2) {
      const isUsable = yield* kinked.tryStep(t - low, d);
      const isInside = isUsable && kinked.worst(kinked.trial, this.curved).value < 0;
      const isLower = isInside && kinked.weight * (kinked.trial.f - first) <= DESCENT * v * t;
      if (!isInside) least = LEAST_SERIOUS * t;
      if (!isLower) high = t;
      if (!isUsable || !(yield* this.consult(element, kinked.trial))) {
        high = t;
        continue;
      }
      if (isLower) {
        low = t;
        travelled += this.moveCentre();
      } else {
        step.setSum(kinked.point.x, -1, kinked.trial.x);
        for (const piece of [element.objective, element.constraint]) piece.shift(step, scratch);
      }
      if (low < least && !this.changesModel(element, isInside, v)) continue;
      [this.nullSteps, this.seriousSteps] =
        low >= least ? [0, this.seriousSteps + 1] : [this.nullSteps + 1, this.seriousSteps];
      this.bundle.push(spare.shift() as Element);
      if (spare.length === 0) spare.push(this.bundle.shift() as Element);
      return travelled;
    }
    return travelled > 0 ? travelled : undefined;
  }

  private moveCentre(): number {
    const { kinked, step, scratch } = this;
    step.setSum(kinked.trial.x, -1, kinked.point.x);
    for (const { objective, constraint } of [...this.bundle, this.aggregate]) {
      for (const piece of [objective, constraint]) piece.shift(step, scratch);
    }
    return kinked.acceptTrial();
  }

  /** Whether a new element cuts off enough of the direction. */
  private changesModel({ objective, constraint, convex }: Element, isInside: boolean, v: number): boolean {
    const { kinked, scratch } = this;
    const { d } = this.qcqp;
    if (isInside) return objective.g.dot(d) - objective.error(kinked.weight * kinked.point.f) >= OBJECTIVE_CHANGE * v;
    const worst = kinked.worst(kinked.point, this.curved).value;
    (this.settings.variant === "full" ? convex : this.aggregate.convex).multiply(scratch, d);
    return worst - constraint.error(worst) + constraint.g.dot(d) >= (-CONSTRAINT_CHANGE * scratch.dot(d)) / 2;
  }
}

export const feasibleBundle = kinkedMethod<FeasibleBundleSettings>(
  { name: "feasible-bundle", derivatives: "hessian", equalities: false },
  { variant: oneOf("reduced", "full"), maxPoints: wholeNumber(2), valueTolerance: nonNegative },
  (kinked, settings) => new FeasibleBundle(kinked, settings),
);
