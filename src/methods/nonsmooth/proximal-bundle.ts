// The classical bundle method (Que 2016, algorithm 1): minimize the cutting-plane model plus
// ‖d‖²/2t, move the centre if f falls by a share of what the model promised, and otherwise keep the cut.

import { type BundleQp, LimitedMetric, type QpSolver } from "../../kernel/index.js";
import type { Procedure } from "../../run/index.js";
import { type Member, PointSet } from "../../steps/cuts/point-set.js";
import type { Descent, Scheme } from "./parts/framework.js";
import { type PointSetSettings, qpSolverOf } from "./parts/settings.js";

export interface ProximalSettings extends PointSetSettings {
  /** t, the weight of f against the squared step. Default 1, adjusted for very steep or flat f. */
  proximalStep?: number;
}

/**
 * Whether a trial point ends the inner search, given how far f and the model fell there, and
 * ‖d‖²/t. The bundle method and the proximal point method differ only in this.
 */
export type SeriousStepTest = (actual: number, predicted: number, proximal: number) => boolean;

/** A cut above f at the centre, which only a nonconvex f gives, is reflected below it (Kiwiel 1985). */
function cutOffset({ offset }: Member): number {
  return -Math.abs(offset);
}

export class ProximalBundle implements Scheme {
  /** The root of the predicted decrease, which is zero only at a stationary point. */
  radius = Infinity;
  readonly buildUp: number;
  private proximalStep: number;
  private readonly metric: LimitedMetric;
  private readonly points: PointSet;
  private readonly qp: BundleQp;
  private readonly solver: QpSolver;
  private mostRadius = 1;

  constructor(
    private readonly descent: Descent,
    private readonly isSerious: SeriousStepTest,
    private readonly settings: ProximalSettings,
  ) {
    const { run } = descent;
    const { n } = run;
    this.proximalStep = settings.proximalStep ?? descent.scale;
    this.metric = new LimitedMetric(run.workspace, n, 0);
    this.metric.reset(this.proximalStep);
    this.points = new PointSet(run, settings.maxPoints ?? Math.max(4, Math.min(2 * n + 10, 200, Math.floor(1e7 / n))));
    this.points.addCentre(descent.centre);
    this.buildUp = 2 * this.points.capacity;
    this.qp = this.points.subproblem(this.metric);
    this.solver = qpSolverOf(settings);
  }

  *iterate(): Procedure {
    const { descent, points, qp } = this;
    const { centre, trial } = descent;
    points.measure(centre);
    points.solve(qp, cutOffset, this.solver);
    const proximal = -qp.direction.dot(qp.aggregate);
    const predicted = proximal - points.mean(cutOffset);
    this.radius = Math.min(this.mostRadius, Math.sqrt(Math.max(descent.scale * predicted, 0)));

    trial.setAlong(centre.x, 1, qp.direction);
    if (!(yield* trial.evaluate())) {
      this.shortenSteps();
      return;
    }
    points.makeRoom(1, centre);
    if (trial.f < centre.f && this.isSerious(centre.f - trial.f, predicted, proximal)) {
      descent.acceptTrial();
      this.recentre();
      return;
    }
    const cut = points.add(trial);
    points.measure(centre);
    // A reflected cut may miss the trial point, which would then come up again.
    if (cutOffset(cut) + cut.g.dot(qp.direction) < -0.99 * predicted && cut.offset > 0) this.shortenSteps();
  }

  tighten(): void {
    this.mostRadius *= 0.01;
  }

  reopen(): void {
    this.proximalStep = this.settings.proximalStep ?? this.descent.scale;
    this.metric.reset(this.proximalStep);
  }

  recentre(): void {
    this.points.addCentre(this.descent.centre);
  }

  private shortenSteps(): void {
    this.proximalStep /= 2;
    this.metric.reset(this.proximalStep);
  }
}
