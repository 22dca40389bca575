// The iteration of every smooth method: x ← P(x + α·p), where a step rule gives p, a line search or a
// trust region shortens it, and P projects onto the bounds (Kelley 1999, algorithm 5.5.2).

import { finite, nonNegative, type Rules } from "../../../problem/rules.js";
import type { Outcome, Procedure, Run } from "../../../run/index.js";
import { Derivatives } from "../../../steps/derivatives/derivatives.js";
import { Iterate } from "../../../steps/derivatives/iterate.js";
import { type DifferenceSettings, differenceRule } from "../../../steps/derivatives/settings.js";
import type { NewtonStep } from "../../../steps/newton/newton-step.js";
import type { Search } from "./armijo.js";
import { Descent } from "./descent.js";
import { type EarlyEndings, earlyEnding, tryToRest } from "./ending.js";

export interface DescentSettings extends EarlyEndings {
  differences?: DifferenceSettings;
}

export const DESCENT_RULES: Rules<DescentSettings> = {
  differences: differenceRule,
  targetValue: finite,
  decreaseTolerance: nonNegative,
};

/** `assemble` makes what sets one method apart. */
export function* descend(
  run: Run,
  settings: DescentSettings,
  assemble: (derivatives: Derivatives) => { step: NewtonStep; search: Search; beforeStep?(): void },
): Procedure<Outcome> {
  const derivatives = new Derivatives(run, settings.differences ?? {});
  // Before any evaluation, so that a matrix too large is refused at once.
  const { step, search, beforeStep } = assemble(derivatives);
  const start = yield* Iterate.atStart(run, derivatives.gradients);
  const descent = new Descent(run, start, derivatives.gradients, step, search);
  const { test } = descent;
  let outcome: Outcome | undefined;
  while (!outcome) {
    if (!test.gradientIsSmall(descent.point)) {
      const early = earlyEnding(descent, settings);
      if (early) return early;
      beforeStep?.();
      yield* descent.computeStep();
    }
    if (test.isFinished(descent.point, step)) outcome = yield* tryToRest(descent);
    else yield* descent.takeStep();
  }
  return outcome;
}
