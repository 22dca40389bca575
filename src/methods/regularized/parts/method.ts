import { ThalwegError } from "../../../error.js";
import type { Rules } from "../../../problem/rules.js";
import type { Outcome, Procedure } from "../../../run/index.js";
import { type DifferenceSettings, differenceRule } from "../../../steps/derivatives/settings.js";
import { infoOf, type Method } from "../../method.js";
import { RegularizedDescent } from "./descent.js";

export interface RegularizedScheme {
  /** One iteration, or several. False if it can get no further. */
  advance(): Procedure<boolean>;
  /** The final test has moved the point, or improved its gradient. */
  restart(): void;
}

const MOST_RESTARTS = 20;

function* descend(descent: RegularizedDescent, scheme: RegularizedScheme): Procedure<Outcome> {
  descent.measure();
  for (let restarts = 0; restarts < MOST_RESTARTS; restarts++) {
    let isStuck = false;
    while (!descent.isNear && !isStuck) isStuck = !(yield* scheme.advance());
    const rest = yield* descent.rest(isStuck);
    if (rest) return rest;
    scheme.restart();
  }
  return {
    status: "stalled",
    message: "No further progress: each restart found a little more. Give a gradient, or try another method.",
  };
}

/** A method for a smooth loss and the problem's `regularizer`. */
export function regularizedMethod<Own>(
  name: string,
  { isConvexOnly, rules }: { isConvexOnly: boolean; rules: Rules<Own> },
  make: (descent: RegularizedDescent, settings: Own) => RegularizedScheme,
): Method<Own & { differences?: DifferenceSettings }> {
  return {
    info: infoOf("sparse", "gradient", { name, bounds: isConvexOnly }),
    rules: { ...rules, differences: differenceRule } as Rules<Own & { differences?: DifferenceSettings }>,
    defaultMaxIterations: () => 100_000,
    *solve(run, settings) {
      const { kind = "l1" } = run.problem.regularizer ?? {};
      if (isConvexOnly && kind !== "l1")
        throw new ThalwegError("regularizer.kind", `is "${kind}", but "${name}" takes only "l1". Use "smoothing".`);
      const descent = yield* RegularizedDescent.start(run, settings.differences);
      return yield* descend(descent, make(descent, settings));
    },
  };
}
