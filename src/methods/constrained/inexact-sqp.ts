// SQP for equalities with inexact steps from a Krylov solver (Curtis 2007, algorithm 4.1). It needs only
// products with the Hessian W and the Jacobian A. Equation numbers are the thesis's.

import { Stacked, type Vector } from "../../kernel/index.js";
import { numberRule, oneOf, positive, rule } from "../../problem/rules.js";
import type { Procedure } from "../../run/index.js";
import type { FirstOrderError } from "./parts/first-order.js";
import { FlexiblePenalty, hasSafeCurvature } from "./parts/flexible-penalty.js";
import type { LagrangianOperator } from "./parts/hessians/model.js";
import { KktOperator, type KktPreconditioner } from "./parts/kkt-operator.js";
import { Gmres, type KrylovSolver, Minres } from "./parts/krylov.js";
import { constrainedMethod, type Stepper } from "./parts/loop.js";
import type { Nlp } from "./parts/nlp.js";

export interface InexactSqpSettings {
  /** Default "minres". */
  krylov?: "minres" | "gmres";
  /** A constant κ, the share of the residual that a step may leave. By default κ falls with the residual. */
  forcingTerm?: number;
  /** When the inner solve stops: on the "model" of the penalty function (default), on its "residual" alone, or on "both". */
  innerTest?: "model" | "residual" | "both";
  /** Default "diagonal" for a large problem, and otherwise "none". */
  preconditioner?: KktPreconditioner;
  /** Default "flexible". Algorithm 4.1 has the "classical" penalty, which only rises. */
  penalty?: "flexible" | "classical";
  /** Default 1. */
  initialPenalty?: number;
}

/** ϵ, and σ = τ·(1 − ϵ) */
const RESIDUAL_SHARE = 0.1;
const MODEL_SHARE = 0.09;
/** The residual falls by this factor between tests, each of which costs a product. */
const BETWEEN_TESTS = 0.7;
const isSafe = hasSafeCurvature(1e-8);

class InexactSqp implements Stepper {
  private readonly merit: FlexiblePenalty;
  private readonly operator: KktOperator;
  private readonly solver: KrylovSolver;
  /** (d, δ), the right-hand side, and the residual (ρ, r). */
  private readonly step: Stacked;
  private readonly rhs: Stacked;
  private readonly residual: Stacked;
  private readonly linearized: Vector;
  private beta = NaN;
  private lastShift = 0;
  /** Of the step: gᵀd, dᵀWd, and ‖c‖ − ‖c + A·d‖. */
  private model = { slope: 0, bend: 0, gain: 0 };
  /** The largest ‖A·d‖²/‖d‖² seen, as a stand-in for ‖A‖². */
  private squaredNorm = 0;

  constructor(
    private readonly nlp: Nlp,
    private readonly hessian: LagrangianOperator,
    private readonly settings: InexactSqpSettings,
  ) {
    const { run, n, m } = nlp;
    // Test I lets steps stray from the constraints, and the way back needs a π far above the multipliers. Held
    // there, it would cut every later step along a curved constraint, so by default π is a range (chapter 6).
    this.merit = new FlexiblePenalty(settings.initialPenalty ?? 1, settings.penalty === "classical");
    this.operator = new KktOperator(nlp, hessian, settings.preconditioner, settings.krylov !== "gmres");
    [this.step, this.rhs, this.residual] = [0, 1, 2].map(() => new Stacked(run.workspace, n, m));
    this.linearized = run.workspace.vector(m);
    this.solver = new (settings.krylov === "gmres" ? Gmres : Minres)(
      run.workspace,
      this.step.all.length,
      this.operator,
    );
  }

  get penalty(): number {
    return this.merit.high;
  }

  private get mostIterations(): number {
    return 10 + 5 * this.step.all.length;
  }

  /** Starts from rough least-squares multipliers. */
  *restart(): Procedure {
    const { nlp, operator, rhs, step, solver } = this;
    rhs.top.setScaled(-1, nlp.point.g);
    rhs.bottom.fill(0);
    [operator.isFlat, operator.shift] = [true, 1];
    yield* operator.estimateDiagonal();
    solver.start(step.all, rhs.whole);
    if (nlp.m > 0) yield* solver.advance(step.all, 1e-6, Math.min(this.mostIterations, 50));
    operator.isFlat = false;
    nlp.multipliers.fill(0);
    if (step.bottom.maxNorm() < 1e3) nlp.multipliers.copy(step.bottom);
    yield* this.estimateNorm();
  }

