// Samples f and the constraints over the map.
import type { Problem } from "thalweg";
import type { View } from "../presets.ts";
import type { Setup } from "../setup.ts";
import type { Limit, Send } from "./messages.ts";
import { pose } from "./problem.ts";

const PATIENCE_MS = 3000;
/** A map that follows a slider is coarser, to keep up with it. */
const SIDES = { still: 180, moving: 110 };

/** Each finite side of each constraint, and a function that fills in one cell of them all. */
function limitsOf({ constraints = [] }: Problem, cells: number): [Limit[], (x: Float64Array, cell: number) => void] {
  const [block] = constraints;
  if (!block || !("values" in block)) return [[], () => undefined];
  const values = new Float64Array(block.size);
  const sides = [...values.keys()].flatMap((row) => {
    const [lower, upper] = [block.lower, block.upper].map((each) => (typeof each === "object" ? each?.[row] : each));
    const isEquality = lower === upper;
    return (isEquality ? [upper] : [upper, lower]).flatMap((bound, k) =>
      typeof bound === "number" && Number.isFinite(bound)
        ? { row, bound, sign: k === 0 ? 1 : -1, isEquality, excess: new Float64Array(cells) }
        : [],
    );
  });
  const measure = (x: Float64Array, cell: number): void => {
    block.values(x, values);
    for (const { row, bound, sign, excess } of sides) excess[cell] = sign * (values[row] - bound);
  };
  return [sides, measure];
}

export function survey(setup: Setup, view: View, send: Send): void {
  const problem = pose({ ...setup, lower: "", upper: "" });
  const side = setup.parameters ? SIDES.moving : SIDES.still;
  const deadline = performance.now() + PATIENCE_MS;
  const heights = new Float64Array(side * side);
  const [limits, measure] = limitsOf(problem, heights.length);
  const x = new Float64Array(2);
  for (let cell = 0; cell < heights.length; cell++) {
    if (performance.now() > deadline) return;
    const place = [cell % side, Math.floor(cell / side)];
    for (const [i, [from, to]] of view.entries()) x[i] = from + ((place[i] + 0.5) / side) * (to - from);
    heights[cell] = problem.objective(x);
    measure(x, cell);
  }
  send({ kind: "survey", survey: { view, side, heights, limits } });
}
