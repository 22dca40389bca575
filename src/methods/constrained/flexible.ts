import { flag, oneOf, positive, type Rules } from "../../problem/rules.js";
import { hasSafeCurvature } from "./parts/flexible-penalty.js";
import { HESSIAN_RULES, type HessianSettings } from "./parts/hessians/choice.js";
import { constrainedMethod } from "./parts/loop.js";
import { FIRST_MARGIN, NewtonLagrange, type NewtonLagrangeSettings } from "./parts/newton-lagrange.js";

type Shared = NewtonLagrangeSettings & HessianSettings;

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
      tolerates: settings.negativeCurvature === "tolerate" ? hasSafeCurvature(1) : undefined,
    }),
});

export interface InteriorPointSettings extends Shared {
  /** The first barrier parameter μ. Default 0.1; less suits a start near the solution. */
  initialBarrier?: number;
}

export const interiorPoint = constrainedMethod<InteriorPointSettings>({
  info: { name: "interior-point" },
  rules: { ...SHARED_RULES, initialBarrier: positive },
  prepare: ({ space }) => space.box?.pushInside(space.start, FIRST_MARGIN, FIRST_MARGIN),
  makeStepper: (nlp, hessians, settings) => new NewtonLagrange(nlp, hessians.asMatrix(settings), settings),
});
