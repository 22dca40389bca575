import { conductOf } from "../methods/conduct.js";
import { chooseMethod, isOpenChoice, type Options } from "../methods/registry.js";
import { Relay } from "../methods/relay.js";
import type { Problem, SumProblem } from "../problem/types.js";
import { validateProblem } from "../problem/validate.js";
import { type Job, solveNow } from "../run/job.js";
import { roomFor } from "../run/options.js";
import { Run } from "../run/run.js";
import type { Result } from "../run/types.js";
import { conclude } from "../verdict/conclude.js";

/**
 * Finds a local minimum. Check `result.converged`: a run that fails still returns its best point.
 *
 * @throws ThalwegError on misuse. Whatever a callback throws passes through.
 */
export function minimize(problem: Problem | SumProblem, options: Options = {}): Result {
  return solveNow(minimizeJob(problem, options));
}

export function minimizeJob(problem: Problem | SumProblem, options: Options): Job<Result> {
  const valid = validateProblem(problem);
  const method = chooseMethod(valid, options);
  const { name } = method.info;
  const hessian = isOpenChoice(method, options) ? valid.hessian : undefined;
  return {
    method: name,
    isMethodOpen: hessian !== undefined,
    backend: options.backend,
    room: roomFor(valid),
    start(workspace) {
      const run = new Run(workspace, valid, options, method.defaultMaxIterations(valid.x0.length));
      const relay = hessian && new Relay(run, hessian);
      const procedure = conclude(
        run,
        conductOf(method.info, options),
        () => relay?.solve() ?? method.solve(run, options),
      );
      return { run, procedure, finish: (ending) => run.result(relay?.leg ?? run.successor ?? name, ending) };
    },
  };
}
