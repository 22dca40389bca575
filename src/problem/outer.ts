// The outer function h of a composite objective h(F(x)).

import { describe, ThalwegError } from "../error.js";
import { checkNumbers, checkObject, oneOf, refuse } from "./rules.js";

/** One smooth function hⱼ of those that h selects from, by its gradient at some z. */
export interface Selection {
  /** The same for the same hⱼ, wherever it is active. */
  id: string | number;
  gradient: ArrayLike<number>;
}

/** Gives h(z), and at least one of the selections whose values are within `tolerance` of it. */
export type CustomOuter = (z: Float64Array, tolerance: number) => { value: number; active: Selection[] };

export type OuterName = "max" | "l1" | "linf" | "min";

export interface Outer {
  readonly name: OuterName | "custom";
  /** For a largest or least of ±zᵢ: those signs. */
  readonly signs?: number[];
  value(z: Float64Array): number;
  active(z: Float64Array, tolerance: number): Selection[];
}

/** Ties can be as many as the components, and for ℓ1 exponentially many. */
const MOST_ACTIVE = 32;

/** h = sense·max sign·zᵢ, over the given signs. */
function extreme(name: OuterName, signs: number[], sense = 1): Outer {
  const largest = (z: Float64Array): number => {
    let most = -Infinity;
    for (const sign of signs) for (let i = 0; i < z.length; i++) most = Math.max(most, sign * z[i]);
    return most;
  };
  return {
    name,
    signs,
    value: (z) => sense * largest(z),
    active(z, tolerance) {
      const least = largest(z) - tolerance;
      const ids = signs.flatMap((sign) => [...z.keys()].filter((i) => sign * z[i] >= least).map((i) => sign * (i + 1)));
      const height = (id: number): number => Math.sign(id) * z[Math.abs(id) - 1];
      return ids
        .sort((a, b) => height(b) - height(a))
        .slice(0, MOST_ACTIVE)
        .map((id) => ({
          id,
          gradient: new Float64Array(z.length).fill(sense * Math.sign(id), Math.abs(id) - 1, Math.abs(id)),
        }));
    },
  };
}

const signPattern = (gradient: Float64Array): Selection => ({
  id: gradient.reduce((text, sign) => text + (sign > 0 ? "+" : "-"), ""),
  gradient,
});

export const OUTERS: Record<OuterName, Outer> = {
  max: extreme("max", [1]),
  linf: extreme("linf", [1, -1]),
  min: extreme("min", [-1], -1),
  l1: {
    name: "l1",
    value: (z) => z.reduce((sum, entry) => sum + Math.abs(entry), 0),
    active(z, tolerance) {
      const signs = z.map((entry) => (entry < 0 ? -1 : 1));
      const tied = [...z.keys()].filter((i) => 2 * Math.abs(z[i]) <= tolerance).slice(0, MOST_ACTIVE);
      return [signs, ...tied.map((i) => signs.with(i, -signs[i]))].map(signPattern);
    },
  },
};

function custom(outer: CustomOuter): Outer {
  const call = (z: Float64Array, tolerance: number): ReturnType<CustomOuter> => {
    const answer: unknown = outer(z.slice(), tolerance);
    checkObject(answer, "outer()");
    if (typeof answer.value !== "number") refuse("outer().value", "a number", answer.value);
    return answer as ReturnType<CustomOuter>;
  };
  return {
    name: "custom",
    value: (z) => (z.every(Number.isFinite) ? call(z, 0).value : NaN),
    active(z, tolerance) {
      const { active } = call(z, tolerance);
      if (!Array.isArray(active) || active.length === 0)
        refuse("outer().active", "a list of at least one { id, gradient }", active);
      return active.map((selection, k) => {
        const field = `outer().active[${k}]`;
        checkObject(selection, field);
        const { id, gradient } = selection;
        if (typeof id !== "string" && typeof id !== "number")
          throw new ThalwegError(`${field}.id`, `is ${describe(id)}. Name the selection by a string or a number.`);
        checkNumbers(gradient, `${field}.gradient`, z.length);
        return { id, gradient: Float64Array.from(gradient) };
      });
    },
  };
}

export function readOuter(outer: unknown): Outer {
  if (typeof outer === "function") return custom(outer as CustomOuter);
  oneOf(...Object.keys(OUTERS))(outer, "outer");
  return OUTERS[outer as OuterName];
}

/** −h, which is minimized where h is to be maximized. */
export function negated(outer: Outer): Outer {
  const { name, signs } = outer;
  if (signs) return name === "min" ? extreme("max", signs) : extreme("min", signs, -1);
  return {
    name: "custom",
    value: (z) => -outer.value(z),
    active: (z, tolerance) =>
      outer
        .active(z, tolerance)
        .map(({ id, gradient }) => ({ id, gradient: Float64Array.from(gradient, (slope) => -slope) })),
  };
}
