import type { Vector } from "../../kernel/index.js";
import type { Procedure, Run } from "../../run/index.js";
import type { Derivatives } from "../derivatives/derivatives.js";
import type { Iterate } from "../derivatives/iterate.js";
import type { NewtonStep } from "./newton-step.js";
import { ReducedHessian } from "./reduced-hessian.js";
import { ShiftedNewtonStep } from "./shifted-newton.js";
import { TruncatedNewtonStep } from "./truncated-newton.js";

/** Up to this size, building a dense Hessian column by column is affordable. */
export const DENSE_SIZE = 100;

/** A rule for steps that need not be close to Newton's. */
export type Proposal = Pick<NewtonStep, "p" | "compute" | "noteSuccess">;

/** A proposed step can be tiny far from any minimum, so when it would end the run, a true Newton step takes its place. */
export class VerifiedStep implements NewtonStep {
  readonly isApproximate = true;
  private newton: NewtonStep | undefined;
  /** `newton`, once it has been computed at the present point. */
  private verified: NewtonStep | undefined;

  constructor(
    private readonly run: Run,
    private readonly derivatives: Derivatives,
    private readonly proposal: Proposal,
  ) {}

  get p(): Vector {
    return (this.verified ?? this.proposal).p;
  }

  get wasDefinite(): boolean {
    return this.verified?.wasDefinite ?? false;
  }

  compute(point: Iterate): Procedure<boolean> {
    this.verified = undefined;
    return this.proposal.compute(point);
  }

  noteSuccess(from: Iterate, to: Iterate): void {
    this.proposal.noteSuccess(from, to);
  }

  *sharpen(point: Iterate): Procedure<boolean> {
    if (this.verified) return false;
    const { run, derivatives } = this;
    this.newton ??=
      run.n <= DENSE_SIZE
        ? new ShiftedNewtonStep(run, derivatives.hessian())
        : new TruncatedNewtonStep(run, new ReducedHessian(run, derivatives.products()));
    this.verified = this.newton;
    if (yield* this.newton.compute(point)) yield* this.newton.sharpen(point);
    else this.p.fill(NaN);
    return true;
  }

  solve(out: Vector, g: Vector): void {
    this.newton?.solve(out, g);
  }

  diagonal(out: Vector): Vector | undefined {
    return this.verified?.diagonal?.(out);
  }

  /** A proposal has no Hessian to be sure of. */
  isSingular(): boolean {
    return this.verified?.isSingular?.() ?? true;
  }

  *findNegativeCurvature(point: Iterate, scratch: Vector): Procedure<number> {
    yield* this.sharpen(point);
    if (!this.verified || Number.isNaN(this.p.maxNorm())) return 0;
    return yield* this.verified.findNegativeCurvature(point, scratch);
  }
}
