import { ThalwegError } from "../error.js";
import { MOST_NODES } from "./limits.js";
import {
  type Affine,
  ANYTHING,
  affineOf,
  type Counter,
  type Extent,
  extentOf,
  extentOfAffine,
  extentOfDifference,
  NO_FACTORS,
  type Node,
  type Reduction,
  type Shape,
  type Store,
} from "./node.js";
import { CONDITIONS, compute, INEXACT, type Operation } from "./operations.js";

/** Longer lists are combined as a tree, so that no recursion gets deep. */
const LONGEST_CHAIN = 16;

type KeyOfAny<Union> = Union extends unknown ? keyof Union : never;

export const isCondition = (node: Node): boolean => node.kind === "operation" && CONDITIONS.has(node.operation);

export const isConstant = (node: Node, value: number): boolean => node.kind === "constant" && node.value === value;

/** Makes the nodes of one model, each distinct expression once, and folds what is known in advance. */
export class Graph {
  readonly stores: Store[] = [];
  readonly x = this.store();
  /** Constants such as sin(1), which the kernels compute, so that they have the same bits everywhere. */
  private readonly unfolded = new Map<Node, number>();
  private readonly nodes = new Map<string | number, Node>();
  private counterCount = 0;

  store(values?: Float64Array): Store {
    let [low, high, isWhole] = values ? [Infinity, -Infinity, true] : [-Infinity, Infinity, false];
    for (let i = 0; values && i < values.length; i++) {
      if (values[i] < low) low = values[i];
      if (values[i] > high) high = values[i];
      isWhole &&= Number.isInteger(values[i]);
    }
    const store = { id: this.stores.length, values, low, high, isWhole };
    this.stores.push(store);
    return store;
  }

  parameter(): Store {
    const store = { ...ANYTHING, id: this.stores.length, isParameter: true };
    this.stores.push(store);
    return store;
  }

  counter(low: number, high: number): Counter {
    return { id: this.counterCount++, low, high, isWhole: true };
  }

  constant(value: number): Node {
    const key = Object.is(value, -0) ? "-0" : value;
    const known = this.nodes.get(key);
    if (known) return known;
    const isWhole = Number.isInteger(value);
    const extent = Number.isFinite(value) ? { low: value, high: value, isWhole } : ANYTHING;
    const affine = isWhole && Math.abs(value) < 2 ** 31 ? { constant: value, factors: NO_FACTORS } : undefined;
    return this.intern(key, { kind: "constant", value }, [], extent, affine);
  }

  read(counter: Counter): Node {
    return this.intern(`i${counter.id}`, { kind: "counter", counter }, [], counter, {
      constant: 0,
      factors: new Map([[counter, 1]]),
    });
  }

  /** The index must be certain to lie within the store. */
  load(store: Store, index: Node): Node {
    if (store.values && index.kind === "constant") return this.constant(store.values[index.value]);
    return this.intern(`@${store.id} ${index.id}`, { kind: "load", store }, [index], store);
  }

  apply(operation: Operation, ...args: Node[]): Node {
    if (!args.every((arg) => arg.kind === "constant" || this.unfolded.has(arg))) return this.operate(operation, args);
    const known = args.map((arg) => (arg.kind === "constant" ? arg.value : this.unfolded.get(arg)));
    const value = compute(operation)(...(known as [number, number, number]));
    const isExact = !INEXACT.has(operation) && args.every((arg) => arg.kind === "constant");
    // A short number such as 2³ is exact in any engine, and indices need it as a constant.
    if (isExact || Math.fround(value) === value || Number.isNaN(value)) return this.constant(value);
    const node = this.operate(operation, args);
    this.unfolded.set(node, value);
    return node;
  }

  private operate(operation: Operation, args: Node[]): Node {
    const simpler = this.simplify(operation, args);
    if (simpler) return simpler;
    if ((operation === "add" || operation === "multiply") && args[0].id > args[1].id) args.reverse();
    const key =
      args.length === 1
        ? `${operation} ${args[0].id}`
        : `${operation} ${args[0].id} ${args[1].id} ${args[2]?.id ?? ""}`;
    const known = this.nodes.get(key);
    if (known) return known;
    const affine = affineOf(operation, args);
    return this.intern(
      key,
      { kind: "operation", operation },
      args,
      affine ? extentOfAffine(affine) : extentOf(operation, args),
      affine,
    );
  }

  /** `node`, which its maker knows to be a whole number from `low` to `high`. */
  assume(node: Node, low: number, high: number): Node {
    if (node.kind === "constant") return node;
    const shape: Shape = { kind: "operation", operation: "floor" };
    return this.intern(`whole ${node.id} ${low} ${high}`, shape, [node], { low, high, isWhole: true });
  }

  reduce(reduction: Reduction, counter: Counter, from: Node, to: Node, body: Node): Node {
    if (reduction === "sum" && isConstant(body, 0)) return body;
    const key = `${reduction} ${counter.id} ${from.id} ${to.id} ${body.id}`;
    return this.intern(key, { kind: "reduction", reduction, counter }, [from, to, body], ANYTHING);
  }

  /** An associative operation over a non-empty list. */
  fold(operation: Operation, nodes: readonly Node[]): Node {
    if (nodes.length <= LONGEST_CHAIN) return nodes.reduce((total, node) => this.apply(operation, total, node));
    const half = nodes.length >> 1;
    return this.apply(operation, this.fold(operation, nodes.slice(0, half)), this.fold(operation, nodes.slice(half)));
  }

