// Estimates noise from the third differences of a few values along a short ray (Moré and Wild 2011).

import type { Vector } from "../../kernel/index.js";
import { Noise, type Procedure, type Run } from "../../run/index.js";
import type { Sampler } from "./responses.js";

const POINTS = 8;
/** Relative spacings. The first that f can feel is used, so that a staircase shows its steps. */
const SPACINGS = [1e-14, 1e-11, 1e-8, 1e-6, 1e-4, 3e-3];
/** Declared noise may be a ripple, which closer points would take for a slope. */
const RIPPLE_SPACING = 1e-3;
/** The variance of a third difference of independent values, in units of theirs. */
const THIRD_DIFFERENCE_VARIANCE = 20;
/** Steps of a larger share of a unit would say nothing about a slope. */
const MOST_SHARE = 1e-3;

/** 0 unless the differences change sign, since a smooth curve's do not. */
function deviationOf(values: number[]): number {
  const third = values.slice(3).map((value, k) => value - values[k] - 3 * (values[k + 2] - values[k + 1]));
  const largest = Math.max(...third.map(Math.abs));
  if (!(Math.min(...third) < 0 && Math.max(...third) > 0 && largest < Infinity)) return 0;
  const squares = third.reduce((sum, difference) => sum + (difference / largest) ** 2, 0);
  return largest * Math.sqrt(squares / third.length / THIRD_DIFFERENCE_VARIANCE);
}

export class ScatterGauge {
  private readonly point: Vector;
  private readonly ray: Vector;

  /** `units` are the variables' own, where max(|xᵢ|, 1) is not. */
  constructor(
    private readonly run: Run,
    private readonly sample: Sampler,
    private readonly units?: Vector,
  ) {
    [this.point, this.ray] = [run.vector(), run.vector()];
  }

  /** The standard deviation of each function near x. */
  *deviations(x: Vector): Procedure<Float64Array> {
    const table = [yield* this.sample(this.point.copy(x))];
    for (const spacing of this.run.problem.smoothness === "noisy" ? [RIPPLE_SPACING] : SPACINGS) {
      this.aim(x, spacing);
      table[1] = yield* this.along(x, 1);
      if (table[1].some((value, k) => value !== table[0][k])) break;
    }
    for (let k = 2; k < POINTS; k++) table.push(yield* this.along(x, k));
    return table[0].map((_, k) => deviationOf(table.map((values) => values[k])));
  }

  /** For a sampler of the objective and the constraints. */
  *noise(x: Vector): Procedure<Noise> {
    const deviations = yield* this.deviations(x);
    const here = yield* this.along(x, 0);
    this.aim(x, 1);
    const away = yield* this.along(x, 1 / 4);
    const share = deviations.reduce((most, deviation, k) => {
      const size = Math.max(Math.abs(here[k]), 4 * Math.abs(away[k] - here[k]) || 0);
      return Math.max(most, deviation / size || 0);
    }, Number.EPSILON);
    const ofRows = deviations.subarray(1).reduce((most, deviation) => Math.max(most, deviation), 0);
    return new Noise(deviations[0], ofRows, Math.min(share, MOST_SHARE));
  }

  /** Rounding goes by a variable's magnitude, so the finest spacings do. The others go by its unit. */
  private aim({ data: x }: Vector, spacing: number): void {
    const { space, random } = this.run;
    const ray = this.ray.data;
    for (let i = 0; i < x.length; i++) {
      const unit = this.units?.data[i] ?? Math.max(Math.abs(x[i]), 1);
      const rounding = SPACINGS[0] * space.magnitude(i, x[i]);
      const length = random.between(0.5, 1) * (spacing > SPACINGS[0] ? Math.max(spacing * unit, rounding) : rounding);
      const above = (space.box?.upper.data[i] ?? Infinity) - x[i];
      const below = x[i] - (space.box?.lower.data[i] ?? -Infinity);
      const sign = Math.min(above, below) > POINTS * length ? random.sign() : above > below ? 1 : -1;
      ray[i] = sign * Math.min(length, Math.max(above, below) / POINTS);
    }
  }

  private along(x: Vector, t: number): Procedure<Float64Array> {
    this.point.setSum(x, t, this.ray);
    this.run.space.box?.clamp(this.point);
    return this.sample(this.point);
  }
}
