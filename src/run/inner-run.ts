// Lets a method solve a stand-in for the user's problem, such as its epigraph or a smoothed copy.

import type { Frame } from "../problem/space.js";
import type { ValidProblem } from "../problem/validate.js";
import type { Batch, Evaluation, Measured, Procedure } from "./protocol.js";
import { Run } from "./run.js";

/** Answers each of a stand-in's evaluations with one of the user's. */
export interface Translation {
  /** Undefined if it needs none. It may be asked twice, and must give the same. */
  ask(request: Evaluation): Evaluation | undefined;
  /** Completes the request last asked, and returns its value if it has one. */
  take(request: Evaluation, value: number): number;
}

/** It spends the outer run's budget, and reports the outer run's best point as its iterates. */
export class InnerRun extends Run {
  constructor(
    private readonly outer: Run,
    problem: ValidProblem,
    frame: Frame,
  ) {
    super(outer.workspace, problem, outer.options, outer.budget, frame);
    // A penalty function can fall without end where the constraints are broken.
    this.mayDiverge = !outer.problem.constraints?.length || Boolean(problem.constraints?.length);
    this.noise = outer.noise;
    this.valueCap = outer.valueCap;
  }

  /** A stand-in in the same variables, whose callbacks are never called. */
  static beside(outer: Run, start: Measured["x"], fields: Partial<ValidProblem> = {}): InnerRun {
    const { gradient } = outer.problem;
    const x0 = outer.evaluator.argumentFor(start).slice();
    return new InnerRun(
      outer,
      { x0, objective: () => NaN, gradient: gradient && (() => undefined), ...fields },
      outer.space.frame,
    );
  }

  override endIteration({ optimality }: Measured, stepLength: number): void {
    const { x, f, violation } = this.outer.best;
    this.outer.endIteration({ x, f, optimality, violation }, stepLength);
  }

  *through<T>(translation: Translation, procedure: Procedure<T>): Procedure<T> {
    const ask = (request: Evaluation): Evaluation | undefined => translation.ask(request);
    const take = (request: Evaluation, value: number): number => {
      const f = translation.take(request, value);
      if (request.kind === "objective") this.noteValue(request.x, f);
      return f;
    };
    let step = procedure.next();
    while (!step.done) {
      const request = step.value;
      if (request.kind === "pause") step = procedure.next(yield request);
      else if (request.kind === "batch") step = procedure.next(yield translatedBatch({ ask, take }, request));
      else {
        const asked = ask(request);
        step = procedure.next(take(request, asked ? yield asked : NaN));
      }
    }
    return step.value;
  }
}

/** Every evaluation of a batch must need one of the user's. */
function translatedBatch(translation: Translation, batch: Batch): Batch {
  let current: Evaluation;
  return {
    kind: "batch",
    size: batch.size,
    prepare(index) {
      current = batch.prepare(index);
      return translation.ask(current) as Evaluation;
    },
    receive: (index, value) => batch.receive(index, translation.take(current, value)),
  };
}