  /** A product for derivatives, where constants may merge at the cost of a rounding. */
  product(a: Node, b: Node): Node {
    if (isConstant(a, 0) || isConstant(b, 0)) return this.constant(0);
    const [[factorA, restA], [factorB, restB]] = [this.splitFactor(a), this.splitFactor(b)];
    const factor = factorA * factorB;
    if (factor === 0 || !Number.isFinite(factor)) return this.apply("multiply", a, b);
    return this.apply("multiply", this.constant(factor), this.apply("multiply", restA, restB));
  }

  power(base: Node, exponent: Node): Node {
    if (exponent.kind !== "constant" || base.kind === "constant") return this.apply("pow", base, exponent);
    const { value } = exponent;
    if (value === 0) return this.constant(1);
    if (value === 1) return base;
    if (value === 0.5) return this.apply("sqrt", base);
    if (!Number.isInteger(value) || Math.abs(value) > 64) return this.apply("pow", base, exponent);
    if (value > 0) return this.apply("wholePower", base, exponent);
    return this.apply("divide", this.constant(1), this.power(base, this.constant(-value)));
  }

  /** `node` with one counter in place of another. */
  rename(node: Node, from: Counter, to: Counter, done = new Map<Node, Node>()): Node {
    if (!node.counters.includes(from)) return node;
    let renamed = done.get(node);
    if (renamed) return renamed;
    const args = node.args.map((arg) => this.rename(arg, from, to, done));
    if (node.kind === "operation") renamed = this.apply(node.operation, ...args);
    else if (node.kind === "load") renamed = this.load(node.store, args[0]);
    else if (node.kind === "reduction") renamed = this.reduce(node.reduction, node.counter, args[0], args[1], args[2]);
    else renamed = this.read(to);
    done.set(node, renamed);
    return renamed;
  }

  private splitFactor(node: Node): [number, Node] {
    if (node.kind === "constant") return [node.value, this.constant(1)];
    if (node.kind !== "operation") return [1, node];
    const [a, b] = node.args;
    if (node.operation === "negate") return [-1, a];
    if (node.operation === "multiply" && a.kind === "constant") return [a.value, b];
    return node.operation === "multiply" && b.kind === "constant" ? [b.value, a] : [1, node];
  }

  /** Only rewrites that leave every value as it was, the sign of a zero aside. */
  private simplify(operation: Operation, args: Node[]): Node | undefined {
    const [a, b, c] = args;
    switch (operation) {
      case "add":
        return isConstant(a, 0) ? b : isConstant(b, 0) ? a : undefined;
      case "subtract":
        return isConstant(b, 0) ? a : undefined;
      case "multiply":
        return isConstant(a, 1) ? b : isConstant(b, 1) ? a : undefined;
      case "divide": {
        const isPowerOfTwo =
          b.kind === "constant" && b.value === 2 ** Math.round(Math.log2(b.value)) && b.value >= 1 && b.value < 2 ** 60;
        return isPowerOfTwo ? this.apply("multiply", a, this.constant(1 / b.value)) : undefined;
      }
      case "select":
        return a.kind === "constant" ? (a.value ? b : c) : b === c ? b : undefined;
      case "and":
      case "or": {
        const [known, other] = a.kind === "constant" ? [a, b] : [b, a];
        if (known.kind !== "constant") return a === b ? a : undefined;
        return (known.value === 1) === (operation === "and") ? other : known;
      }
      case "less":
      case "atMost":
      case "equal":
        return this.decide(operation, extentOfDifference(a, b));
      default:
        return undefined;
    }
  }

  private decide(comparison: "less" | "atMost" | "equal", { low, high }: Extent): Node | undefined {
    if (!Number.isFinite(low - high)) return undefined;
    const [atLow, atHigh] = [low, high].map((end) => compute(comparison)(end, 0, 0));
    const mayBeEqual = comparison === "equal" && low < 0 && high > 0;
    return atLow === atHigh && !mayBeEqual ? this.constant(atLow) : undefined;
  }

  private intern(
    key: string | number,
    shape: Shape,
    args: Node[],
    { low, high, isWhole }: Extent,
    affine?: Affine,
  ): Node {
    const known = this.nodes.get(key);
    if (known) return known;
    if (this.nodes.size >= MOST_NODES) {
      throw new ThalwegError(
        "model",
        `has more than ${MOST_NODES} distinct operations, with its derivatives. Write repeated terms with sum(…) and \`over\`.`,
      );
    }
    let counters = shape.kind === "counter" ? [shape.counter] : (args[0]?.counters ?? []);
    let [varies, height] = [shape.kind === "load" && shape.store === this.x, 0];
    let readsParameters = shape.kind === "load" && shape.store.isParameter === true;
    for (const arg of args) {
      readsParameters ||= arg.readsParameters;
      varies ||= arg.varies;
      height = Math.max(height, arg.height + 1);
      if (arg.counters.some((counter) => !counters.includes(counter)))
        counters = [...new Set([...counters, ...arg.counters])];
    }
    if (shape.kind === "reduction") counters = counters.filter((counter) => counter !== shape.counter);
    // One layout for every kind of node keeps them small, and the code that reads them monomorphic.
    const { kind, value, counter, store, operation, reduction } = shape as Partial<Record<KeyOfAny<Shape>, unknown>>;
    const id = this.nodes.size;
    const node = {
      kind,
      value,
      counter,
      store,
      operation,
      reduction,
      id,
      args,
      varies,
      readsParameters,
      counters,
      affine,
      height,
      low,
      high,
      isWhole,
    } as Node;
    this.nodes.set(key, node);
    return node;
  }
}
