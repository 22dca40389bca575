import { ThalwegError } from "../error.js";
import { Graph } from "./graph.js";
import { MOST_CHARACTERS } from "./limits.js";
import { Lowering } from "./lower.js";
import { readNames, readTable } from "./names.js";
import type { Node } from "./node.js";
import { parse } from "./parse.js";
import { Program } from "./runtime.js";
import { Source } from "./source.js";
import { runChecks } from "./work.js";

/** A formula in the parameters `b` and in `t`, or in `t1`, `t2`, … if each t is a list, evaluated at every t. */
export function compileCurve(
  formula: string,
  t: ArrayLike<unknown>,
  n: number,
): (b: Float64Array, out: Float64Array) => void {
  if (formula.length > MOST_CHARACTERS)
    throw new ThalwegError("model", `is longer than ${MOST_CHARACTERS} characters. Use sum(…).`);
  const graph = new Graph();
  const { store, sizes } = readTable(graph, t, "t");
  const [m, width = 1] = sizes;
  const counter = graph.counter(0, m - 1);
  const row = graph.apply("multiply", graph.read(counter), graph.constant(width));
  const names = readNames(graph, n, {}, "b");
  const coordinate = (k: number): Node => graph.load(store, graph.apply("add", row, graph.constant(k)));
  for (let k = 0; k < width; k++) names.set(sizes.length === 1 ? "t" : `t${k + 1}`, coordinate(k));

  const source = new Source("model", formula);
  const lowering = new Lowering(graph, source, names);
  const value = lowering.number(parse(source));
  const loop = { kind: "loop", counter, from: graph.constant(0), to: graph.constant(m) } as const;
  if (lowering.checks.length > 0) runChecks(graph, [{ ...loop, body: lowering.checks }], "model");
  const stores = { out: graph.store(), direction: graph.store(), weights: graph.store() };
  const program = new Program(graph, stores, n, "model", [
    { ...loop, body: [{ kind: "add", store: stores.out, index: graph.read(counter), value }] },
  ]);
  return (b, out) => program.call(b, m, (values) => out.set(values));
}
