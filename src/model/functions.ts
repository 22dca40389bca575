// The functions that a formula may call on numbers, and the derivative of every operation.

import type { Graph } from "./graph.js";
import type { Node } from "./node.js";
import { type Operation, ROUGH_FUNCTIONS, SMOOTH_FUNCTIONS, SPECIAL_FUNCTIONS } from "./operations.js";

export interface Callable {
  /** The fewest and most arguments. */
  readonly arity: readonly [number, number];
  /** Whether it can have a kink or a jump with these arguments. */
  isRough?(args: Node[]): boolean;
  build(graph: Graph, args: Node[]): Node;
}

const plain = (operation: Operation, count: number, isRough = false): Callable => ({
  arity: [count, count],
  isRough: () => isRough,
  build: (graph, args) => graph.apply(operation, ...args),
});

const folded = (operation: Operation, least: number, isRough: Callable["isRough"]): Callable => ({
  arity: [least, Infinity],
  isRough,
  build: (graph, args) => graph.fold(operation, args),
});

export const FUNCTIONS: ReadonlyMap<string, Callable> = new Map<string, Callable>([
  ...[...SMOOTH_FUNCTIONS, ...SPECIAL_FUNCTIONS].map((name) => [name, plain(name, 1)] as const),
  ...ROUGH_FUNCTIONS.map((name) => [name, plain(name, 1, true)] as const),
  ["ln", plain("log", 1)],
  ["atan2", plain("atan2", 2)],
  ["pow", { arity: [2, 2], build: (graph, [base, exponent]) => graph.power(base, exponent) }],
  ["hypot", folded("hypot", 2, (args) => args.every(({ low, high }) => low <= 0 && high >= 0))],
  ["min", folded("min", 1, () => true)],
  ["max", folded("max", 1, () => true)],
]);

/**
 * `adjoint` times ∂node/∂(argument k). A divisor's share is divided first and multiplied afterwards,
 * since a/b² can underflow where the whole product does not.
 */
export function chain(
  graph: Graph,
  adjoint: Node,
  node: Node,
  operation: Operation,
  k: number,
): { value: Node; isSafe: boolean } {
  const factor = partial(graph, node, operation, k);
  const isDivisor = operation === "divide" && k === 1;
  const scaled = isDivisor ? graph.product(adjoint, partial(graph, node, operation, 0)) : adjoint;
  return { value: graph.product(scaled, factor), isSafe: Number.isFinite(factor.high - factor.low) };
}

/** For every operation but those that choose between their arguments. A divisor's lacks the factor 1/b. */
function partial(graph: Graph, node: Node, operation: Operation, k: number): Node {
  const [a, b] = node.args;
  const number = (value: number): Node => graph.constant(value);
  const times = (p: Node, q: Node): Node => graph.product(p, q);
  const minus = (p: Node): Node => times(number(-1), p);
  const over = (p: Node, q: Node): Node => graph.apply("divide", p, q);
  const inverse = (p: Node): Node => over(number(1), p);
  const square = (p: Node): Node => graph.power(p, number(2));
  const offset = (p: Node, amount: number): Node => graph.apply("add", p, number(amount));
  /** 1 − a², factored so that it keeps its digits near ±1. */
  const deficit = (): Node => times(offset(minus(a), 1), offset(a, 1));
  const root = (p: Node): Node => graph.apply("sqrt", p);
  const unlessZero = (test: Node, value: Node): Node =>
    graph.apply("select", graph.apply("equal", test, number(0)), number(0), value);

  switch (operation) {
    case "add":
      return number(1);
    case "negate":
      return number(-1);
    case "subtract":
      return number(k === 0 ? 1 : -1);
    case "multiply":
      return node.args[1 - k];
    case "divide":
      return k === 0 ? inverse(b) : minus(node);
    case "remainder":
      return k === 0 ? number(1) : minus(graph.apply("trunc", over(a, b)));
    case "wholePower":
    case "pow":
      return k === 0
        ? unlessZero(b, times(b, graph.power(a, offset(b, -1))))
        : unlessZero(a, times(node, graph.apply("log", a)));
    case "atan2":
      return over(k === 0 ? b : minus(a), graph.apply("add", square(a), square(b)));
    case "hypot":
      return unlessZero(node, over(node.args[k], node));
    case "abs":
      return graph.apply("sign", a);
    case "sqrt":
      return over(number(0.5), node);
    case "cbrt":
      return over(number(1 / 3), square(node));
    case "exp":
      // Where it overflows, an adjoint of zero should stay zero, as in a sigmoid far out.
      return graph.apply("min", node, number(Number.MAX_VALUE));
    case "expm1":
      return graph.apply("exp", a);
    case "log":
      return inverse(a);
    case "log1p":
      return inverse(offset(a, 1));
    case "log2":
      return over(number(Math.LOG2E), a);
    case "log10":
      return over(number(Math.LOG10E), a);
    case "sin":
      return graph.apply("cos", a);
    case "cos":
      return minus(graph.apply("sin", a));
    case "tan":
      return offset(square(node), 1);
    case "asin":
      return inverse(root(deficit()));
    case "acos":
      return minus(inverse(root(deficit())));
    case "atan":
      return inverse(offset(square(a), 1));
    case "sinh":
      return graph.apply("cosh", a);
    case "cosh":
      return graph.apply("sinh", a);
    case "tanh":
      return offset(minus(square(node)), 1);
    case "asinh":
      return inverse(root(offset(square(a), 1)));
    case "acosh":
      return inverse(root(minus(deficit())));
    case "atanh":
      return inverse(deficit());
    case "erf":
    case "erfc":
      return times(number((operation === "erf" ? 2 : -2) / Math.sqrt(Math.PI)), graph.apply("exp", minus(square(a))));
    case "lgamma":
      return graph.apply("digamma", a);
    case "digamma":
      return graph.apply("trigamma", a);
    case "sigmoid":
      // 1 − sigmoid(a) would lose its digits where a is large.
      return times(node, graph.apply("sigmoid", minus(a)));
    case "softplus":
      return graph.apply("sigmoid", a);
    default:
      // Steps and comparisons are flat almost everywhere.
      return number(0);
  }
}
