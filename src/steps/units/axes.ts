import { listByKey } from "../../kernel/groups.js";
import type { Vector } from "../../kernel/vector.js";
import { log2 } from "../../math.js";
import type { Run } from "../../run/run.js";

/** Up to this many variables, a few values for each cost little beside any run. */
export const MOST_TRIED_ALONE = 100;
/** Beyond it, variables go together whose sizes are within this many powers of two. */
const GROUP_BITS = 10;
const MOST_GROUPS = 12;

/** The free variables, each alone if that is affordable, and otherwise in groups of like size. */
export function axesOf({ n, problem, space, budget }: Run, { data: x }: Vector): Int32Array[] {
  const hasProbedEach = !problem.terms && budget.evaluations.gradient === 0 && budget.evaluations.objective > 10 * n;
  const isAlone = n <= MOST_TRIED_ALONE || hasProbedEach;
  const groups = new Map<number, number>();
  const keys = Int32Array.from(x, (entry, i) => {
    if (space.box?.isFixed(i)) return -1;
    if (isAlone) return i;
    const size = Math.round(log2(space.magnitude(i, entry)) / GROUP_BITS);
    if (!groups.has(size)) groups.set(size, groups.size % MOST_GROUPS);
    return groups.get(size) as number;
  });
  const { starts, items } = listByKey(isAlone ? n : MOST_GROUPS, keys);
  return Array.from(starts.subarray(1), (end, k) => items.subarray(starts[k], end)).filter((axis) => axis.length > 0);
}

/** Moves an axis's variables by their units, in a group with random signs. */
export function directionOf(out: Vector, { random }: Run, axis: Int32Array, unitOf: (i: number) => number): Vector {
  const entries = out.fill(0).data;
  for (const i of axis) entries[i] = (axis.length > 1 ? random.sign() : 1) * unitOf(i);
  return out;
}
