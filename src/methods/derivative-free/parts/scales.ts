import type { Vector } from "../../../kernel/index.js";
import { checkEach, checkUnused, isArrayLike, positive, type Rules, refuse } from "../../../problem/rules.js";
import type { Run } from "../../../run/index.js";
import { firstEdges, STEP_RULES, STEP_TOLERANCE, type StepSettings } from "../../../steps/interpolation/edges.js";

export interface ScaleSettings extends StepSettings {
  /** The stencil's sizes, in units of `scale`. By default they halve from `initialStep` to `stepTolerance`. */
  scales?: ArrayLike<number>;
}

export const SCALE_RULES: Rules<ScaleSettings> = {
  ...STEP_RULES,
  scales(value, field) {
    if (!isArrayLike(value) || value.length === 0) refuse(field, "an array of at least one number", value);
    checkEach(value, field, positive);
  },
};

/** The sizes of a stencil: variable i is stepped by h·units[i]. */
export class Scales {
  readonly units: Vector;
  private index = 0;

  constructor(
    run: Run,
    private readonly settings: ScaleSettings,
  ) {
    if (settings.scales) checkUnused(settings, ["initialStep"], "does not go with `scales`");
    this.units = firstEdges(run, settings.scales ? { initialStep: run.space.scale?.data.slice() ?? 1 } : settings);
  }

  get h(): number {
    return this.settings.scales?.[this.index] ?? 2 ** -this.index;
  }

  /** The stencil's size relative to x. */
  sizeAt(x: Vector): number {
    return this.h * this.units.sizeAsStep(x);
  }

  /** Moves to the next scale, if there is one. */
  shrink(x: Vector): boolean {
    const { scales, stepTolerance = STEP_TOLERANCE } = this.settings;
    const isLast = scales
      ? this.index + 1 === scales.length
      : this.sizeAt(x) <= Math.max(stepTolerance, 4 * Number.EPSILON);
    if (!isLast) this.index++;
    return !isLast;
  }

  /** Goes back by this many scales, or to the first. */
  rewind(count = Infinity): void {
    this.index = Math.max(this.index - count, 0);
  }
}
