import { ThalwegError } from "../error.js";
import { curveForms } from "../problem/compiled.js";
import { refuse } from "../problem/rules.js";
import { Graph } from "./graph.js";
import { MOST_CHARACTERS } from "./limits.js";
import { Lowering } from "./lower.js";
import { readNames, readTable } from "./names.js";
import type { Node } from "./node.js";
import { parse } from "./parse.js";
import { argumentsIn, Routine } from "./runtime.js";
import { Source } from "./source.js";
import { runChecks } from "./work.js";

/** A model for `curveFit`, from a formula in the parameters `b` and in `t`, or in `t1`, `t2`, … if each t is a list. */
export function compileCurve(formula: string): (t: number | ArrayLike<number>, b: ArrayLike<number>) => number {
  if (typeof formula !== "string") refuse("model", 'a formula in a string, such as "b[0] * t"', formula);
  if (formula.length > MOST_CHARACTERS)
    throw new ThalwegError("model", `is longer than ${MOST_CHARACTERS} characters. Use sum(…).`);
  parse(new Source("model", formula));
  let single: { shape: string; routine: Routine } | undefined;
  const model: ReturnType<typeof compileCurve> = (t, b) => {
    const point = typeof t === "number" ? [t] : Array.from(t);
    const shape = `${typeof t} ${point.length} ${b.length}`;
    if (single?.shape !== shape) single = { shape, routine: programFor(formula, [t], b.length, true) };
    return single.routine.call(b, 1, ([y]) => y, undefined, point);
  };
  curveForms.set(model, (t, n) => {
    const routine = programFor(formula, t, n, false);
    return (b, out) => routine.call(b, t.length, (values) => out.set(values));
  });
  return model;
}

/** Evaluates the formula at every t. If t `isArgument`, it gives only the shape, and the routine reads it from its weights. */
function programFor(formula: string, t: ArrayLike<unknown>, n: number, isArgument: boolean): Routine {
  const graph = new Graph();
  const { store, sizes } = readTable(graph, t, "t");
  const stores = argumentsIn(graph);
  const [m, width = 1] = sizes;
  const counter = graph.counter(0, m - 1);
  const row = graph.apply("multiply", graph.read(counter), graph.constant(width));
  const names = readNames(graph, n, {}, "b");
  const coordinate = (k: number): Node =>
    graph.load(isArgument ? stores.weights : store, graph.apply("add", row, graph.constant(k)));
  for (let k = 0; k < width; k++) names.set(sizes.length === 1 ? "t" : `t${k + 1}`, coordinate(k));

  const source = new Source("model", formula);
  const lowering = new Lowering(graph, source, names);
  const value = lowering.number(parse(source));
  const loop = { kind: "loop", counter, from: graph.constant(0), to: graph.constant(m) } as const;
  if (lowering.checks.length > 0) runChecks(graph, [{ ...loop, body: lowering.checks }], "model");
  return new Routine(graph, stores, n, "model", [
    { ...loop, body: [{ kind: "add", store: stores.out, index: graph.read(counter), value }] },
  ]);
}
