import { type Ending, type Evaluation, Halt, type Procedure } from "./protocol.js";
import type { Run } from "./run.js";
import type { Evaluations } from "./types.js";

export function countedAs(request: Evaluation): keyof Evaluations {
  const { kind } = request;
  if (kind === "call") return request.counted;
  return kind === "terms" ? "objective" : kind === "product" ? "hessian" : kind;
}

/** Calling it twice leaves the same outputs as calling it once. */
export function callUser({ evaluator }: Run, request: Evaluation): number {
  switch (request.kind) {
    case "objective":
      return evaluator.objective(request.x);
    case "terms":
      evaluator.terms(request.x, request.out);
      break;
    case "gradient":
      evaluator.gradient(request.x, request.out);
      break;
    case "call":
      request.call();
      break;
    case "product":
      evaluator.product(request.x, request.v, request.out);
      break;
    case "hessian":
      evaluator.hessian(request.x, request.out);
      break;
  }
  return NaN;
}

/** For an evaluation that has been counted. */
export function takeAnswer(run: Run, request: Evaluation): number {
  const f = callUser(run, request);
  if (request.kind === "objective") run.noteValue(request.x, f);
  return f;
}

export function evaluate(run: Run, request: Evaluation): number {
  const counted = countedAs(request);
  run.budget.allowance(counted);
  run.budget.count(counted);
  return takeAnswer(run, request);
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
      step = procedure.next(request.kind === "pause" ? NaN : evaluate(run, request));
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
