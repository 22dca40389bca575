// Every optimality test takes max(|xᵢ|, 1) as a variable's unit, which can be wrong by far. Where `scale` is missing and
// values of f show that, the run is repeated from its answer in better units.

import type { Vector } from "../kernel/vector.js";
import { callUser, countedAs } from "./drive.js";
import { translated } from "./inner-run.js";
import type { Ending, Evaluation, Measured, Procedure } from "./protocol.js";
import { FEASIBLE, Run } from "./run.js";
import { UnitSurvey } from "./unit-survey.js";

const MOST_ROUNDS = 4;
/** Scales within this factor give the same verdict. */
const ALIKE = 30;
const VERDICTS = ["converged", "stalled", "infeasible"];

/** The same problem, with a scale. All that it finds is the outer run's too. */
class ScaledRun extends Run {
  private readonly unscaled: Vector;

  constructor(
    private readonly outer: Run,
    x0: Float64Array,
    scale: Float64Array,
  ) {
    super(outer.workspace, { ...outer.problem, x0, scale }, outer.options, outer.budget);
    this.unscaled = outer.vector();
  }

  override notePoint(x: Vector, f: number, violation: number | undefined): void {
    super.notePoint(x, f, violation);
    this.firstValue = this.outer.firstValue;
    this.outer.notePoint(this.space.toUser(this.unscaled, x), f, violation);
  }

  override endIteration(point: Measured, stepLength: number): void {
    this.outer.endIteration(this.inOuterUnits(point), stepLength);
  }

  inOuterUnits({ x, f, optimality, violation }: Measured): Measured {
    return { x: this.space.toUser(this.unscaled, x), f, optimality, violation };
  }

  through(procedure: Procedure<Ending>): Procedure<Ending> {
    let value = NaN;
    const ask = (request: Evaluation): Evaluation => {
      const call = (): void => {
        value = callUser(this, request);
      };
      return { kind: "call", counted: countedAs(request), call };
    };
    const take = (request: Evaluation): number => {
      if (request.kind === "objective") this.noteValue(request.x, value);
      return value;
    };
    return translated({ ask, take }, procedure);
  }
}

export function* solveWithRescaling(run: Run, solve: (run: Run) => Procedure<Ending>): Procedure<Ending> {
  let ending = yield* solve(run);
  const { problem, options } = run;
  if (problem.scale || problem.smoothness === "noisy" || options.gradientTolerance !== undefined) return ending;
  let lastScale: Float64Array | undefined;
  for (let round = 0; round < MOST_ROUNDS && VERDICTS.includes(ending.status); round++) {
    const survey = UnitSurvey.of(run, ending.point ?? run.best);
    const scale = survey && (yield* survey.findScale());
    if (!scale || lastScale?.every((size, i) => Math.max(size / scale[i], scale[i] / size) < ALIKE)) break;
    lastScale = scale;

    const scaled = new ScaledRun(run, survey.x, scale);
    const next = yield* scaled.through(solve(scaled));
    const { f, violation = 0 } = next.point ?? scaled.best;
    const isBetter = violation <= FEASIBLE && (!survey.isFeasible || f < survey.f - survey.notable);
    const isVoid = ending.status === "infeasible" || survey.isUnresolved;
    if (!isBetter && !isVoid) break;
    const isSetback = !isBetter && survey.isFeasible && next.status !== "converged";
    ending = isSetback
      ? { status: "stalled", message: next.message }
      : { ...next, point: next.point && scaled.inOuterUnits(next.point) };
  }
  return ending;
}
