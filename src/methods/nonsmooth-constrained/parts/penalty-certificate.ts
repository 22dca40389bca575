import type { Vector } from "../../../kernel/index.js";
import { type Evaluation, InnerRun, type Procedure, type Translation } from "../../../run/index.js";
import type { KinkedProblem } from "../../../steps/constraints/kinked-problem.js";
import { Certifier } from "../../../steps/cuts/certificate.js";
import { GradientSource } from "../../../steps/derivatives/gradient.js";
import { Iterate } from "../../../steps/derivatives/iterate.js";

const GAP_TOLERANCE = 1e-5;

/** A feasible point is stationary if it is so for the exact penalty function f + price·infeasibility. */
export class PenaltyCertificate implements Translation {
  readonly certifier: Certifier;
  private price = NaN;
  private readonly inner: InnerRun;
  private readonly centre: Iterate;
  private readonly c: Vector;
  private readonly row: Vector;
  private f = NaN;

  constructor(private readonly kinked: KinkedProblem) {
    const { run, blocks, point } = kinked;
    const { lower, upper, gradient } = run.problem;
    const isSupplied = blocks.every(({ source }) => !source.isDifferenced);
    this.inner = InnerRun.beside(run, point.x, {
      lower,
      upper,
      gradient: isSupplied && gradient ? () => undefined : undefined,
    });
    // An infeasible start says nothing of how far f can fall.
    this.inner.notePoint(point.x, point.f + Math.abs(run.firstValue - point.f), undefined);
    const gradients = GradientSource.forKinks(this.inner);
    const { gradientTolerance } = run.options;
    const isPenalized = kinked.worst(point).value > -1e-3 * Math.max(point.x.maxNorm(), 1);
    this.certifier = new Certifier(this.inner, gradients, {
      tolerance: GAP_TOLERANCE,
      variation: kinked.variation,
      mostSteepness: isPenalized ? 100 * kinked.variation : undefined,
      gradientTolerance,
    });
    this.centre = new Iterate(this.inner, gradients);
    [this.c, this.row] = [run.workspace.vector(kinked.all.m), run.vector()];
  }

  /** The least decrease of f that counts. */
  get gap(): number {
    return this.certifier.usualGap(this.kinked.point);
  }

  /** Examines the problem's point. If that fails, the point moves to wherever the penalty function was lower. */
  *examine(price: number): Procedure<boolean> {
    const { kinked, centre } = this;
    const { point } = kinked;
    this.price = price;
    centre.setAlong(point.x, 0, point.x);
    const isStationary = yield* this.inner.through(this, this.certify());
    if (centre.x.distance(point.x) > 0) {
      kinked.trial.x.copy(centre.x);
      const isUsable = yield* kinked.evaluate(kinked.trial);
      const hasStayed =
        point.x.relativeDistance(centre.x) < 1e-4 && point.f - kinked.trial.f <= this.certifier.allowedGap;
      if (isUsable && !(isStationary && hasStayed)) kinked.acceptTrial();
    }
    kinked.point.optimality = this.certifier.optimality;
    return isStationary;
  }

  ask(request: Evaluation): Evaluation {
    const { run, all, blocks } = this.kinked;
    if (request.kind !== "objective" && request.kind !== "gradient") return request;
    const { x, kind } = request;
    if (all.m > 0) run.budget.allowance("constraints");
    const call = (): void => {
      all.values(this.c, x);
      if (request.kind === "objective") {
        this.f = run.evaluator.objective(x);
        return;
      }
      run.evaluator.gradient(x, request.out);
      for (const { constraints, jacobian } of blocks) constraints.addSupplied(jacobian.entries.fill(0), x);
    };
    return { kind: "call", counted: kind, call };
  }

  take(request: Evaluation): number {
    const { kinked, c, price } = this;
    const { run, all, blocks, rowScale } = kinked;
    if (all.m > 0) run.budget.count("constraints");
    if (request.kind === "objective") {
      run.notePoint(request.x, this.f, all.m > 0 ? kinked.excessAt({ c }).maxNorm() : undefined);
      return this.f + price * kinked.infeasibility({ c });
    }
    if (request.kind !== "gradient") return NaN;
    if (all.m > 0) run.budget.count("jacobian");
    const excess = kinked.excessAt({ c }).data;
    for (const block of blocks) {
      if (run.space.scale) block.jacobian.scale(undefined, run.space.scale);
      for (let row = 0, i = block.first; row < block.size; row++, i++)
        if (excess[i] !== 0) request.out.add(price, block.row(this.row, row, Math.sign(excess[i]) * rowScale.data[i]));
    }
    return NaN;
  }

  private *certify(): Procedure<boolean> {
    return (yield* this.centre.evaluate()) && (yield* this.certifier.examine(this.centre));
  }
}
