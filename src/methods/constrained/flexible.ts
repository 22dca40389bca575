import { flag, oneOf, positive, type Rules } from "../../problem/rules.js";
import { FIRST_MARGIN } from "./parts/barrier/iterate.js";
import { hasSafeCurvature } from "./parts/flexible-penalty.js";
import { HESSIAN_RULES, type HessianSettings } from "./parts/hessians/choice.js";
import { constrainedMethod } from "./parts/loop.js";
import { NewtonLagrange } from "./parts/newton-lagrange.js";

interface Shared extends HessianSettings {
  /** Default "flexible", but "interior-point" uses a filter unless this or `initialPenalty` is given. */
  penalty?: "flexible" | "classical";
  /** The first upper end of the penalty interval. Default 10. */
  initialPenalty?: number;
  /** Tries to correct a rejected full step for the constraints' curvature. Default true. */
  secondOrderCorrection?: boolean;
}

const SHARED_RULES: Rules<Shared> = {
  ...HESSIAN_RULES,
  penalty: oneOf("flexible", "classical"),
  initialPenalty: positive,
  secondOrderCorrection: flag,
};

export interface FlexibleSqpSettings extends Shared {
  /** "tolerate" keeps a step of the unshifted Hessian if its own curvature is safe. Default "shift". */
  negativeCurvature?: "shift" | "tolerate";
}

export const flexibleSqp = constrainedMethod<FlexibleSqpSettings>({
  info: { name: "flexible-sqp", bounds: false, inequalities: false },
  rules: { ...SHARED_RULES, negativeCurvature: oneOf("shift", "tolerate") },
  makeStepper: (nlp, hessians, settings) =>
    new NewtonLagrange(nlp, hessians.asMatrix(settings), {
      ...settings,
      penalty: settings.penalty ?? "flexible",
      tolerates: settings.negativeCurvature === "tolerate" ? hasSafeCurvature(1) : undefined,
    }),
});

export interface InteriorPointSettings extends Shared {
  /** "monotone" lowers the barrier parameter μ only as each barrier problem is solved. Default "adaptive". */
  barrierUpdate?: "adaptive" | "monotone";
  /** The first μ, which is held until its problem is solved. A small one suits a start near the solution. */
  initialBarrier?: number;
}

export const interiorPoint = constrainedMethod<InteriorPointSettings>({
  info: { name: "interior-point" },
  rules: { ...SHARED_RULES, barrierUpdate: oneOf("adaptive", "monotone"), initialBarrier: positive },
  prepare: ({ space, warmStart }) => warmStart || space.box?.pushInside(space.start, FIRST_MARGIN, FIRST_MARGIN),
  makeStepper: (nlp, hessians, settings) =>
    new NewtonLagrange(nlp, hessians.asMatrix(settings), {
      ...settings,
      penalty: settings.penalty ?? (settings.initialPenalty ? "flexible" : undefined),
    }),
});
