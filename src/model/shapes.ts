// Between nested arrays and their entries, stored row by row.

import { checkEach, checkLength, type Rule } from "../problem/rules.js";
import type { NamedValue } from "../problem/types.js";

export const countOf = (size: readonly number[]): number => size.reduce((count, length) => count * length, 1);

/** Writes `given` to `out` from `first` on. Where it `spreads`, one value may stand for a whole array or row. */
export function flatten(
  given: unknown,
  size: readonly number[],
  field: string,
  into: { out: Float64Array; check: Rule; spreads?: boolean; forNull?: number },
  first = 0,
): void {
  const { out, check, spreads, forNull = NaN } = into;
  if (size.length === 0 || (spreads && (typeof given !== "object" || given === null))) {
    check(given, field);
    out.fill((given as number | null) ?? forNull, first, first + countOf(size));
    return;
  }
  checkLength(given, field, size[0], "the size in the model");
  if (size.length === 1) {
    checkEach(given, field, check);
    for (let i = 0; i < size[0]; i++) out[first + i] = given[i] ?? forNull;
    return;
  }
  const inner = size.slice(1);
  for (let i = 0; i < size[0]; i++) flatten(given[i], inner, `${field}[${i}]`, into, first + i * countOf(inner));
}

export function nest(flat: ArrayLike<number>, size: readonly number[], first = 0): NamedValue {
  if (size.length === 0) return flat[first];
  const inner = size.slice(1);
  const stride = countOf(inner);
  const entries: NamedValue[] = [];
  for (let i = 0; i < size[0]; i++)
    entries.push(inner.length > 0 ? nest(flat, inner, first + i * stride) : flat[first + i]);
  return entries;
}

/** The indices of entry number `k`. */
export const indicesOf = (k: number, size: readonly number[]): number[] =>
  size.map((length, axis) => Math.floor(k / countOf(size.slice(axis + 1))) % length);
