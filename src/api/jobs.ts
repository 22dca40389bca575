import { checkObject } from "../problem/rules.js";
import type { Job } from "../run/job.js";
import type { Result } from "../run/types.js";
import { curveJob } from "./curve-fit.js";
import { fitJob } from "./least-squares.js";
import { minimizeJob } from "./minimize.js";
import { compositeJob } from "./minimize-composite.js";

/** The field that tells each kind of problem from the others, and its job. */
const KINDS = {
  objective: minimizeJob,
  terms: minimizeJob,
  residuals: fitJob,
  components: compositeJob,
  model: curveJob,
};

/** The job for a problem of any kind. Each checks its own arguments. */
export function jobFor(problem: unknown, options: unknown): Job<Result> {
  checkObject(problem, "problem");
  const [, job] = Object.entries(KINDS).find(([field]) => field in problem) ?? ["objective", minimizeJob];
  return job(problem as never, options as never);
}
