import type { Procedure, Run } from "../../../run/index.js";
import { Samples } from "../../../steps/interpolation/samples.js";

const RESERVED = 3;

function* measureLowest(run: Run, count: number): Procedure {
  const [x, samples] = [run.vector().copy(run.best.x), new Samples(run)];
  yield* samples.take(count, (_, out) => out.copy(x));
  const values = samples.values.filter(Number.isFinite);
  const f = values.reduce((sum, value) => sum + value, 0) / values.length;
  if (values.length > 0) run.estimate = () => ({ x, f, optimality: NaN });
}

/** The lowest sample picks a good x, but its value is mostly luck, so the end of a budget goes to measuring it again. */
export function* remeasuring<T>(run: Run, search: Procedure<T>, isNoisy: () => boolean): Procedure<T> {
  let step = search.next();
  while (!step.done) {
    const request = step.value;
    const left = isNoisy() ? run.budget.allowance("objective") : Infinity;
    if (left - (request.kind === "batch" ? request.size : 1) < RESERVED) yield* measureLowest(run, left);
    step = search.next(yield request);
  }
  return step.value;
}
