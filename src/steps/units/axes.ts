import { listByKey, type Vector } from "../../kernel/index.js";
import { log2 } from "../../math.js";
import type { Run } from "../../run/index.js";

/** Up to this many variables, a few values for each cost little beside any run. */
export const MOST_TRIED_ALONE = 100;
/** Beyond it, variables go together whose sizes are within this many powers of two. */
const GROUP_BITS = 10;
const MOST_GROUPS = 12;

/** Variables that are moved together. */
export type Axis = readonly number[] | Int32Array;

/** The free variables, each alone if that is affordable, and otherwise in groups of like size. */
export function axesOf({ n, problem, space, budget }: Run, { data: x }: Vector): Axis[] {
  const hasProbedEach = !problem.terms && budget.evaluations.gradient === 0 && budget.evaluations.objective > 10 * n;
  if (n <= MOST_TRIED_ALONE || hasProbedEach) {
    const axes: number[][] = [];
    for (let i = 0; i < n; i++) if (!space.box?.isFixed(i)) axes.push([i]);
    return axes;
  }
  const groups = new Map<number, number>();
  const keys = new Int32Array(n);
  // Neighbours are mostly alike, which spares the logarithm.
  let [key, least, most] = [0, Infinity, 0];
  for (let i = 0; i < n; i++) {
    const size = space.shift ? space.magnitude(i, x[i]) : Math.abs(x[i]);
    if (!(size >= least && size <= most)) {
      const bits = GROUP_BITS * Math.round(log2(size) / GROUP_BITS);
      key = groups.get(bits) ?? groups.size % MOST_GROUPS;
      groups.set(bits, key);
      [least, most] = [2 ** (bits - GROUP_BITS / 2), 2 ** (bits + GROUP_BITS / 2)];
    }
    keys[i] = space.box?.isFixed(i) ? -1 : key;
  }
  const { starts, items } = listByKey(MOST_GROUPS, keys);
  return Array.from(starts.subarray(1), (end, k) => items.subarray(starts[k], end)).filter((axis) => axis.length > 0);
}

/** Moves an axis's variables by their units, in a group with signs that follow no pattern of the problem's. */
export function directionOf(out: Vector, axis: Axis, units: Float64Array): Vector {
  const entries = out.fill(0).data;
  for (let k = 0; k < axis.length; k++) {
    const i = axis[k];
    entries[i] = Math.imul(k * k, 0x9e3779b1) < 0 ? -units[i] : units[i];
  }
  return out;
}

/** max(|xᵢ|, 1) */
export function unitsInUse({ data: x }: Vector): Float64Array {
  const units = new Float64Array(x.length);
  for (let i = 0; i < x.length; i++) units[i] = Math.max(Math.abs(x[i]), 1);
  return units;
}
