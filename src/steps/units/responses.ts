import type { Vector } from "../../kernel/index.js";
import { Constraints } from "../../problem/constraints.js";
import type { Procedure, Run } from "../../run/index.js";

/** The values of some functions at x, in an array of the caller's own. */
export type Sampler = (x: Vector) => Procedure<Float64Array>;

/** The objective with its regularizer. The request is new, since a method's own may still be waiting. */
export function* totalAt(run: Run, x: Vector): Procedure<number> {
  const f = yield { kind: "objective", x };
  return run.penalty ? f + run.penalty.value(x.data) : f;
}

/** Samples the objective, and then every constraint. */
export function samplerOf(run: Run): Sampler {
  const { workspace, problem, evaluator } = run;
  const constraints = new Constraints(workspace, problem, evaluator, true);
  const [c, excess] = [workspace.vector(constraints.m), workspace.vector(constraints.m)];
  return function* (x) {
    const values = new Float64Array(1 + constraints.m);
    if (constraints.m > 0) yield { kind: "call", counted: "constraints", call: () => constraints.values(c, x) };
    values[0] = yield* totalAt(run, x);
    if (constraints.m > 0) run.notePoint(x, values[0], constraints.box.excess(excess, c).maxNorm());
    values.set(c.data, 1);
    return values;
  };
}
