import { KktSystem, Stacked, type Vector } from "../../../kernel/index.js";
import type { Procedure } from "../../../run/index.js";
import type { Nlp } from "./nlp.js";

const FIRST_DAMPING = 1e-4;
const MOST_STEPS = 300;
/** Solves for one step, each with the rows that the last would break. */
const MOST_ROUNDS = 6;
/** The violation is stationary once no step promises this share of its square. */
const STATIONARY = 1e-10;
/** And its slope over a unit step must be below this share, for the constraints to be called infeasible. */
const LEVEL = 0.1;
/** Sizes of the random moves that are tried at a stationary point, which may be a maximum of the violation. */
const KICKS = [0.01, 0.01, 0.1, 0.1, 1, 1, 1, 1];

/** Lowers a weighted sum of the squared violations by Levenberg–Marquardt steps, for a method that is stuck while infeasible. */
export class Restoration {
  /** Relative to the violation. */
  private damping = FIRST_DAMPING;
  private readonly kkt: KktSystem;
  private readonly solution: Stacked;
  /** Each row is divided by how much it varies over a relative change of x. */
  private readonly spans: Vector;
  private readonly slope: Vector;
  private readonly projected: Vector;
  private readonly linearized: Vector;
  private readonly excess: Vector;

  constructor(private readonly nlp: Nlp) {
    const { run, n, m } = nlp;
    this.kkt = new KktSystem(run.workspace, nlp.point.jacobian);
    this.solution = new Stacked(run.workspace, n, m);
    [this.slope, this.projected, this.spans, this.linearized, this.excess] = [n, n, m, m, m].map((length) =>
      run.workspace.vector(length),
    );
  }

  *restore(): Procedure<"restored" | "infeasible" | "stalled"> {
    const { nlp } = this;
    const goal = Math.max(nlp.tolerance, 1e-3 * nlp.point.violation);
    const [spans, excess] = [nlp.point.spans(this.spans).data, nlp.point.excess.data];
    for (let i = 0; i < spans.length; i++) spans[i] = Math.max(spans[i], Math.abs(excess[i])) || 1;
    for (let count = 0; count < MOST_STEPS; count++) {
      if (nlp.point.violation <= goal) return "restored";
      nlp.run.beginIteration();
      if (!(yield* this.step()) && !(yield* this.kick())) return this.isLevel() ? "infeasible" : "stalled";
      nlp.point.optimality = NaN;
      nlp.run.endIteration(nlp.point, nlp.stepLength);
    }
    return "stalled";
  }

  /** Steps also fail through rounding, or at the edge of a region where f is not finite. That proves nothing. */
  private isLevel(): boolean {
    const { point } = this.nlp;
    this.measureSlope();
    return this.projected.gainAsSlope(point.x) <= LEVEL * this.squaresAt(point.c);
  }

  private squaresAt(c: Vector): number {
    const { excess } = this;
    return this.nlp.rows.excess(excess, c).setQuotient(excess, this.spans).dot(excess);
  }

  private *step(): Procedure<boolean> {
    const { nlp, solution, projected } = this;
    const { point, trial } = nlp;
    const squares = this.squaresAt(point.c);
    for (let count = 0; count < 40; count++, this.damping *= 8) {
      if (!this.solve(this.damping * Math.sqrt(squares))) continue;
      if (Math.abs(this.slope.dot(solution.top)) <= STATIONARY * squares && (count > 0 || this.damping < 1e-8)) break;
      nlp.variables.clamp(trial.x.setSum(point.x, 1, solution.top));
      const promised = squares - this.squaresAt(this.linearize(projected.setSum(trial.x, -1, point.x)));
      if (!(promised > 0) || !(yield* nlp.evaluate(trial))) continue;
      const ratio = (squares - this.squaresAt(trial.c)) / promised;
      if (!(ratio > 0.1) || !(yield* nlp.accept())) continue;
      if (ratio > 0.5) this.damping = Math.max(this.damping / 8, 1e-20);
      return true;
    }
    this.damping = FIRST_DAMPING;
    return false;
  }

  /** Fills `slope` and `projected`, and leaves the rows' variances in the system's diagonal. */
  private measureSlope(): void {
    const { point, variables } = this.nlp;
    const variances = this.kkt.diagonal.bottom.setProduct(this.spans, this.spans);
    point.jacobian.addTransposed(this.slope.fill(0), this.excess.setQuotient(point.excess, variances));
    variables.projectGradient(this.projected, point.x, this.slope);
  }

  private linearize(step: Vector): Vector {
    const { jacobian, c } = this.nlp.point;
    return jacobian.multiply(this.linearized, step).add(1, c);
  }

  /** The step minimizes the linearized squares plus damping·‖d/max(|x|, 1)‖², over the free variables. */
  private solve(damping: number): boolean {
    const { kkt, solution, slope, projected, nlp } = this;
    const { point, variables, rows } = nlp;
    this.measureSlope();
    const [free, broken, weights] = [kkt.kept.top.data, kkt.kept.bottom.fill(0).data, kkt.diagonal.top.data];
    for (let j = 0; j < free.length; j++) {
      free[j] = projected.data[j] === slope.data[j] && !variables.isFixed(j) ? 1 : 0;
      weights[j] = damping / Math.max(Math.abs(point.x.data[j]), 1) ** 2;
    }
    solution.top.fill(0);
    for (let round = 0, hasChanged = true; round < MOST_ROUNDS && hasChanged; round++) {
      hasChanged = round === 0;
      const [reached, wanted] = [this.linearize(solution.top).data, solution.bottom.data];
      for (let i = 0; i < broken.length; i++) {
        const nearest = Math.min(Math.max(reached[i], rows.lower.data[i]), rows.upper.data[i]);
        const isBroken = nearest !== reached[i] || rows.isFixed(i) ? 1 : 0;
        hasChanged ||= isBroken !== broken[i];
        broken[i] = isBroken;
        wanted[i] = nearest - point.c.data[i];
      }
      if (!hasChanged) break;
      if (kkt.factor(point.jacobian, undefined, 0) !== "definite") return false;
      solution.top.fill(0);
      kkt.solve(solution);
    }
    return !Number.isNaN(solution.top.maxNorm());
  }

  private *kick(): Procedure<boolean> {
    const { nlp, slope: direction } = this;
    const { point, trial } = nlp;
    for (const size of KICKS) {
      nlp.run.random.fill(direction);
      for (const sign of [1, -1]) {
        if (!(yield* nlp.tryStep((sign * size) / direction.sizeAsStep(point.x), direction))) continue;
        if (this.squaresAt(trial.c) < (1 - 1e-6) * this.squaresAt(point.c) && (yield* nlp.accept())) return true;
      }
    }
    return false;
  }
}
