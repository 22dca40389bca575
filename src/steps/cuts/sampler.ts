import type { Vector } from "../../kernel/index.js";
import { power } from "../../math.js";
import type { Batch, Evaluation, Procedure, Random, Run } from "../../run/index.js";
import type { GradientSource } from "../derivatives/gradient.js";
import type { Member, PointSet } from "./point-set.js";

/** A point drawn uniformly from the Euclidean ball of this radius around the origin. */
export function drawFromBall(out: Vector, random: Random, radius: number): Vector {
  const entries = out.data;
  for (let i = 0; i < entries.length; i++) entries[i] = random.normal();
  return out.setScaled((radius * power(random.uniform(), 1 / out.length)) / out.norm(), out);
}

/** Adds gradients at random points to a set. It is the batch of their evaluations. */
export class Sampler implements Batch {
  readonly kind = "batch";
  size = 0;
  private first = 0;
  private wanted: "objective" | "gradient" = "gradient";

  constructor(
    private readonly run: Run,
    private readonly gradients: GradientSource,
    private readonly points: PointSet,
  ) {}

  /** Samples that are not finite are dropped. */
  *sample(count: number, centre: Vector, radius: number, needsValues: boolean): Procedure {
    const { points, gradients, run } = this;
    this.size = Math.min(count, points.capacity - 1);
    for (let k = 0; k < this.size; k++) drawFromBall(points.append().x, run.random, radius).add(1, centre);
    this.first = points.size - this.size;
    if (needsValues) {
      this.wanted = "objective";
      yield this;
    }
    this.wanted = "gradient";
    if (!gradients.differenced) yield this;
    for (let k = 0; gradients.differenced && k < this.size; k++) {
      const { g, x, f } = this.member(k);
      yield* gradients.evaluate(g, x, f);
    }
    for (let k = this.size - 1; k >= 0; k--) {
      const { f, g } = this.member(k);
      if (Number.isNaN(g.maxNorm()) || (needsValues && !Number.isFinite(f))) points.remove(this.first + k);
    }
  }

  prepare(index: number): Evaluation {
    const { x, g } = this.member(index);
    return this.wanted === "objective" ? this.run.ask.objective(x) : this.run.ask.gradient(x, g);
  }

  receive(index: number, value: number): void {
    if (this.wanted === "objective") this.member(index).f = value;
  }

  private member(index: number): Member {
    return this.points.members[this.first + index];
  }
}
