// The proximal point method (Que 2016, section 1.2.3): each centre is the minimizer of
// f(x) + ‖x − centre‖²/2t, which a bundle of cuts finds to within a relative error (Rockafellar 1976).

import { fraction, positive } from "../../problem/rules.js";
import type { Method } from "../method.js";
import { Descent, descend } from "./parts/framework.js";
import { NONSMOOTH_RULES, type NonsmoothSettings, POINT_SET_RULES } from "./parts/settings.js";
import { nonsmoothInfo, nonsmoothMaxIterations } from "./presets.js";
import { ProximalBundle, type ProximalSettings, type SeriousStepTest } from "./proximal-bundle.js";

export interface ProximalPointSettings extends NonsmoothSettings, ProximalSettings {
  /** The error allowed in each inner minimum, relative to ‖step‖²/2t. Default 0.01. */
  innerTolerance?: number;
}

export const proximalPoint: Method<ProximalPointSettings> = {
  info: nonsmoothInfo("proximal-point"),
  rules: { ...NONSMOOTH_RULES, ...POINT_SET_RULES, proximalStep: positive, innerTolerance: fraction },
  defaultMaxIterations: nonsmoothMaxIterations,

  *solve(run, settings) {
    const { innerTolerance = 0.01 } = settings;
    // The model lies below a convex f, so their difference bounds the inner problem's error.
    const isSolved: SeriousStepTest = (actual, predicted, proximal) =>
      predicted - actual <= (innerTolerance * proximal) / 2;
    const descent = yield* Descent.start(run, settings);
    return yield* descend(descent, new ProximalBundle(descent, isSolved, settings));
  },
};
