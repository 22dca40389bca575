import { ThalwegError } from "../../error.js";
import type { Box, Vector } from "../../kernel/index.js";
import {
  checkEach,
  checkLength,
  isArrayLike,
  nonNegative,
  positive,
  type Rule,
  type Rules,
} from "../../problem/rules.js";
import type { Run } from "../../run/index.js";

export interface StepSettings {
  /** The first step, in the units of x: one number, or one for each variable. Default 0.25·max(|xᵢ|, scaleᵢ), or 0.1·|xᵢ| for "nelder-mead". */
  initialStep?: number | ArrayLike<number>;
  /** The step at which the search comes to rest, relative to max(|xᵢ|, scaleᵢ). Default 1e-8. */
  stepTolerance?: number;
}

export const STEP_TOLERANCE = 1e-8;
export const FIRST_EDGE = 0.25;

/** For a method that is slow to change its shape: the proportions of x0, where they mean anything. */
export const proportionalEdge = (x: number): number => (Math.abs(x) >= 1e-4 ? Math.abs(x) : 1) / 10;

const positiveEach: Rule = (value, field) => {
  if (isArrayLike(value)) checkEach(value, field, positive);
  else positive(value, field);
};

export const STEP_RULES: Rules<StepSettings> = { initialStep: positiveEach, stepTolerance: nonNegative };

/** Each variable's first step in the method's units, and 0 for a fixed one. */
export function firstEdges(
  run: Run,
  { initialStep }: StepSettings,
  byDefault = (x: number, _width: number) => FIRST_EDGE * Math.max(Math.abs(x), 1),
): Vector {
  const { n, space } = run;
  if (typeof initialStep === "object") checkLength(initialStep, "options.initialStep", n, "one step for each variable");
  const edges = run.vector();
  for (let i = 0; i < n; i++) {
    const given = typeof initialStep === "object" ? initialStep[i] : initialStep;
    const width = space.box ? space.box.upper.data[i] - space.box.lower.data[i] : Infinity;
    const edge = given === undefined ? byDefault(space.start.data[i], width) : given / (space.scale?.data[i] ?? 1);
    edges.data[i] = space.box?.isFixed(i) ? 0 : edge;
  }
  return edges;
}

export function finiteBox({ space: { box } }: Run): Box {
  const open = (["lower", "upper"] as const).find((side) => !box?.[side].data.every(Number.isFinite));
  if (open) throw new ThalwegError(open, "must be finite for every variable, since this method covers the whole box.");
  return box as Box;
}

export function freeVariables({ n, space }: Run): number[] {
  return Array.from({ length: n }, (_, i) => i).filter((i) => !space.box?.isFixed(i));
}

export function isInside({ space: { box } }: Run, x: Vector): boolean {
  const entries = x.data;
  for (let i = 0; box && i < entries.length; i++) {
    if (entries[i] < box.lower.data[i] || entries[i] > box.upper.data[i]) return false;
  }
  return true;
}
