// Rewrites a model whose kinks are all maxima, in places where a larger value can only hurt, as a smooth
// model: each maximum becomes a variable t, with one constraint piece − t ≤ 0 for each of its pieces.

import { type Graph, isConstant } from "./graph.js";
import { MOST_ENTRIES } from "./limits.js";
import type { Node } from "./node.js";
import { ROUGH_FUNCTIONS } from "./operations.js";
import type { Formulas, Row } from "./read.js";
import type { Loop, Nest } from "./schedule.js";

type Range = Omit<Loop<never>, "body">;
type Sign = 1 | -1;

const ROUGH = new Set<string>([...ROUGH_FUNCTIONS, "max", "min", "remainder", "less", "atMost", "equal"]);

/** Thrown at a kink of another kind. */
const UNSUITED = Symbol();

export class EpigraphModel implements Formulas {
  readonly graph: Graph;
  n: number;
  objective: Node;
  readonly rows: Nest<Row>[number][] = [];
  readonly lower: number[];
  readonly upper: number[];
  /** Each maximum, and the number of its t. */
  readonly heights: Nest<Row>[number][] = [];
  private readonly roughness = new Map<Node, boolean>();

  private constructor(
    private readonly model: Formulas,
    private readonly signOf: (factor: Node) => number,
  ) {
    ({ graph: this.graph, n: this.n } = model);
    [this.lower, this.upper] = [model.lower.slice(), model.upper.slice()];
    this.objective = this.lift(model.objective, 1, []);
    this.rows = [...this.liftRows(model.rows, []), ...this.rows];
  }

  /** `signOf` gives 1 or -1 for a factor whose sign is certain, and otherwise 0. */
  static of(model: Formulas, signOf: (factor: Node) => number): EpigraphModel | undefined {
    try {
      const lifted = new EpigraphModel(model, signOf);
      return lifted.n > model.n ? lifted : undefined;
    } catch (thrown) {
      if (thrown === UNSUITED) return undefined;
      throw thrown;
    }
  }

  private isRough(node: Node): boolean {
    if (!node.varies) return false;
    let isRough = this.roughness.get(node);
    isRough ??=
      (node.kind === "reduction" && node.reduction !== "sum") ||
      (node.kind === "operation" &&
        (ROUGH.has(node.operation) || (node.operation === "hypot" && node.args.every((arg) => arg.varies)))) ||
      node.args.some((arg) => this.isRough(arg));
    this.roughness.set(node, isRough);
    return isRough;
  }

  private liftRows(rows: Nest<Row>, ranges: Range[]): Nest<Row> {
    return rows.map((entry) => {
      if (entry.kind === "loop") return { ...entry, body: this.liftRows(entry.body, [...ranges, entry]) };
      if (!this.isRough(entry.value)) return entry;
      const [hasLower, hasUpper] = [this.lower, this.upper].map((side) =>
        side.slice(entry.row.low, entry.row.high + 1).some(Number.isFinite),
      );
      if (hasLower && hasUpper) throw UNSUITED;
      return { ...entry, value: this.lift(entry.value, hasLower ? -1 : 1, ranges) };
    });
  }

  /** A smooth stand-in for `node`, where sign·node is wanted low. */
  private lift(node: Node, sign: Sign, ranges: Range[]): Node {
    if (!this.isRough(node)) return node;
    const { graph } = this;
    const [a, b, c] = node.args;
    // Squares would leave the constraints flat at a zero residual, where their square roots are not.
    const root = sign > 0 && this.isMaximum(node, sign) && this.squareRoot(node);
    if (root) return graph.power(this.addHeight(root, sign, ranges), graph.constant(2));
    if (this.isMaximum(node, sign)) return this.signed(this.addHeight(node, sign, ranges), sign);
    if (node.kind === "reduction" && node.reduction === "sum")
      return graph.reduce("sum", node.counter, a, b, this.lift(c, sign, [...ranges, rangeOf(node)]));
    if (node.kind !== "operation") throw UNSUITED;
    const { operation } = node;
    const scaled = (part: Node, factor: Node): Node => {
      const own = factor.varies ? 0 : this.signOf(factor);
      if (own === 0) throw UNSUITED;
      return this.lift(part, (own * sign) as Sign, ranges);
    };
    switch (operation) {
      case "negate":
        return graph.apply(operation, this.lift(a, -sign as Sign, ranges));
      case "add":
      case "subtract":
        return graph.apply(
          operation,
          this.lift(a, sign, ranges),
          this.lift(b, (operation === "add" ? sign : -sign) as Sign, ranges),
        );
      case "multiply":
        return a.varies ? graph.apply(operation, scaled(a, b), b) : graph.apply(operation, a, scaled(b, a));
      case "divide":
        return graph.apply(operation, scaled(a, b), b);
      default:
        throw UNSUITED;
    }
  }

