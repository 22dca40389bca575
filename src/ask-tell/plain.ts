// Problems and options as JSON, which has no NaN, no infinities, no −0, no typed arrays and no functions.

import { isObject, ThalwegError } from "../error.js";
import { isArrayLike } from "../problem/rules.js";

export type Plain = null | boolean | number | string | Plain[] | { [key: string]: Plain };

const MOST_NESTING = 16;
const FUNCTION = "function";
const SPECIAL_NUMBERS = new Map(["NaN", "Infinity", "-Infinity", "-0"].map((name) => [name, Number(name)]));

/** Own and inherited, with a class's methods. */
function keysOf(object: object | null): string[] {
  if (object === null || object === Object.prototype) return [];
  const own = Object.getOwnPropertyNames(object).filter((key) => key !== "constructor");
  return [...new Set([...own, ...keysOf(Object.getPrototypeOf(object))])];
}

function checkDepth(depth: number, field: string): void {
  if (depth > MOST_NESTING) throw new ThalwegError(field, `is nested more than ${MOST_NESTING} deep. Flatten it.`);
}

/** With `known`, any other key of an object is left out. */
export function toPlain(value: unknown, field: string, known?: ReadonlySet<string>, depth = 0): Plain {
  if (typeof value === "number") return Object.is(value, -0) ? "-0" : Number.isFinite(value) ? value : String(value);
  if (typeof value === "function") return FUNCTION;
  if (typeof value === "string" || typeof value === "boolean") return value;
  if (!isObject(value)) return null;
  checkDepth(depth, field);
  if (isArrayLike(value)) return Array.from(value, (entry) => toPlain(entry, field, known, depth + 1));
  const entries = keysOf(value)
    .filter((key) => known?.has(key) ?? true)
    .map((key) => [key, (value as Record<string, unknown>)[key]] as const)
    .filter(([, entry]) => entry !== undefined);
  return Object.fromEntries(entries.map(([key, entry]) => [key, toPlain(entry, `${field}.${key}`, known, depth + 1)]));
}

/** Each function is taken from the same place in `supplied`, and keeps its owner as `this`. */
export function fromPlain(value: unknown, field: string, supplied?: unknown, depth = 0): unknown {
  if (typeof value === "string") return SPECIAL_NUMBERS.get(value) ?? value;
  if (!isObject(value)) return value;
  checkDepth(depth, field);
  const restore = (entry: unknown, key: string | number): unknown => {
    if (typeof entry === "number") return entry;
    const name = typeof key === "number" ? `${field}[${key}]` : `${field}.${key}`;
    const given = (supplied as Record<string, unknown> | undefined)?.[key];
    if (entry !== FUNCTION) return fromPlain(entry, name, given, depth + 1);
    if (typeof given === "function") return given.bind(supplied);
    throw new ThalwegError(name, "was a function, which cannot be saved. Pass it again in resume's second argument.");
  };
  if (Array.isArray(value)) return value.map(restore);
  return Object.fromEntries(Object.entries(value).map(([key, entry]) => [key, restore(entry, key)]));
}
