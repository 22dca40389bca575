import type { Operation } from "./operations.js";

/** What is certain about a value. Finite ends also rule out NaN. */
export interface Extent {
  readonly low: number;
  readonly high: number;
  readonly isWhole: boolean;
}

/** The counter of a loop. */
export interface Counter extends Extent {
  readonly id: number;
}

/** An array that routines read or write: x, data, or an argument such as the gradient. */
export interface Store extends Extent {
  readonly id: number;
  /** For data, which is fixed when the model is compiled. */
  readonly values?: Float64Array;
  /** Its values come with each problem, so compiling may not rely on them. */
  readonly isParameter?: boolean;
}

/** The values of a model's parameters. */
export type Setting = ReadonlyMap<Store, Float64Array>;

/** constant + Σ factor·counter, all whole numbers. */
export interface Affine {
  readonly constant: number;
  readonly factors: ReadonlyMap<Counter, number>;
}

export type Reduction = "sum" | "largest" | "firstLargest";

export type Shape =
  | { readonly kind: "constant"; readonly value: number }
  | { readonly kind: "counter"; readonly counter: Counter }
  /** `args` is the index, which is always within the store. */
  | { readonly kind: "load"; readonly store: Store }
  | { readonly kind: "operation"; readonly operation: Operation }
  /** `args` are the range's two ends and the body. "firstLargest" gives the counter's value there. */
  | { readonly kind: "reduction"; readonly reduction: Reduction; readonly counter: Counter };

/** An expression. Equal expressions are the same object, and arguments have lower ids than their users. */
export type Node = Shape &
  Extent & {
    readonly id: number;
    readonly args: readonly Node[];
    /** Whether it depends on x. */
    readonly varies: boolean;
    readonly readsParameters: boolean;
    /** The counters of enclosing loops that it depends on. */
    readonly counters: readonly Counter[];
    readonly affine: Affine | undefined;
    /** The longest path to a leaf. */
    readonly height: number;
  };

export const ANYTHING: Extent = { low: -Infinity, high: Infinity, isWhole: false };

const isBounded = ({ low, high }: Extent): boolean => low > -Infinity && high < Infinity;

function spanning(values: number[], isWhole: boolean): Extent {
  const extent = { low: Math.min(...values), high: Math.max(...values), isWhole };
  return isBounded(extent) ? extent : ANYTHING;
}

/** Interval arithmetic, for the operations that indices are made of. Rounding is monotone, so ends stay ends. */
export function extentOf(operation: Operation, args: readonly Extent[]): Extent {
  const [a, b = a] = operation === "select" ? args.slice(1) : args;
  if (!isBounded(a) || !isBounded(b)) return ANYTHING;
  const isWhole = a.isWhole && b.isWhole;
  switch (operation) {
    case "negate":
      return spanning([-a.low, -a.high], isWhole);
    case "add":
      return spanning([a.low + b.low, a.high + b.high], isWhole);
    case "subtract":
      return spanning([a.low - b.high, a.high - b.low], isWhole);
    case "multiply":
      return spanning([a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high], isWhole);
    case "divide":
      return b.low > 0 ? spanning([a.low / b.low, a.low / b.high, a.high / b.low, a.high / b.high], false) : ANYTHING;
    case "remainder":
      return a.low >= 0 && b.low > 0
        ? spanning([0, Math.min(a.high, isWhole ? b.high - 1 : b.high)], isWhole)
        : ANYTHING;
    case "floor":
    case "ceil":
    case "round":
    case "trunc":
      return spanning([Math[operation](a.low), Math[operation](a.high)], true);
    case "min":
    case "max":
      return spanning([Math[operation](a.low, b.low), Math[operation](a.high, b.high)], isWhole);
    case "select":
      return spanning([a.low, a.high, b.low, b.high], isWhole);
    default:
      return ANYTHING;
  }
}

export function combineAffine(a: Affine | undefined, factor: number, b: Affine | undefined): Affine | undefined {
  if (!a || !b) return undefined;
  const factors = new Map(a.factors);
  for (const [counter, own] of b.factors) {
    const total = (factors.get(counter) ?? 0) + factor * own;
    if (total === 0) factors.delete(counter);
    else factors.set(counter, total);
  }
  const constant = a.constant + factor * b.constant;
  // Small enough that no sum of them rounds.
  const isExact =
    Math.abs(constant) < 2 ** 31 &&
    [...factors].every(([{ low, high }, own]) => Math.abs(own) * Math.max(-low, high, 1) < 2 ** 40);
  return isExact ? { constant, factors } : undefined;
}

export const NO_FACTORS: ReadonlyMap<Counter, number> = new Map();
const ZERO: Affine = { constant: 0, factors: NO_FACTORS };

export function affineOf(operation: Operation, [a, b]: readonly Node[]): Affine | undefined {
  if (operation === "negate") return combineAffine(ZERO, -1, a.affine);
  if (operation === "add" || operation === "subtract")
    return combineAffine(a.affine, operation === "add" ? 1 : -1, b.affine);
  if (operation !== "multiply" || !a.affine || !b.affine) return undefined;
  if (a.kind === "constant") return combineAffine(ZERO, a.value, b.affine);
  return b.kind === "constant" ? combineAffine(ZERO, b.value, a.affine) : undefined;
}

export function extentOfAffine({ constant, factors }: Affine): Extent {
  let [low, high] = [constant, constant];
  for (const [counter, factor] of factors) {
    low += Math.min(factor * counter.low, factor * counter.high);
    high += Math.max(factor * counter.low, factor * counter.high);
  }
  return { low, high, isWhole: true };
}

/** The extent of a − b, in which shared counters cancel. */
export function extentOfDifference(a: Node, b: Node): Extent {
  const affine = combineAffine(a.affine, -1, b.affine);
  return affine ? extentOfAffine(affine) : extentOf("subtract", [a, b]);
}
