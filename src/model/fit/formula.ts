// Tells a curve's inputs, constants and parameters apart.

import { describe, ThalwegError } from "../../error.js";
import { refuse, settings } from "../../problem/rules.js";
import { FUNCTIONS } from "../functions.js";
import { Graph } from "../graph.js";
import { readNames } from "../names.js";
import { parse, type Syntax } from "../parse.js";
import { Source } from "../source.js";

export interface Formula {
  readonly source: Source;
  readonly syntax: Syntax;
  /** Undefined where the data decide between t, and t1, t2, …. */
  readonly inputs: readonly string[] | undefined;
  /** Otherwise they are entries of b, and x0 may have more than are listed. */
  readonly isNamed: boolean;
  readonly parameters: readonly string[];
  /** The names that stand for Euler's number. */
  readonly euler: readonly string[];
}

const NAME = /^[\p{L}_$][\p{L}\d_$]*$/u;
const MOST_PARAMETERS = 10_000;

const checkOptions = settings(
  {
    inputs(value, field) {
      if (!Array.isArray(value) || value.length === 0) refuse(field, 'a list of names, such as ["x"]', value);
      value.forEach((name, k) => {
        if (typeof name !== "string" || !NAME.test(name) || value.indexOf(name) < k)
          refuse(`${field}[${k}]`, "a name of letters and digits, unlike the others", name);
      });
    },
  },
  "option",
);

/** Visits every part of a formula, with the counters that are bound there. */
export function walk(
  syntax: Syntax,
  visit: (part: Syntax, bound: readonly string[]) => void,
  bound: readonly string[] = [],
): void {
  visit(syntax, bound);
  if (syntax.kind === "arrow") walk(syntax.body, visit, [...bound, syntax.parameter]);
  else for (const part of partsOf(syntax)) walk(part, visit, bound);
}

function partsOf(syntax: Syntax): Syntax[] {
  switch (syntax.kind) {
    case "index":
      return syntax.indices;
    case "call":
      return syntax.args;
    case "unary":
      return [syntax.operand];
    case "chain":
      return [syntax.first, ...syntax.links.map((link) => link.operand)];
    case "conditional":
      return [syntax.test, syntax.ifTrue, syntax.ifFalse];
    default:
      return [];
  }
}

export function readFormula(text: string, options: { inputs?: readonly string[] }): Formula {
  checkOptions(options, "options");
  const source = new Source("model", text);
  const syntax = parse(source);
  const uses = new Map<string, Syntax[]>();
  const bases = new Set<Syntax>();
  let [isIndexed, count] = [false, 0];
  walk(syntax, (part, bound) => {
    if (part.kind === "name" && !bound.includes(part.name)) {
      if (!uses.has(part.name)) uses.set(part.name, []);
      uses.get(part.name)?.push(part);
    } else if (part.kind === "index" && part.name === "b") {
      const [index] = part.indices;
      isIndexed = true;
      if (index.kind === "number" && index.value < MOST_PARAMETERS) count = Math.max(count, index.value + 1);
    } else if (part.kind === "call") {
      isIndexed ||= part.name === "padded";
      if (part.name === "pow") bases.add(part.args[0]);
    }
  });

  const inputs = options.inputs && [...options.inputs];
  const isListed = !uses.has("t") && uses.has("t1");
  const isInput = (name: string): boolean => inputs?.includes(name) ?? (isListed ? /^t[1-9]\d*$/ : /^t$/).test(name);
  // E is as often an energy as Euler's number, which is only ever raised to a power.
  const euler = ["e", "E"].filter((name) => !isInput(name) && uses.get(name)?.every((use) => bases.has(use)));
  const constants = readNames(new Graph(), 0, {}, "b");
  for (const name of ["n", "b", "E"]) constants.delete(name);
  const parameters = [...uses.keys()].filter(
    (name) => NAME.test(name) && !isInput(name) && !constants.has(name) && !euler.includes(name),
  );
  if (isIndexed || parameters.length === 0) {
    const entries = Array.from({ length: count }, (_, j) => `b[${j}]`);
    return { source, syntax, inputs, isNamed: false, parameters: entries, euler };
  }

  for (const name of parameters.filter((each) => /^(exp|log|ln|sqrt|sin|cos|tan)$/.test(each) && FUNCTIONS.has(each)))
    source.fail(uses.get(name)?.[0].at ?? 0, `uses the function ${name} as a number`, `Write ${name}(…).`);
  if (parameters.length > 1 && ![...uses.keys()].some(isInput)) {
    const guess = describe(parameters.includes("x") ? "x" : parameters.at(-1));
    throw new ThalwegError(
      "model",
      `does not depend on ${(inputs ?? ["t"]).join(" or ")}. Name its independent variable, as in compileCurve(formula, { inputs: [${guess}] }).`,
    );
  }
  return { source, syntax, inputs: inputs ?? (isListed ? undefined : ["t"]), isNamed: true, parameters, euler };
}
