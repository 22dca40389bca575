// Puts a model's names on a result.

import { describe } from "../error.js";
import type { UnnamedResult } from "../problem/compiled.js";
import type { NamedValue, Problem } from "../problem/types.js";
import type { RowBlock } from "./compiler.js";
import { findConflict } from "./conflict.js";
import type { LoweredModel } from "./read.js";
import { indicesOf, nest } from "./shapes.js";
import type { ModelPart } from "./types.js";

/** Names in a message. The result lists them all. */
const SHOWN = 6;

export const byName = (parts: readonly ModelPart[], flat: ArrayLike<number>): Record<string, NamedValue> =>
  Object.fromEntries(parts.map(({ name, first, size }) => [name, nest(flat, size, first)]));

/** The part that holds entry `k`. Empty parts share their `first` with the next, so it is the last that fits. */
function partAt<Part extends ModelPart>(parts: readonly Part[], k: number): Part {
  let [low, high] = [0, parts.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (parts[middle].first <= k) low = middle;
    else high = middle;
  }
  return parts[low];
}

function labelAt(parts: readonly (ModelPart & { from?: readonly number[] })[], k: number): string {
  const { name, first, size, from } = partAt(parts, k);
  return (
    name +
    indicesOf(k - first, size)
      .map((index, axis) => `[${index + (from?.[axis] ?? 0)}]`)
      .join("")
  );
}

/** Rows are named only while `block`, the model's own constraints, comes first in the problem. */
export function nameResult(
  result: UnnamedResult,
  model: LoweredModel,
  variables: readonly ModelPart[],
  problem: Problem,
  block: RowBlock | undefined,
): void {
  const { parts, isNamed } = model.list;
  if (model.variables) result.values = byName(variables, result.x);
  if (!block || problem.constraints?.[0] !== block) return;
  if (isNamed && result.multipliers) result.multipliersByName = byName(parts, result.multipliers);
  if (result.status !== "infeasible" || problem.constraints.length > 1) return;
  const { rows, bounds } = findConflict(block, problem, result.x);
  if (rows.length === 0) return;
  const conflict = [
    ...rows.map((i) => labelAt(parts, i)),
    ...bounds.map(([j, side]) => `${labelAt(variables, j)}.${side}`),
  ];
  const shown = conflict
    .slice(0, SHOWN)
    .map((label, k) => (isNamed || k >= rows.length ? label : `${label} (${describe(partAt(parts, rows[k]).text)})`));
  result.conflict = conflict;
  result.message += ` In conflict: ${shown.join(", ")}${conflict.length > SHOWN ? ` and ${conflict.length - SHOWN} more` : ""}.`;
}
