// Near a minimum, the steps of BFGS cross every kink that meets there, so its last gradients come to surround zero
// (Lewis and Overton 2013). They can then certify a point where sampling enough of them afresh would cost too much.

import { type BundleQp, LimitedMetric, type QpSolver, Rows, type Vector } from "../../../kernel/index.js";
import type { Procedure, Run } from "../../../run/index.js";
import { Cuts, HARD } from "../../../steps/cuts/cuts.js";
import type { Descent } from "./framework.js";

/** Their subproblem takes cubic time. */
export const MOST_HELD_VARIABLES = 1000;
/** A cut from this far away uses up the whole allowed gap. Distances are root mean squares, relative to max(|xᵢ|, 1). */
const REACH = { convex: 1e-2, otherwise: 1e-4 };
/** In allowed gaps: a cut with a larger error is left out, and a larger gap is not worth narrowing. */
const HOPELESS = 100;
/** Probes go on while each so many leave at most this share of the gap. */
const PROBES = { count: 25, share: 0.6 };
const ROUGH_QP: QpSolver = { method: "active-set", tolerance: 1e-3, maxIterations: 20_000 };

type Cut = Pick<Descent["centre"], "x" | "f" | "g">;

/** The latest gradients, with their points and values. */
export class HeldCuts {
  readonly points: Rows;
  readonly gradients: Rows;
  readonly values: number[] = [];
  private count = 0;

  constructor({ workspace, n }: Run) {
    const capacity = Math.min(3 * n, n + MOST_HELD_VARIABLES);
    [this.points, this.gradients] = [0, 1].map(() => new Rows(workspace, capacity, n));
  }

  add(x: Vector, f: number, g: Vector): void {
    const slot = this.count++ % this.points.count;
    this.points.row(slot).copy(x);
    this.gradients.row(slot).copy(g);
    this.values[slot] = f;
  }
}

/** Seeks the combination of held cuts, and of the bounds' normals, that leaves the least gap at the centre. */
export class HeldCertificate {
  private readonly allowed: number;
  private readonly anchor: { x: Vector; f: number };
  private readonly units: Vector;
  private readonly step: Vector;
  /** Times this, the combination's square counts about as much in the subproblem as its slope does in the gap. */
  private readonly weight: number;
  private readonly cuts: Cuts;
  private readonly qp: BundleQp;
  private reach = REACH.convex;

  constructor(
    private readonly descent: Descent,
    held: HeldCuts,
  ) {
    const { run, centre, certifier } = descent;
    const { n, workspace, space } = run;
    this.allowed = certifier.strictGap(centre);
    this.anchor = { x: run.vector().copy(centre.x), f: centre.f };
    this.units = workspace.vectorOf(centre.x.data.map((x) => Math.max(Math.abs(x), 1)));
    this.step = run.vector();
    this.weight = Math.sqrt(n / this.allowed);
    this.cuts = new Cuts(workspace, n, held.values.length + (space.box ? n : 0) + 10 * PROBES.count);
    this.qp = this.cuts.subproblem(new LimitedMetric(workspace, n, 0));
    const known = held.values.map((f, slot) => ({ x: held.points.row(slot), f, g: held.gradients.row(slot) }));
    if (known.some((cut) => this.offsetOf(cut) > this.allowed)) this.reach = REACH.otherwise;
    for (const cut of [centre, ...known]) this.add(cut);
    const size = this.cuts.columns.at(0).maxNorm();
    for (let i = 0; space.box && i < n; i++) {
      const [below, above] = [centre.x.data[i] - space.box.lower.data[i], space.box.upper.data[i] - centre.x.data[i]];
      const room = Math.min(below, above) / this.units.data[i];
      if (room > this.reach) continue;
      this.cuts.add(HARD, (-size * room) / this.weight).fill(0).data[i] = below < above ? -size : size;
    }
  }

  /** What the cuts lack, a probe against their combination adds (Wolfe 1975). The centre moves to any lower one. */
  *seek(): Procedure<boolean> {
    const { descent, cuts, qp, step, anchor, allowed } = this;
    const { centre, trial, certifier } = descent;
    let [radius, toBeat] = [this.reach / 10, HOPELESS * allowed];
    for (let count = 0; anchor.f - centre.f <= allowed; count++) {
      const weights = cuts.resolve(qp, ROUGH_QP).weights.data;
      const error = -cuts.offsets.reduce((sum, offset, j) => sum + offset * weights[j], 0);
      const combined = step.setQuotient(qp.aggregate, this.units).setScaled(1 / this.weight, step);
      if (certifier.accepts(centre, combined, error, this.reach)) return true;
      if (count % PROBES.count === 0) {
        if (!(certifier.gap <= toBeat) || cuts.count + PROBES.count > cuts.columns.capacity) break;
        toBeat = PROBES.share * certifier.gap;
      }
      trial.setAlong(anchor.x, -radius / qp.aggregate.norm(), step.setProduct(qp.aggregate, this.units));
      if (!(yield* trial.evaluate())) break;
      weights[cuts.count] = 0;
      radius *= this.add(trial) > allowed / 2 ? 0.8 : 1.25;
      if (trial.f < centre.f) centre.copy(trial);
    }
    return false;
  }

  /** The cut's value at the anchor, less f there. It leaves the way there in `step`. */
  private offsetOf({ x, f, g }: Cut): number {
    return f - this.anchor.f + this.step.setSum(this.anchor.x, -1, x).dot(g);
  }

  /** Returns its error. */
  private add(cut: Cut): number {
    const { step, units, allowed } = this;
    const offset = this.offsetOf(cut);
    const distance = step.setQuotient(step, units).norm() / this.reach;
    const error = Math.max(Math.abs(offset), (allowed * distance * distance) / step.length);
    if (error <= HOPELESS * allowed) this.cuts.add(0, -error).setScaled(this.weight, step.setProduct(cut.g, units));
    return error;
  }
}
