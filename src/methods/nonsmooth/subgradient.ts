// The subgradient method: x ← x − α·g (Que 2016, equation 1.5). It does not descend, so the centre
// is the best point so far, and the walk goes on beside it.

import { ThalwegError } from "../../error.js";
import { finite, oneOf, positive } from "../../problem/rules.js";
import type { Procedure } from "../../run/index.js";
import type { Method } from "../method.js";
import { Descent, descend, type Scheme } from "./parts/framework.js";
import { NONSMOOTH_RULES, type NonsmoothSettings } from "./parts/settings.js";
import { nonsmoothInfo, nonsmoothMaxIterations } from "./presets.js";

export interface SubgradientSettings extends NonsmoothSettings {
  /** Step k has length `initialStep`, or that over √k, or is Polyak's (f − minimum)/‖g‖. Default "diminishing". */
  stepRule?: "constant" | "diminishing" | "polyak";
  /** Default max(1, ‖x0‖)/2. */
  initialStep?: number;
  /** The lowest value of f, which Polyak's rule needs. */
  minimum?: number;
}

class SubgradientWalk implements Scheme {
  radius: number;
  readonly buildUp: number;
  private steps = 0;

  constructor(
    private readonly descent: Descent,
    private readonly settings: SubgradientSettings,
  ) {
    this.radius = settings.initialStep ?? Math.max(1, descent.centre.x.norm()) / 2;
    this.buildUp = 20 + 10 * descent.run.n;
    this.recentre();
  }

  *iterate(): Procedure {
    const { centre, trial: walker } = this.descent;
    const norm = walker.g.norm();
    if (norm === 0) return;
    const length = this.nextLength(walker.f, norm);
    walker.setAlong(walker.x, -length / norm, walker.g);
    this.descent.stepLength = length;
    if (!(yield* walker.evaluate())) walker.copy(centre);
    else if (walker.f < centre.f) centre.copy(walker);
  }

  /** A walk that has stopped improving starts again from the best point, with shorter steps. */
  tighten(): void {
    this.radius /= 10;
    this.recentre();
  }

  recentre(): void {
    this.descent.trial.copy(this.descent.centre);
    this.steps = 0;
  }

  private nextLength(f: number, norm: number): number {
    const { stepRule, minimum = NaN } = this.settings;
    if (stepRule === "polyak") return Math.max(f - minimum, 0) / norm;
    return stepRule === "constant" ? this.radius : this.radius / Math.sqrt(++this.steps);
  }
}

export const subgradient: Method<SubgradientSettings> = {
  info: nonsmoothInfo("subgradient"),
  rules: {
    ...NONSMOOTH_RULES,
    stepRule: oneOf("constant", "diminishing", "polyak"),
    initialStep: positive,
    minimum: finite,
  },
  defaultMaxIterations: nonsmoothMaxIterations,

  *solve(run, settings) {
    const isPolyak = settings.stepRule === "polyak";
    if (isPolyak !== (settings.minimum !== undefined)) {
      throw new ThalwegError("options.minimum", 'and stepRule: "polyak" go together. Give both, or neither.');
    }
    if (isPolyak && settings.initialStep !== undefined) {
      throw new ThalwegError("options.initialStep", "has no effect on Polyak's rule. Leave it out.");
    }
    const descent = yield* Descent.start(run, settings);
    return yield* descend(descent, new SubgradientWalk(descent, settings));
  },
};
