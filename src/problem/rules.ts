// The checks from which problems, options and settings are validated.

import { describe, isObject, ThalwegError } from "../error.js";

/** Throws a `ThalwegError` about `field` unless the value is acceptable. */
export type Rule = (value: unknown, field: string) => void;

/** One rule for each key of an object type. */
export type Rules<T> = { readonly [Key in keyof T]-?: Rule };

export function refuse(field: string, expected: string, value: unknown): never {
  throw new ThalwegError(field, `must be ${expected}, but is ${describe(value)}.`);
}

export function rule(expected: string, accepts: (value: unknown) => boolean): Rule {
  return (value, field) => {
    if (!accepts(value)) refuse(field, expected, value);
  };
}

export function numberRule(expected: string, accepts: (value: number) => boolean): Rule {
  return rule(expected, (value) => typeof value === "number" && accepts(value));
}

export const finite = numberRule("a finite number", Number.isFinite);
export const positive = numberRule("a positive number", (v) => v > 0 && v < Infinity);
export const nonNegative = numberRule("a number, zero or more", (v) => v >= 0);
export const fraction = numberRule("a number between 0 and 1", (v) => v > 0 && v < 1);
export const flag = rule("true or false", (value) => typeof value === "boolean");
export const callback = rule("a function", (value) => typeof value === "function");

export function wholeNumber(least: number): Rule {
  return numberRule(`a whole number, ${least} or more`, (v) => Number.isInteger(v) && v >= least);
}

/** A whole number, or Infinity for no limit. */
export function limit(least: number): Rule {
  return numberRule(`a whole number, ${least} or more`, (v) => Math.floor(v) === v && v >= least);
}

export function oneOf(...choices: readonly string[]): Rule {
  const expected = `one of ${choices.map((choice) => `"${choice}"`).join(", ")}`;
  return rule(expected, (value) => choices.includes(value as string));
}

export function isArrayLike(value: unknown): value is ArrayLike<unknown> {
  if (!isObject(value)) return false;
  const { length } = value as ArrayLike<unknown>;
  return Number.isInteger(length) && length >= 0;
}

export function checkObject(value: unknown, field: string): asserts value is Record<string, unknown> {
  if (!isObject(value) || Array.isArray(value)) {
    refuse(field, "an object", value);
  }
}

export function checkLength(
  value: unknown,
  field: string,
  length: number,
  why: string,
): asserts value is ArrayLike<unknown> {
  if (!isArrayLike(value) || value.length !== length) {
    refuse(field, `an array of length ${length} (${why})`, value);
  }
}

/** Applies a rule to every entry. */
export function checkEach(values: ArrayLike<unknown>, field: string, check: Rule): asserts values is ArrayLike<number> {
  let i = 0;
  try {
    // Naming each of a million entries in advance would cost more than checking them.
    for (; i < values.length; i++) check(values[i], field);
  } catch {
    check(values[i], `${field}[${i}]`);
  }
}

/** `checkEach` with `finite`, as a tight loop. */
export function checkFinite(values: ArrayLike<unknown>, field: string): asserts values is ArrayLike<number> {
  // A loop of its own stays fast, since it sees one kind of array.
  let i = 0;
  if (values instanceof Float64Array) while (i < values.length && values[i] - values[i] === 0) i++;
  for (; i < values.length; i++) {
    if (!Number.isFinite(values[i])) finite(values[i], `${field}[${i}]`);
  }
}

/** The same with `indexBelow`. */
export function checkIndices(
  values: ArrayLike<unknown>,
  field: string,
  size: number,
): asserts values is ArrayLike<number> {
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (!(typeof value === "number" && value >>> 0 === value && value < size))
      indexBelow(size)(value, `${field}[${i}]`);
  }
}

export function indexBelow(size: number): Rule {
  return numberRule(`an index from 0 to ${size - 1}`, (v) => Number.isInteger(v) && v >= 0 && v < size);
}

/** Edits that turn one word into another, a swap of neighbours counting as one. */
function editDistance(a: string, b: string): number {
  const cost = Array.from({ length: a.length + 1 }, (_, i) => [i]);
  for (let j = 1; j <= b.length; j++) cost[0][j] = j;
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1; j <= b.length; j++) {
      const replaced = cost[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const swapped = isSwap ? cost[i - 2][j - 2] + 1 : Infinity;
      cost[i][j] = Math.min(cost[i - 1][j] + 1, cost[i][j - 1] + 1, replaced, swapped);
    }
  }
  return cost[a.length][b.length];
}

/** The known word that `word` is probably a slip for. */
export function nearMiss(word: string, known: readonly string[]): string | undefined {
  const plain = (text: string): string => text.toLowerCase().replace(/[-_ ]/g, "");
  const typed = plain(word);
  return known.find((candidate) => {
    const meant = plain(candidate);
    // One edit turns any short word into an unrelated one, such as x0 into f0.
    const allowed = meant.length < 4 ? 0 : meant.length < 8 ? 1 : 2;
    return Math.abs(typed.length - meant.length) <= allowed && editDistance(typed, meant) <= allowed;
  });
}

export function suggestion(word: string, known: readonly string[]): string {
  const meant = nearMiss(word, known);
  return meant ? `Did you mean "${meant}"?` : `Choose from: ${known.join(", ")}.`;
}

/** Lets users keep their own data on an object, but not a misspelling that would be ignored. */
export function checkNoNearMiss(object: object, prefix: string, known: readonly string[]): void {
  for (const key of Object.keys(object)) {
    const meant = known.includes(key) ? undefined : nearMiss(key, known);
    if (meant && !(meant in object)) {
      throw new ThalwegError(prefix + key, `is not a known field. Did you mean "${meant}"?`);
    }
  }
}

/** An object whose keys are all known and valid. `undefined` stands for a key left out. */
export function settings(rules: Readonly<Record<string, Rule>>, owner = "setting"): Rule {
  return (value, field) => {
    checkObject(value, field);
    for (const key of Object.keys(value)) {
      if (value[key] === undefined) continue;
      if (!Object.hasOwn(rules, key)) {
        const advice = suggestion(key, Object.keys(rules));
        throw new ThalwegError(`${field}.${key}`, `is not a known ${owner}. ${advice}`);
      }
      rules[key](value[key], `${field}.${key}`);
    }
  };
}

const anyNumber = rule("a number", (value) => typeof value === "number");

/** Checks the length, and that entries are numbers: a typed array would coerce anything else. */
export function checkNumbers(
  values: unknown,
  field: string,
  least: number,
  most = least,
): asserts values is ArrayLike<number> {
  if (!isArrayLike(values) || values.length < least || values.length > most) {
    refuse(field, `an array of length ${least === most ? least : `${least} to ${most}`}`, values);
  }
  if (!(values instanceof Float64Array)) checkEach(values, field, anyNumber);
}

/** Refuses settings that the others would leave without effect. */
export function checkUnused<T extends object>(given: T, keys: readonly (keyof T & string)[], reason: string): void {
  const key = keys.find((each) => given[each] !== undefined);
  if (key) throw new ThalwegError(`options.${key}`, `${reason}. Leave it out.`);
}
