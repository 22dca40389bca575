// A curve's graph on given places, and the routines made from it.

import { Rows } from "../../kernel/vector/rows.js";
import { refuse } from "../../problem/rules.js";
import { gradientOf, type Slope } from "../differentiate.js";
import { Graph } from "../graph.js";
import { Lowering } from "../lower.js";
import { type Meaning, readNames, readTable } from "../names.js";
import type { Counter, Node } from "../node.js";
import { argumentsIn, Routine } from "../runtime.js";
import type { Nest, Statement } from "../schedule.js";
import { runChecks } from "../work.js";
import type { Formula } from "./formula.js";

/** The constants and the parameters. */
export function namesOf(graph: Graph, formula: Formula, n: number): Map<string, Meaning> {
  const names = readNames(graph, n, {}, "b");
  for (const name of formula.euler) names.set(name, graph.constant(Math.E));
  for (const [j, name] of formula.isNamed ? formula.parameters.entries() : [])
    names.set(name, graph.load(graph.x, graph.constant(j)));
  return names;
}

export class LoweredCurve {
  readonly graph = new Graph();
  readonly m: number;
  /** The curve at the place that `counter` stands on, and that place's coordinates. */
  readonly value: Node;
  readonly coordinates: readonly Node[];
  /** Whether it has no kink or jump in the parameters. */
  readonly isSmooth: boolean;
  /** From one column of the Jacobian to the next, as the dense solver stores them. */
  readonly stride: number;
  private readonly stores = argumentsIn(this.graph);
  private readonly counter: Counter;

  /** If t `isArgument`, it gives only the shape, and routines read it from their weights. */
  constructor(
    formula: Formula,
    t: ArrayLike<unknown>,
    readonly n: number,
    isArgument = false,
    /** Residuals that follow the curve's own. */
    readonly extraRows = 0,
  ) {
    const { graph } = this;
    const { store, sizes } = readTable(graph, t, "t");
    const [m, width = 1] = sizes;
    const { inputs = Array.from({ length: width }, (_, k) => (sizes.length === 1 ? "t" : `t${k + 1}`)) } = formula;
    if (inputs.length !== width) {
      const expected =
        inputs.length > 1 ? `a list of ${inputs.join(", ")}` : `one number, as the only input is ${inputs[0]}`;
      refuse(isArgument ? "t" : "t[0]", expected, t[0]);
    }
    [this.m, this.stride, this.counter] = [m, Rows.strideFor(m + extraRows + 2), graph.counter(0, m - 1)];
    const row = graph.apply("multiply", graph.read(this.counter), graph.constant(width));
    this.coordinates = inputs.map((_, k) =>
      graph.load(isArgument ? this.stores.weights : store, graph.apply("add", row, graph.constant(k))),
    );
    const names = namesOf(graph, formula, n);
    for (const [k, name] of inputs.entries()) names.set(name, this.coordinates[k]);

    const lowering = new Lowering(graph, formula.source, names);
    this.value = lowering.number(formula.syntax);
    this.isSmooth = lowering.kinks === 0;
    if (lowering.checks.length > 0) runChecks(graph, this.atEveryPlace(lowering.checks), "model");
  }

  /** One number for each place, as a node. */
  column(values: Float64Array): Node {
    const { graph } = this;
    let i = 1;
    while (i < values.length && values[i] === values[0]) i++;
    return i === values.length ? graph.constant(values[0]) : graph.load(graph.store(values), graph.read(this.counter));
  }

  /** (curve − y)·weight */
  residual(y: Node, weight: Node): Node {
    return this.graph.apply("multiply", this.graph.apply("subtract", this.value, y), weight);
  }

  values(node = this.value): Routine {
    return this.routine([this.write(this.graph.constant(0), node)]);
  }

  /** Fills column j with the derivatives of `node` by parameter j, and column n with its values if asked. */
  slopes(node: Node, withValues = false): Routine {
    const written = (nest: Nest<Slope>): Nest<Statement> =>
      nest.map((entry) =>
        entry.kind === "loop" ? { ...entry, body: written(entry.body) } : this.write(entry.index, entry.value),
      );
    const values = withValues ? [this.write(this.graph.constant(this.n), node)] : [];
    return this.routine([...written(gradientOf(this.graph, node, [this.counter])), ...values]);
  }

  private write(column: Node, value: Node): Statement {
    const { graph } = this;
    const start = graph.apply("multiply", column, graph.constant(this.stride));
    return { kind: "add", store: this.stores.out, index: graph.apply("add", start, graph.read(this.counter)), value };
  }

  private routine(body: Nest<Statement>): Routine {
    return new Routine(this.graph, this.stores, this.n, "model", this.atEveryPlace(body));
  }

  private atEveryPlace(body: Nest<Statement>): Nest<Statement> {
    const { graph, counter } = this;
    return [{ kind: "loop", counter, from: graph.constant(0), to: graph.constant(this.m), body }];
  }
}
