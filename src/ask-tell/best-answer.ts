// Ranks saved answers without the method that asked for them.

import type { FitOptions } from "../api/least-squares.js";
import { lossOfValues } from "../methods/least-squares/index.js";
import { readOuter } from "../problem/outer.js";
import { Penalty } from "../problem/regularizer.js";
import { isArrayLike } from "../problem/rules.js";
import { signOf } from "../problem/sense.js";
import { boundAt } from "../problem/space.js";
import type { Constraint, Problem } from "../problem/types.js";
import { FEASIBLE, type KnownPoint } from "../run/run.js";
import { type Answered, QuestionIndex } from "./answers.js";

type AnyProblem = Pick<Problem, "x0" | "constraints" | "regularizer"> & { outer?: unknown };

const numbersOf = (answer: unknown): Float64Array =>
  Float64Array.from((isArrayLike(answer) ? answer : [answer]) as ArrayLike<number>);

function valueIn(
  { kind, answer }: Answered,
  problem: AnyProblem,
  { loss = "squared", lossScale = 1 }: FitOptions,
): number {
  if (kind === "objective" || kind === "terms.values") return numbersOf(answer).reduce((sum, term) => sum + term, 0);
  if (kind === "residuals") return lossOfValues(numbersOf(answer), loss, lossScale);
  return kind === "components" ? readOuter(problem.outer).value(numbersOf(answer)) : NaN;
}

function excessOf({ lower, upper }: Constraint, values: Float64Array): number {
  return values.reduce(
    (most, value, i) => Math.max(most, boundAt(lower, i, -Infinity) - value, value - boundAt(upper, i, Infinity)),
    0,
  );
}

/** The best point at which f and every constraint are known, ranked as a run ranks them. */
export function bestAnswer(answers: readonly Answered[], given: object, options: FitOptions): KnownPoint | undefined {
  const problem = given as AnyProblem;
  const { x0, constraints = [], regularizer } = problem;
  const index = new QuestionIndex(answers.filter(({ kind }) => kind.startsWith("constraints")));
  const penalty = regularizer && new Penalty(x0.length, undefined, regularizer);
  const violationAt = (x: Float64Array): number =>
    constraints.reduce((most, constraint, k) => {
      const found = index.find({
        kind: `constraints[${k}].${"value" in constraint ? "value" : "values"}`,
        inputs: [x],
      });
      return Math.max(most, found ? excessOf(constraint, numbersOf(found.answer)) : NaN);
    }, 0);

  let best: KnownPoint | undefined;
  let leastExcess = Infinity;
  for (const entry of answers) {
    const [x] = entry.inputs;
    if (typeof x !== "object" || x.length !== x0.length || !x.every(Number.isFinite)) continue;
    const f = signOf(problem) * valueIn(entry, problem, options) + (penalty?.value(x) ?? 0);
    const violation = Number.isFinite(f) ? violationAt(x) : NaN;
    const excess = Math.max(violation, FEASIBLE);
    if (!(excess < leastExcess || (best && excess === leastExcess && f < best.f))) continue;
    leastExcess = excess;
    best = { x, f, violation: constraints.length > 0 ? violation : undefined };
  }
  return best;
}
