// Poses a model with names. Only new values of its parameters need no new compilation.
import { ThalwegError } from "thalweg";
import { compile } from "thalweg/model";
import { type Declaration, linesOf, readDeclarations } from "../declarations.ts";
import type { Setup } from "../setup.ts";

const MOST_CONSTRAINTS = 24;

export function declarationsIn(setup: Setup, field: "variables" | "parameters"): Declaration[] {
  const read = readDeclarations(setup[field]);
  if (typeof read === "string") throw new ThalwegError(field, read);
  return read;
}

function compileNamed(setup: Setup, parameters: Record<string, number>) {
  const variables = declarationsIn(setup, "variables");
  const constraints = linesOf(setup.constraints);
  if (variables.length === 0) throw new ThalwegError("variables", "is empty. Write a line for each, such as r = 2.");
  if (constraints.length > MOST_CONSTRAINTS)
    throw new ThalwegError("constraints", `has over ${MOST_CONSTRAINTS} lines. Remove some.`);
  return compile({
    variables: Object.fromEntries(
      variables.map(({ name, value, lower, upper }) => [name, { start: value, lower, upper }]),
    ),
    parameters,
    objective: setup.formula,
    constraints,
  });
}

let last: { key: string; model: ReturnType<typeof compileNamed> } | undefined;

export function poseNamed(setup: Setup): ReturnType<typeof compileNamed> {
  const entries = declarationsIn(setup, "parameters").map(({ name, value }) => {
    if (value === undefined) throw new ThalwegError("parameters", `has no value for ${name}. Write ${name} = 1.`);
    return [name, value] as const;
  });
  const parameters = Object.fromEntries(entries);
  const key = JSON.stringify([setup.formula, setup.variables, setup.constraints, Object.keys(parameters)]);
  if (last?.key === key) return last.model.with(parameters);
  last = { key, model: compileNamed(setup, parameters) };
  return last.model;
}
