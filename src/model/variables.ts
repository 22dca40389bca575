// A model's `variables`: their places in x, their starts and their bounds.

import { ThalwegError } from "../error.js";
import { checkNoForeignKeys } from "../problem/foreign-keys.js";
import { checkObject, finite, isArrayLike, positive, type Rule, refuse, rule, settings } from "../problem/rules.js";
import { MOST_LOOP_DEPTH, MOST_VARIABLES } from "./limits.js";
import type { Reader } from "./reader.js";
import { countOf, flatten, indicesOf } from "./shapes.js";
import type { ModelPart, ModelVariable } from "./types.js";

const later: Rule = () => undefined;
const checkKeys = settings({ size: later, start: later, lower: later, upper: later, scale: later }, "field");

const boundRule = (none: number): Rule =>
  rule(
    `a finite number, or ${none} or null for no bound`,
    (value) => value === null || value === none || Number.isFinite(value),
  );

/** Zero if that is inside the bounds. Otherwise a little inside the nearer one, since logarithms and quotients fail on it. */
function startWithin(lower: number, upper: number): number {
  if (lower < 0 && upper > 0) return 0;
  const step = Math.min((upper - lower) / 2, Math.max(1, lower >= 0 ? lower / 100 : -upper / 100));
  return lower >= 0 ? lower + step : upper - step;
}

function readSize(reader: Reader, given: unknown, field: string): number[] {
  if (given === undefined) return [];
  const read = (length: unknown, name: string): number => {
    const isReadable = typeof length === "string" || Number.isInteger(length);
    const value = isReadable ? reader.wholeNumber(length, name) : 0;
    return value >= 1 ? value : refuse(name, "a whole number, 1 or more", length);
  };
  if (!isArrayLike(given)) return [read(given, field)];
  if (given.length < 1 || given.length > MOST_LOOP_DEPTH)
    refuse(field, `a list of 1 to ${MOST_LOOP_DEPTH} sizes`, given);
  return Array.from(given, (length, axis) => read(length, `${field}[${axis}]`));
}

export interface NamedVariables {
  readonly parts: ModelPart[];
  readonly space: { x0: Float64Array; lower?: Float64Array; upper?: Float64Array; scale?: Float64Array };
}

export function readVariables(reader: Reader, entries: [string, unknown][]): NamedVariables {
  const { graph, names } = reader;
  if (entries.length === 0)
    throw new ThalwegError("variables", "is empty. Name at least one, as in { a: { start: 1 } }.");
  let n = 0;
  const parts = entries.map(([name, given]): ModelPart => {
    const field = `variables.${name}`;
    if (typeof given === "number") refuse(field, `an object, such as { start: ${given} }`, given);
    checkObject(given, field);
    checkNoForeignKeys(given, "program", `${field}.`);
    checkKeys(given, field);
    const [size, first] = [readSize(reader, given.size, `${field}.size`), n];
    if (size.length === 0 && isArrayLike(given.start))
      throw new ThalwegError(
        `${field}.size`,
        `is missing, but the start is an array. Add size: ${given.start.length}.`,
      );
    n += countOf(size);
    if (n > MOST_VARIABLES) throw new ThalwegError(field, `makes more than ${MOST_VARIABLES} variables. Shorten it.`);
    names.set(
      name,
      size.length > 0 ? { store: graph.x, sizes: size, offset: first } : graph.load(graph.x, graph.constant(first)),
    );
    return { name, first, size };
  });

  const gather = (key: keyof ModelVariable, missing: number, check: Rule): Float64Array | undefined => {
    let out: Float64Array | undefined;
    for (const [k, { name, first, size }] of parts.entries()) {
      const given = (entries[k][1] as ModelVariable)[key];
      if (given === undefined) continue;
      out ??= new Float64Array(n).fill(missing);
      flatten(given, size, `variables.${name}.${key}`, { out, check, spreads: true, forNull: missing }, first);
    }
    return out;
  };
  const lower = gather("lower", -Infinity, boundRule(-Infinity));
  const upper = gather("upper", Infinity, boundRule(Infinity));
  const x0 = gather("start", NaN, finite) ?? new Float64Array(n).fill(NaN);
  for (const { name, first, size } of parts) {
    for (let j = first, end = first + countOf(size); j < end; j++) {
      const [low, high] = [lower?.[j] ?? -Infinity, upper?.[j] ?? Infinity];
      if (low > high) {
        const place = indicesOf(j - first, size)
          .map((index) => `[${index}]`)
          .join("");
        throw new ThalwegError(
          `variables.${name}.lower${place}`,
          `is ${low}, above the upper bound ${high}. Swap them.`,
        );
      }
      if (Number.isNaN(x0[j])) x0[j] = startWithin(low, high);
    }
  }
  return { parts, space: { x0, lower, upper, scale: gather("scale", 1, positive) } };
}
