// Programs that write models often write the same constraint thousands of times, with other numbers. Those rows
// become one loop over tables of the numbers, which is differentiated and compiled once.

import type { Graph } from "./graph.js";
import type { Node } from "./node.js";
import type { Row } from "./read.js";
import type { Loop, Nest } from "./schedule.js";

const LEAST_REPEATS = 64;
const LONGEST_FORM = 4000;

/** Derivatives depend on an exponent's value, so it belongs to the form. */
const hasFixedExponent = (node: Node): boolean =>
  node.kind === "operation" && ["pow", "wholePower"].includes(node.operation) && node.args[1].kind === "constant";

/** Formulas with their numbers left out. A long one, or one with a loop, has no form. */
class Forms {
  private readonly known = new Map<Node, string>();

  /** "" for none. */
  of(node: Node): string {
    const form = this.known.get(node) ?? this.spell(node);
    this.known.set(node, form);
    return form;
  }

  /** The arguments that may differ within a form. Those of a sum or a product go in the order of their own forms. */
  freeArgsOf(node: Node): readonly Node[] {
    const [a, b] = node.args;
    if (hasFixedExponent(node)) return [a];
    const commutes = node.kind === "operation" && (node.operation === "add" || node.operation === "multiply");
    return commutes && this.of(b) < this.of(a) ? [b, a] : node.args;
  }

  private spell(node: Node): string {
    if (node.kind === "constant") return "#";
    if (node.kind !== "load" && node.kind !== "operation") return "";
    const parts = this.freeArgsOf(node).map((arg) => this.of(arg));
    const name =
      node.kind === "load" ? node.store.id : node.operation + (hasFixedExponent(node) ? node.args[1].id : "");
    const form = `${name}(${parts})`;
    return parts.includes("") || form.length > LONGEST_FORM ? "" : form;
  }
}

/** The formula that is `nodes[k]` when `index` is k. They all have one form. */
function merge(graph: Graph, forms: Forms, nodes: readonly Node[], index: Node): Node {
  const [first, second] = nodes;
  if (nodes.every((node) => node === first)) return first;
  const free = nodes.map((node) => forms.freeArgsOf(node));
  const args = free[0].map((_, k) =>
    merge(
      graph,
      forms,
      free.map((each) => each[k]),
      index,
    ),
  );
  if (first.kind === "operation") return graph.apply(first.operation, ...args, ...first.args.slice(args.length));
  if (first.kind === "load") return graph.load(first.store, args[0]);
  const values = Float64Array.from(nodes, (node) => (node.kind === "constant" ? node.value : NaN));
  const stride = values[1] - values[0];
  const isAffine = first.affine && second.affine && values.every((value, k) => value === values[0] + k * stride);
  if (isAffine) return graph.apply("add", first, graph.apply("multiply", graph.constant(stride), index));
  return graph.load(graph.store(values), index);
}

function loopOver(graph: Graph, forms: Forms, rows: readonly Row[]): Loop<Row> {
  const counter = graph.counter(0, rows.length - 1);
  const [row, value] = (["row", "value"] as const).map((key) =>
    merge(
      graph,
      forms,
      rows.map((each) => each[key]),
      graph.read(counter),
    ),
  );
  const body = [{ kind: "row", row, value } as const];
  return { kind: "loop", counter, from: graph.constant(0), to: graph.constant(rows.length), body };
}

export function rollRows(graph: Graph, rows: Nest<Row>): Nest<Row> {
  const forms = new Forms();
  const keys = rows.map((entry) => (entry.kind === "row" ? forms.of(entry.value) : ""));
  const alike = new Map<string, Row[]>();
  rows.forEach((entry, k) => {
    if (entry.kind === "row" && keys[k] && !alike.get(keys[k])?.push(entry)) alike.set(keys[k], [entry]);
  });
  return rows.flatMap((entry, k): Nest<Row> => {
    const group = alike.get(keys[k]) ?? [];
    if (group.length < LEAST_REPEATS) return [entry];
    return entry === group[0] ? [loopOver(graph, forms, group)] : [];
  });
}
