// A fit's constraints: comparisons among its parameters, compiled with their gradients.

import { describe, isObject } from "../../error.js";
import { refuse } from "../../problem/rules.js";
import { comparisonsOf } from "../comparisons.js";
import { gradientOf, type Slope } from "../differentiate.js";
import { Graph } from "../graph.js";
import { MOST_CHARACTERS } from "../limits.js";
import { Lowering } from "../lower.js";
import type { Node } from "../node.js";
import { parse } from "../parse.js";
import { argumentsIn, Routine } from "../runtime.js";
import type { Nest, Statement } from "../schedule.js";
import { Source } from "../source.js";
import { runChecks } from "../work.js";
import { type Formula, walk } from "./formula.js";
import { namesOf } from "./lowered.js";

export interface Limit {
  /** As a message names it. */
  readonly label: string;
  readonly lower: number;
  readonly upper: number;
}

export interface Constraints {
  readonly limits: readonly Limit[];
  /** For each constraint, its gradient at b and then its value. */
  at(b: ArrayLike<number>): Float64Array[];
}

const EXAMPLE = 'a comparison in a string, such as "a + b <= 1"';

/** Undefined if there are none. */
export function readConstraints(given: unknown, formula: Formula, n: number): Constraints | undefined {
  if (given === undefined) return undefined;
  if (!isObject(given)) refuse("constraints", 'a list of comparisons, such as ["a + b <= 1"]', given);
  const graph = new Graph();
  const [stores, names] = [argumentsIn(graph), namesOf(graph, formula, n)];
  const limits: Limit[] = [];
  const statements: Nest<Statement>[number][] = [];
  const write = (place: Node, value: Node): Statement => {
    const index = graph.apply("add", graph.constant(limits.length * (n + 1)), place);
    return { kind: "add", store: stores.out, index, value };
  };
  const written = (nest: Nest<Slope>): Nest<Statement> =>
    nest.map((entry) =>
      entry.kind === "loop" ? { ...entry, body: written(entry.body) } : write(entry.index, entry.value),
    );

  for (const [key, text] of Object.entries(given)) {
    const field = Array.isArray(given) ? `constraints[${key}]` : `constraints.${key}`;
    if (typeof text !== "string" || text.length > MOST_CHARACTERS) refuse(field, EXAMPLE, text);
    const source = new Source(field, text);
    const syntax = parse(source);
    walk(syntax, (part, bound) => {
      if (!formula.isNamed || part.kind !== "name" || bound.includes(part.name) || names.has(part.name)) return;
      source.fail(part.at, `has the unknown name ${describe(part.name)}`, `Use ${formula.parameters.join(", ")}.`);
    });
    for (const { formula: side, lower, upper } of comparisonsOf(syntax, source) ?? refuse(field, EXAMPLE, text)) {
      const lowering = new Lowering(graph, source, names);
      const value = lowering.number(side);
      if (lowering.checks.length > 0) runChecks(graph, lowering.checks, field);
      statements.push(...written(gradientOf(graph, value)), write(graph.constant(n), value));
      limits.push({ label: `${field}, ${describe(text)},`, lower, upper });
    }
  }
  if (limits.length === 0) return undefined;
  const routine = new Routine(graph, stores, n, "constraints", statements);
  const split = (out: Float64Array): Float64Array[] => limits.map((_, k) => out.slice(k * (n + 1), (k + 1) * (n + 1)));
  return { limits, at: (b) => routine.call(b, limits.length * (n + 1), split) };
}
