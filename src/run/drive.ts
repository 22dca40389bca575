import { type Ending, type Evaluation, Halt, type Procedure } from "./protocol.js";
import type { Run } from "./run.js";

function evaluate(run: Run, request: Evaluation): number {
  const { budget, evaluator } = run;
  const counts = budget.evaluations;
  switch (request.kind) {
    case "objective": {
      counts.objective = budget.spend(counts.objective, "objective");
      const f = evaluator.objective(request.x);
      run.noteValue(request.x, f);
      return f;
    }
    case "terms":
      counts.objective = budget.spend(counts.objective, "objective");
      evaluator.terms(request.x, request.out);
      break;
    case "gradient":
      counts.gradient = budget.spend(counts.gradient, "gradient");
      evaluator.gradient(request.x, request.out);
      break;
    case "call":
      counts[request.counted] = budget.spend(counts[request.counted] ?? 0, request.counted);
      request.call();
      break;
    case "product":
      counts.hessian = budget.spend(counts.hessian, "Hessian");
      evaluator.product(request.x, request.v, request.out);
      break;
    case "hessian":
      counts.hessian = budget.spend(counts.hessian, "Hessian");
      evaluator.hessian(request.x, request.out);
      break;
  }
  return NaN;
}

/** Answers a procedure's requests with the user's synchronous callbacks. */
export function answerAll<T>(run: Run, procedure: Procedure<T>): T {
  let step = procedure.next();
  while (!step.done) {
    const request = step.value;
    if (request.kind === "batch") {
      for (let k = 0; k < request.size; k++) request.receive(k, evaluate(run, request.prepare(k)));
      step = procedure.next(NaN);
    } else {
      step = procedure.next(evaluate(run, request));
    }
  }
  return step.value;
}

/** Runs a method to its ending. The user's own exceptions pass through. */
export function drive(run: Run, method: Procedure<Ending>): Ending {
  try {
    return answerAll(run, method);
  } catch (thrown) {
    if (thrown instanceof Halt) return thrown;
    throw thrown;
  }
}
