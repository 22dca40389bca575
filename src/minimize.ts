import { chooseMethod, type Options } from "./methods/registry.js";
import type { Problem, SumProblem } from "./problem/types.js";
import { validateProblem } from "./problem/validate.js";
import { drive } from "./run/drive.js";
import { poolOf, roomFor } from "./run/options.js";
import { Run } from "./run/run.js";
import type { Result } from "./run/types.js";

/**
 * Finds a local minimum. Check `result.converged`: a run that fails still returns its best point.
 *
 * @throws ThalwegError on misuse. Whatever a callback throws passes through.
 */
export function minimize(problem: Problem | SumProblem, options: Options = {}): Result {
  const valid = validateProblem(problem);
  const method = chooseMethod(valid, options);
  return poolOf(options.backend).with(roomFor(valid), (workspace) => {
    const run = new Run(workspace, valid, options, method.defaultMaxIterations(valid.x0.length));
    return run.result(method.info.name, drive(run, method.solve(run, options)));
  });
}
