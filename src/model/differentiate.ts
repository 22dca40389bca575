// Reverse-mode differentiation, from expressions to expressions. Second derivatives are the same
// sweep applied to the coefficients of the first.

import { chain } from "./functions.js";
import { type Graph, isConstant } from "./graph.js";
import type { Counter, Node } from "./node.js";
import type { Nest } from "./schedule.js";

/** The derivative with respect to x[index] includes `value`. */
export interface Slope {
  readonly kind: "slope";
  readonly index: Node;
  readonly value: Node;
}

/**
 * The derivative of the root with respect to a node. Where `guard` is false the node is in a branch
 * not taken: `value` is then 0, and must not be multiplied by a partial that may be NaN.
 */
interface Adjoint {
  readonly value: Node;
  readonly guard: Node;
}

/** The nodes below `root` that depend on x, users before their arguments. */
function varyingNodes(root: Node): Node[] {
  const found = new Set(root.varies ? [root] : []);
  for (const node of found) for (const arg of node.args) if (arg.varies) found.add(arg);
  return [...found].sort((a, b) => b.id - a.id);
}

class Sweep {
  readonly slopes: Nest<Slope>[number][] = [];
  /** Nodes that do not depend on this sweep's loop. Their adjoints are summed over it, then swept once outside. */
  readonly invariants = new Map<Node, Adjoint>();
  private readonly shares = new Map<Node, Adjoint[]>();

  /** `open` are the counters of the loops around, and `counter` that of a loop that this sweep is the body of. */
  constructor(
    private readonly graph: Graph,
    root: Node,
    seed: Adjoint,
    private readonly open: readonly Counter[],
    counter?: Counter,
  ) {
    this.shares.set(root, [seed]);
    for (const node of varyingNodes(root)) {
      const shares = this.shares.get(node);
      if (!shares) continue;
      const adjoint = {
        value: graph.fold(
          "add",
          shares.map((share) => share.value),
        ),
        guard: graph.fold(
          "or",
          shares.map((share) => share.guard),
        ),
      };
      if (counter && !node.counters.includes(counter)) this.invariants.set(node, adjoint);
      else this.pass(node, adjoint);
    }
  }

  private share(node: Node, value: Node, guard: Node): void {
    if (!node.varies || isConstant(value, 0)) return;
    const shares = this.shares.get(node) ?? [];
    this.shares.set(node, shares);
    shares.push({ value, guard });
  }

  private guarded(value: Node, guard: Node): Node {
    return this.graph.apply("select", guard, value, this.graph.constant(0));
  }

  private narrowed({ value, guard }: Adjoint, test: Node): Adjoint {
    return { value: this.guarded(value, test), guard: this.graph.apply("and", guard, test) };
  }

  private pass(node: Node, adjoint: Adjoint): void {
    const { graph } = this;
    const [a, b, c] = node.args;
    if (node.kind === "load") {
      this.slopes.push({ kind: "slope", index: a, value: adjoint.value });
    } else if (node.kind === "reduction") {
      if (node.reduction !== "firstLargest") this.passThroughLoop(node, adjoint);
    } else if (node.kind === "operation") {
      const { operation } = node;
      // A tie goes to the first argument.
      if (operation === "select") this.branch(adjoint, a, b, c);
      else if (operation === "max") this.branch(adjoint, graph.apply("atMost", b, a), a, b);
      else if (operation === "min") this.branch(adjoint, graph.apply("atMost", a, b), a, b);
      else {
        node.args.forEach((arg, k) => {
          if (!arg.varies) return;
          const { value, isSafe } = chain(graph, adjoint.value, node, operation, k);
          this.share(arg, isSafe ? value : this.guarded(value, adjoint.guard), adjoint.guard);
        });
      }
    }
  }

  private branch(adjoint: Adjoint, test: Node, ifTrue: Node, ifFalse: Node): void {
    const [taken, other] = [test, this.graph.apply("not", test)].map((condition) => this.narrowed(adjoint, condition));
    this.share(ifTrue, taken.value, taken.guard);
    this.share(ifFalse, other.value, other.guard);
  }

  private passThroughLoop(node: Extract<Node, { kind: "reduction" }>, adjoint: Adjoint): void {
    const { graph } = this;
    const [from, to, original] = node.args;
    // A second derivative may run through a sum while already inside a loop over that same sum.
    const counter = this.open.includes(node.counter)
      ? graph.counter(node.counter.low, node.counter.high)
      : node.counter;
    const body = counter === node.counter ? original : graph.rename(original, node.counter, counter);
    let seed = adjoint;
    if (node.reduction === "largest") {
      seed = this.narrowed(
        adjoint,
        graph.apply("equal", graph.read(counter), graph.reduce("firstLargest", node.counter, from, to, original)),
      );
    }
    const inner = new Sweep(graph, body, seed, [...this.open, counter], counter);
    if (inner.slopes.length > 0) this.slopes.push({ kind: "loop", counter, from, to, body: inner.slopes });
    for (const [invariant, { value, guard }] of inner.invariants) {
      const times = graph.reduce("sum", counter, from, to, this.guarded(graph.constant(1), guard));
      const isAlways = isConstant(guard, 1) && from.high < to.low;
      this.share(
        invariant,
        graph.reduce("sum", counter, from, to, value),
        isAlways ? guard : graph.apply("less", graph.constant(0), times),
      );
    }
  }
}

/** The gradient of `root`, which stands inside the loops of `open`. An index may come up more than once. */
export function gradientOf(graph: Graph, root: Node, open: readonly Counter[] = []): Nest<Slope> {
  const one = graph.constant(1);
  return new Sweep(graph, root, { value: one, guard: one }, open).slopes;
}

/** Σ slope·direction(index), as one expression. Its gradient is the Hessian's product with the direction. */
export function slopeAlong(graph: Graph, slopes: Nest<Slope>, direction: (index: Node) => Node): Node {
  const terms = slopes.map((entry) =>
    entry.kind === "loop"
      ? graph.reduce("sum", entry.counter, entry.from, entry.to, slopeAlong(graph, entry.body, direction))
      : graph.product(entry.value, direction(entry.index)),
  );
  return graph.fold("add", [graph.constant(0), ...terms]);
}