  *advance(error: FirstOrderError): Procedure<boolean> {
    const { nlp, rhs, step, operator, merit } = this;
    const { point, trial } = nlp;
    rhs.top.setScaled(-1, error.slope);
    rhs.bottom.setScaled(-1, point.excess);
    this.beta ||= Math.max(rhs.top.norm() / (rhs.bottom.norm() + 1), 1);
    if (!(yield* this.hessian.update(nlp.multipliers))) return false;
    operator.shift = 0;
    while (!(yield* this.findStep())) {
      operator.shift = 10 * operator.shift || Math.max(this.lastShift / 10, 1e-6);
      if (operator.shift > 1e12) return false;
    }
    this.lastShift = operator.shift;

    const { slope, bend, gain } = this.model;
    merit.prepare(slope, bend, gain);
    const first = Math.min(1, 100 / step.top.sizeAsStep(point.x));
    for (let alpha = first; alpha >= 1e-8 * first; alpha /= 2) {
      if (!(yield* nlp.tryStep(alpha, step.top))) continue;
      const isAcceptable = merit.accepts(
        alpha,
        trial.value - point.value,
        trial.excess.norm() - point.excess.norm(),
        error.noise / 100,
      );
      if (!isAcceptable || !(yield* nlp.accept())) continue;
      nlp.multipliers.add(alpha, step.bottom);
      return true;
    }
    return false;
  }

  /** A few power iterations, with a margin. */
  private *estimateNorm(): Procedure {
    const { nlp, linearized } = this;
    const v = nlp.run.random.fill(this.residual.top);
    for (let round = 0; round < 5 && nlp.m > 0 && v.norm() > 0; round++) {
      yield* nlp.multiplyJacobian(linearized, nlp.point, v.setScaled(1 / v.norm(), v));
      yield* nlp.addTransposed(v.fill(0), nlp.point, linearized);
      this.squaredNorm = 1.1 * v.norm();
    }
  }

  /** False if the Hessian needs a larger shift. */
  private *findStep(): Procedure<boolean> {
    const { solver, step, rhs, settings } = this;
    const { innerTest = "model" } = settings;
    const size = rhs.whole.norm();
    const kappa = settings.forcingTerm ?? Math.min(0.5, Math.sqrt(size));
    yield* this.operator.estimateDiagonal();
    solver.start(step.all, rhs.all);
    for (let factor = Math.min(kappa, BETWEEN_TESTS), canGoOn = size > 0; canGoOn; factor = BETWEEN_TESTS) {
      canGoOn = yield* solver.advance(step.all, factor, this.mostIterations);
      if (!(yield* this.measureStep())) return false;
      const isSmall =
        this.residual.whole.norm() <= (innerTest === "both" ? Math.min(kappa, RESIDUAL_SHARE) : kappa) * size;
      if (isSmall && (innerTest === "residual" || this.passesTests())) return true;
    }
    return this.model.gain > 0 || this.model.slope < 0 || size === 0;
  }

  /** Finds the true residual and the model's terms. False if the step's curvature is not safe. */
  private *measureStep(): Procedure<boolean> {
    const { step, rhs, residual, linearized, model, nlp } = this;
    yield* this.operator.multiply(residual.all, step.whole);
    const [squared, image] = [step.top.dot(step.top), residual.bottom.dot(residual.bottom)];
    this.squaredNorm = Math.max(this.squaredNorm, image / squared || 0);
    model.slope = nlp.point.g.dot(step.top);
    model.bend = residual.top.dot(step.top) - residual.bottom.dot(step.bottom);
    model.gain = rhs.bottom.norm() - linearized.setSum(residual.bottom, -1, rhs.bottom).norm();
    residual.all.add(-1, rhs.whole);
    return isSafe(squared, image / this.squaredNorm || 0, model.bend);
  }

  /** Termination tests I and II. */
  private passesTests(): boolean {
    const { residual, rhs, beta, penalty } = this;
    const { slope, bend, gain } = this.model;
    const [rho, r, c] = [residual.top.norm(), residual.bottom.norm(), rhs.bottom.norm()];
    const reduction = -slope - Math.max(bend, 0) / 2 + penalty * gain;
    const reducesModel = reduction >= MODEL_SHARE * penalty * Math.max(c, r - c);
    if (reducesModel && rho <= Math.max(beta * c, RESIDUAL_SHARE * rhs.top.norm())) return true;
    return r <= RESIDUAL_SHARE * c && rho <= beta * c;
  }
}

export const inexactSqp = constrainedMethod<InexactSqpSettings>({
  info: { name: "inexact-sqp", bounds: false, inequalities: false },
  rules: {
    krylov: oneOf("minres", "gmres"),
    forcingTerm: numberRule("a number above 0 and at most 1", (value) => value > 0 && value <= 1),
    innerTest: oneOf("model", "residual", "both"),
    preconditioner: rule(
      'a function, "diagonal" or "none"',
      (value) => typeof value === "function" || value === "diagonal" || value === "none",
    ),
    penalty: oneOf("flexible", "classical"),
    initialPenalty: positive,
  },
  keepsProducts: true,
  makeStepper: (nlp, hessians, settings) => new InexactSqp(nlp, hessians.asOperator({ hessian: "exact" }), settings),
});
