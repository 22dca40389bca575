import { brief } from "../error.js";
import { type Ending, type Evidence, holds, type Measure, type Outcome } from "../run/index.js";

function describe({ what, value, tolerance, setting = "tolerance" }: Measure): string {
  return `${what} ${brief(value)} (${setting} ${brief(tolerance)})`;
}

/** Status and message come from the same figures, so they cannot disagree. */
export function judge(evidence: Evidence): Pick<Ending, "status" | "message"> {
  const { measures, objection, advice } = evidence;
  const findings = [...(objection ? [objection] : []), ...measures.map(describe)].join("; ");
  return holds(evidence)
    ? { status: "converged", message: `Converged: ${findings}.` }
    : { status: "stalled", message: `No further progress: ${findings}. ${advice}` };
}

export function endingOf(outcome: Outcome): Ending {
  return outcome.status === "at-rest"
    ? { ...judge(outcome), point: outcome.point, extras: outcome.extras, isRequested: outcome.isRequested }
    : outcome;
}

/** The status of a solver that returns no message. */
export function statusOf<Other extends string>(ending: "optimal" | Other): "converged" | Other {
  return ending === "optimal" ? "converged" : (ending as Other);
}