  private isMaximum(node: Node, sign: Sign): boolean {
    if (node.kind === "reduction") return sign > 0 && node.reduction === "largest";
    return node.kind === "operation" && (sign > 0 ? ["max", "abs"] : ["min"]).includes(node.operation);
  }

  /** For a maximum of smooth squares. */
  private squareRoot(node: Node): Node | undefined {
    const { graph } = this;
    const [a, b, c] = node.args;
    if (node.kind === "reduction") {
      const body = node.reduction === "largest" && this.squareRoot(c);
      return body ? graph.reduce("largest", node.counter, a, b, body) : undefined;
    }
    if (node.kind !== "operation") return undefined;
    if (node.operation === "wholePower" && isConstant(b, 2) && !this.isRough(a)) return graph.apply("abs", a);
    const [first, second] = node.operation === "max" ? node.args.map((arg) => this.squareRoot(arg)) : [];
    return first && second && graph.apply("max", first, second);
  }

  private signed(node: Node, sign: Sign): Node {
    return sign > 0 ? node : this.graph.apply("negate", node);
  }

  /** Returns the t that stands for sign·node. */
  private addHeight(node: Node, sign: Sign, ranges: Range[]): Node {
    const { graph } = this;
    const first = this.n;
    this.n += countOf(ranges);
    const height: Row = {
      kind: "row",
      row: this.position(first - this.model.n, ranges),
      value: this.signed(node, sign),
    };
    this.heights.push(...nested(height, ranges));
    const t = graph.load(graph.x, this.position(first, ranges));
    this.addPieces(node, sign, t, ranges);
    return t;
  }

  /** Nested maxima share their t. */
  private addPieces(node: Node, sign: Sign, t: Node, ranges: Range[]): void {
    const [a, b, c] = node.args;
    if (!node.varies || !this.isMaximum(node, sign)) {
      const value = this.graph.apply("subtract", this.signed(this.lift(node, sign, ranges), sign), t);
      this.rows.push(...nested({ kind: "row", row: this.position(this.lower.length, ranges), value }, ranges));
      if (this.lower.length + countOf(ranges) > MOST_ENTRIES) throw UNSUITED;
      for (let count = countOf(ranges); count > 0; count--) {
        this.lower.push(-Infinity);
        this.upper.push(0);
      }
    } else if (node.kind === "reduction") {
      this.addPieces(c, sign, t, [...ranges, rangeOf(node)]);
    } else {
      this.addPieces(a, sign, t, ranges);
      this.addPieces(b ?? a, b ? sign : -1, t, ranges);
    }
  }

  /** first, plus the number of the present iteration of all the ranges. */
  private position(first: number, ranges: Range[]): Node {
    const { graph } = this;
    const offset = ranges.reduce((outer, range) => {
      const skipped = graph.apply("multiply", outer, graph.constant(countOf([range])));
      return graph.apply("add", skipped, graph.apply("subtract", graph.read(range.counter), range.from));
    }, graph.constant(0));
    return graph.apply("add", offset, graph.constant(first));
  }
}

function rangeOf({ counter, args: [from, to] }: Extract<Node, { kind: "reduction" }>): Range {
  return { kind: "loop", counter, from, to };
}

function countOf(ranges: Range[]): number {
  if (ranges.some(({ from, to }) => from.kind !== "constant" || to.kind !== "constant")) throw UNSUITED;
  return ranges.reduce((count, { from, to }) => count * (to.low - from.low), 1);
}

function nested(item: Row, ranges: Range[]): Nest<Row> {
  return ranges.reduceRight<Nest<Row>>((body, range) => [{ ...range, body }], [item]);
}
