// Reads x0, the bounds and `fixed`, each of which may be a list or go by name.

import { isObject, ThalwegError } from "../../error.js";
import { checkLength, finite, isArrayLike, numberRule, type Rule, refuse, suggestion } from "../../problem/rules.js";
import type { Formula } from "./formula.js";

export interface Setting {
  readonly names: readonly string[];
  /** Undefined where a start must be found. */
  readonly start: readonly (number | undefined)[];
  readonly lower: readonly number[];
  readonly upper: readonly number[];
}

/** A parameter may be called `length`. */
const isList = (value: unknown, names: readonly string[]): value is ArrayLike<unknown> =>
  Array.isArray(value) || ArrayBuffer.isView(value) || (isArrayLike(value) && !names.includes("length"));

/** A number or undefined for each name. */
export function readSetting(
  given: unknown,
  field: string,
  names: readonly string[],
  check: Rule = finite,
): (number | undefined)[] {
  const values = names.map((): number | undefined => undefined);
  const take = (j: number, value: unknown, where: string): void => {
    if (value === undefined || value === null) return;
    check(value, where);
    values[j] = value as number;
  };
  if (isList(given, names)) {
    checkLength(given, field, names.length, `one entry for each of ${names.slice(0, 20).join(", ")}`);
    for (const j of names.keys()) take(j, given[j], `${field}[${j}]`);
  } else if (isObject(given) && !(given instanceof Map)) {
    for (const [name, value] of Object.entries(given)) {
      if (!names.includes(name))
        throw new ThalwegError(`${field}.${name}`, `is not a parameter of the formula. ${suggestion(name, names)}`);
      take(names.indexOf(name), value, `${field}.${name}`);
    }
  } else if (given !== undefined && given !== null) {
    refuse(field, `numbers by name, such as { ${names[0]}: 1 }`, given);
  }
  return values;
}

function readBound(given: unknown, field: string, names: readonly string[], none: number): number[] {
  const check = numberRule(`a number other than ${-none}`, (value) => !Number.isNaN(value) && value !== -none);
  if (typeof given !== "number") return readSetting(given, field, names, check).map((value) => value ?? none);
  check(given, field);
  return names.map(() => given);
}

export function settingOf(
  formula: Formula,
  given: Partial<Record<"x0" | "lower" | "upper" | "fixed", unknown>>,
): Setting {
  const { x0, fixed } = given;
  const names =
    !formula.isNamed && isArrayLike(x0) ? Array.from({ length: x0.length }, (_, j) => `b[${j}]`) : formula.parameters;
  if (names.length === 0) {
    if (x0 !== undefined) refuse("x0", "an array of at least one number", x0);
    throw new ThalwegError(
      "model",
      "shows no parameter to fit. Use a name such as a, or give x0 for the entries of b.",
    );
  }
  const start = readSetting(x0, "x0", names);
  const [lower, upper] = [
    readBound(given.lower, "lower", names, -Infinity),
    readBound(given.upper, "upper", names, Infinity),
  ];
  const isOff = fixed === false || (Array.isArray(fixed) && fixed.every((entry) => entry === false));
  if (!isOff && Array.isArray(fixed)) refuse("fixed", `values by name, such as { ${names[0]}: 1 }`, fixed);
  const held = readSetting(isOff ? undefined : fixed, "fixed", names);
  for (const [j, name] of names.entries()) {
    const value = held[j];
    if (value !== undefined) {
      if (value < lower[j] || value > upper[j])
        refuse(`fixed.${name}`, `within its bounds, ${lower[j]} and ${upper[j]}`, value);
      lower[j] = upper[j] = start[j] = value;
    }
    if (lower[j] > upper[j] && formula.isNamed)
      refuse(`lower.${name}`, `at most its upper bound, ${upper[j]}`, lower[j]);
    if (lower[j] >= upper[j]) start[j] ??= lower[j];
  }
  return { names, start, lower, upper };
}
