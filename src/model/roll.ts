// Programs that write models often write the same constraint, or term, thousands of times with other numbers. Those
// become one loop over tables of the numbers, which is differentiated and compiled once.

import type { Graph } from "./graph.js";
import type { Node } from "./node.js";
import type { Row } from "./read.js";
import type { Loop, Nest } from "./schedule.js";

const LEAST_REPEATS = 64;
export const LEAST_TERMS = 24;
const SHORT_TERM = 3;
const LONGEST_FORM = 4000;

/** Derivatives depend on an exponent's value, so it belongs to the form. */
const hasFixedExponent = (node: Node): boolean =>
  node.kind === "operation" && ["pow", "wholePower"].includes(node.operation) && node.args[1].kind === "constant";

/** Formulas with their numbers left out. A long one, or one with a loop, has no form. */
class Forms {
  private readonly known = new Map<Node, string>();

  /** With `keepsSigns`, numbers of different signs are different forms. */
  constructor(private readonly keepsSigns = false) {}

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
    if (node.kind === "constant") return this.keepsSigns && node.value < 0 ? "-" : "#";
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

/** Replaces each group of enough items of one form by what `roll` makes of it, in the place of its first. */
function rollGroups<Item>(
  items: readonly Item[],
  keys: string[],
  least: number,
  roll: (group: Item[]) => Item,
): Item[] {
  const alike = new Map<string, number[]>();
  keys.forEach((key, k) => {
    if (key && !alike.get(key)?.push(k)) alike.set(key, [k]);
  });
  return items.flatMap((item, k) => {
    const group = alike.get(keys[k]) ?? [];
    if (group.length < least) return [item];
    return k === group[0] ? [roll(group.map((place) => items[place]))] : [];
  });
}

export function rollRows(graph: Graph, rows: Nest<Row>): Nest<Row> {
  const forms = new Forms();
  const keys = rows.map((entry) => (entry.kind === "row" ? forms.of(entry.value) : ""));
  return rollGroups(rows, keys, LEAST_REPEATS, (group) => loopOver(graph, forms, group as Row[]));
}

/** The terms of a sum, with fewer of them. A kink is convex or not by the signs around it, which must then stay known. */
export function rollTerms(graph: Graph, terms: readonly Node[], hasKinks: boolean): Node[] {
  const forms = new Forms(hasKinks);
  // Short terms are as cheap written out, and their indices are then constants.
  const keys = terms.map((term) => (term.varies && term.height > SHORT_TERM ? forms.of(term) : ""));
  return rollGroups(terms, keys, LEAST_TERMS, (group) => {
    const counter = graph.counter(0, group.length - 1);
    const body = merge(graph, forms, group, graph.read(counter));
    return graph.reduce("sum", counter, graph.constant(0), graph.constant(group.length), body);
  });
}
