import type { Vector } from "../../kernel/index.js";
import { Halt, type Measured, type Procedure, type Run } from "../../run/index.js";
import { doubtSlopes } from "../units/doubts.js";
import type { DifferencedGradient, GradientSource } from "./gradient.js";

/** A point with its value and gradient. */
export class Iterate implements Measured {
  f = NaN;
  readonly g: Vector;
  /** g without the components that push against a bound. It is `g` itself when there are no bounds. */
  readonly projected: Vector;
  /** The max norm of `projected`, in the user's units. NaN if that is not finite. */
  optimality = NaN;
  private readonly unscaled: Vector;

  constructor(
    private readonly run: Run,
    private readonly gradients: GradientSource,
    readonly x: Vector = run.vector(),
  ) {
    run.best.guard(x);
    this.g = run.vector();
    this.projected = run.space.box ? run.vector() : this.g;
    this.unscaled = run.space.scale ? run.vector() : this.g;
  }

  /** Evaluates the run's start, whose vector the point takes over. */
  static *atStart(run: Run, gradients: GradientSource): Procedure<Iterate> {
    const point = new Iterate(run, gradients, run.space.start);
    point.f = yield* run.startingValue();
    if (!(yield* point.differentiate())) {
      const where =
        run.budget.iterations === 0 ? "at x0. Start where it is" : "at the best point. Add bounds that keep f defined";
      throw new Halt("non-finite", `The gradient is not finite ${where}, and try checkDerivatives.`);
    }
    doubtSlopes(run, point.f, point.g);
    return point;
  }

  /** Moves to from + α·p, within the bounds. */
  setAlong(from: Vector, alpha: number, p: Vector): void {
    this.run.best.beforeWriting(this.x);
    this.x.setSum(from, alpha, p);
    this.run.space.box?.clamp(this.x);
  }

  /** The same, and measures p: its slope at `from`, and its length. */
  startAlong(from: Iterate, alpha: number, p: Vector, along: { slope: number; length: number }): void {
    this.run.best.beforeWriting(this.x);
    this.x.setStep(from.x, alpha, p, from.projected, along);
    this.run.space.box?.clamp(this.x);
  }

  copy(other: Iterate): void {
    this.run.best.beforeWriting(this.x);
    this.x.copy(other.x);
    this.g.copy(other.g);
    if (this.projected !== this.g) this.projected.copy(other.projected);
    this.f = other.f;
    this.optimality = other.optimality;
  }

  /** Evaluates the objective and then the gradient. Returns whether both are usable. */
  *evaluate(): Procedure<boolean> {
    this.f = yield this.run.ask.objective(this.x);
    return Number.isFinite(this.f) && (yield* this.differentiate());
  }

  /** Evaluates the gradient. Returns whether it is usable. */
  *differentiate(): Procedure<boolean> {
    yield* this.gradients.evaluate(this.g, this.x, this.f);
    this.measure();
    return !Number.isNaN(this.optimality);
  }

  /** Measures the error of a differenced gradient, and improves it. Returns whether it changed. */
  *audit(differenced: DifferencedGradient): Procedure<boolean> {
    const changed = yield* differenced.audit(this.g, this.x, this.f);
    this.measure();
    const { box } = this.run.space;
    const [slopes, kept, errors] = [this.g.data, this.projected.data, differenced.error.data];
    for (let i = 0; box && i < errors.length; i++) {
      // An error cannot matter where the slope pushes against a bound by more than that error.
      const isBlocked = kept[i] === 0 && Math.abs(slopes[i]) > Math.abs(errors[i]);
      if (isBlocked || box.isFixed(i)) errors[i] = 0;
    }
    return changed;
  }

  private measure(): void {
    this.run.space.box?.projectGradient(this.projected, this.x, this.g);
    this.optimality = this.userNorm(this.projected);
  }

  /** The max norm of a gradient, in the user's units. */
  userNorm(g: Vector): number {
    return this.run.space.userGradient(this.unscaled, g).maxNorm();
  }
}
