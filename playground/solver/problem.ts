import { type Problem, ThalwegError } from "thalweg";
import { compile } from "thalweg/model";
import { modeOf, presetOf } from "../presets.ts";
import { MOST_VARIABLES, numberOf, type Setup, wordsOf } from "../setup.ts";
import { poseNamed } from "./named.ts";

export interface PosedProblem extends Problem {
  /** NaN where it is not known. */
  minimum: number;
  isPicture?: boolean;
  isNamed?: boolean;
}

type ListField = "start" | "lower" | "upper";

/** The field's numbers, repeated to length n. */
function readList(setup: Setup, field: ListField, n: number): Float64Array | undefined {
  const words = wordsOf(setup[field]);
  if (words.length === 0) return undefined;
  if (words.length > n) throw new ThalwegError(field, `has ${words.length} numbers, but n is ${n}. Remove some.`);
  const numbers = words.map((word) => {
    const value = numberOf(word);
    if (Number.isFinite(value) || (field !== "start" && !Number.isNaN(value))) return value;
    throw new ThalwegError(field, `has “${word.slice(0, 40)}”. Give numbers with commas between them.`);
  });
  return new Float64Array(n).map((_, i) => numbers[i % numbers.length]);
}

/** Catalog problems are JavaScript callbacks unless `compiled`. */
export function pose(setup: Setup, compiled = true): PosedProblem {
  if (modeOf(setup) === "named") return { ...poseNamed(setup), minimum: NaN, isNamed: true };
  const n = Number(setup.n.replace(/[\s,_]/g, ""));
  if (!Number.isInteger(n) || n < 1 || n > MOST_VARIABLES)
    throw new ThalwegError("n", `must be a whole number from 1 to ${MOST_VARIABLES.toLocaleString("en")}.`);
  const { make, isPicture } = presetOf(setup.problem) ?? {};
  const listed = make?.(n, compiled);
  const [start, lower, upper] = (["start", "lower", "upper"] as const).map((field) =>
    readList(setup, field, listed?.x0.length ?? n),
  );
  if (listed)
    return {
      ...listed,
      isPicture,
      x0: start ?? listed.x0,
      lower,
      upper,
      minimum: lower || upper ? NaN : listed.minimum,
    };
  return { ...compile({ x0: start ?? new Float64Array(n), objective: setup.formula, lower, upper }), minimum: NaN };
}
