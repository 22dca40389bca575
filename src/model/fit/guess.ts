// Draws parameters at which a formula does something within the data, whatever their units. Two rules set every scale:
// a function's argument varies by a modest amount, and the terms of a sum are alike at some point of the data.
// Each wish is passed down the graph, inverting the operations on its way, until it meets a parameter with no value.

import type { Node } from "../node.js";
import { compute } from "../operations.js";
import type { Chance } from "./chance.js";
import type { LoweredCurve } from "./lowered.js";
import type { Setting } from "./setting.js";

/** Nodes are evaluated at this many points: the data's two ends, and random ones. */
const PROBES = 5;
const ENDS = 2;

interface Wish {
  /** The node's value at the probe `at`, or with no probe the distance between its extremes. */
  readonly value: number;
  readonly at?: number;
  /** For a sum, its value at some point. Default 0. */
  readonly level?: number;
}

type Operated = Extract<Node, { kind: "operation" }>;

const dependsOnPlace = (node: Node): boolean => node.counters.length > 0;

export class Guesser {
  /** Whether it has had to guess a frequency. */
  hasMetWave = false;
  private b: Float64Array = new Float64Array(0);
  private readonly known = new Map<Node, number[]>();
  private readonly members = new Map<Node, number[]>();
  private readonly probes: number[];

  /** `places` has a row of coordinates for each point. The data can show at most `mostCycles` of a wave. */
  constructor(
    private readonly curve: LoweredCurve,
    private readonly places: readonly (readonly number[])[],
    private readonly y: Float64Array,
    private readonly mostCycles: number,
    private readonly setting: Setting,
    private readonly chance: Chance,
  ) {
    const order = [...places.keys()].sort((i, k) => places[i][0] - places[k][0]);
    this.probes = [order[0], order[order.length - 1]];
  }

  /** Replaces each NaN in b. */
  complete(b: Float64Array): Float64Array {
    const { chance } = this;
    this.b = b;
    this.known.clear();
    for (let k = ENDS; k < PROBES; k++) this.probes[k] = chance.below(this.places.length);
    const at = this.somewhere();
    this.settle(this.curve.value, { value: this.y[this.probes[at]], at });
    for (const j of b.keys()) if (Number.isNaN(b[j])) this.assign(j, NaN);
    return b;
  }

  private somewhere(): number {
    return ENDS + this.chance.below(PROBES - ENDS);
  }

  private parametersOf(node: Node): number[] {
    let members = this.members.get(node);
    if (members) return members;
    const [index] = node.args;
    if (!node.varies || node.kind === "reduction") members = [];
    else if (node.kind === "load") members = index.kind === "constant" ? [index.value] : [];
    else members = [...new Set(node.args.flatMap((arg) => this.parametersOf(arg)))];
    this.members.set(node, members);
    return members;
  }

  private isOpen(node: Node): boolean {
    return this.parametersOf(node).some((j) => Number.isNaN(this.b[j]));
  }

  /** Whether an open parameter can still make the node any size. */
  private isScalable(node: Node): boolean {
    if (!this.isOpen(node)) return false;
    if (node.kind !== "operation") return true;
    if (/^(add|subtract)$/.test(node.operation)) return node.args.every((arg) => this.isScalable(arg));
    if (/^(multiply|divide)$/.test(node.operation)) return node.args.some((arg) => this.isScalable(arg));
    return /^(negate|abs|sqrt|cbrt|pow|wholePower)$/.test(node.operation) && this.isScalable(node.args[0]);
  }

  /** At each probe, for a node that is not open. NaN where it has a loop. */
  private valuesOf(node: Node): number[] {
    let values = this.known.get(node);
    if (values) return values;
    const { probes } = this;
    if (node.kind === "operation") {
      const [a, b = a, c = a] = node.args.map((arg) => this.valuesOf(arg));
      const operate = compute(node.operation);
      values = a.map((first, k) => operate(first, b[k], c[k]));
    } else if (node.kind === "constant") {
      values = probes.map(() => node.value);
    } else {
      const [axis, [j]] = [this.curve.coordinates.indexOf(node), this.parametersOf(node)];
      values = probes.map((i) => (axis < 0 ? (this.b[j] ?? NaN) : this.places[i][axis]));
    }
    this.known.set(node, values);
    return values;
  }

  /** What a wish with this probe would be about. */
  private measure(node: Node, at: number | undefined): number {
    const values = this.valuesOf(node);
    if (at !== undefined || !dependsOnPlace(node)) return values[at ?? 0];
    const finite = values.filter(Number.isFinite);
    return Math.max(...finite) - Math.min(...finite);
  }

  private assign(j: number, wished: number): void {
    const { chance } = this;
    const [lower, upper] = [this.setting.lower[j], this.setting.upper[j]];
    let value = wished;
    if (!Number.isFinite(value) || chance.happens(0.02))
      value = (chance.happens(0.7) ? 1 : -1) * (chance.happens(0.8) ? chance.size(0.2, 5) : chance.size(1e-3, 1e3));
    const isOutside = (): boolean => value < lower || value > upper;
    if (isOutside()) value = -value;
    if (isOutside()) {
      if (Number.isFinite(upper - lower)) value = lower + chance.uniform() * (upper - lower);
      else value = Number.isFinite(lower) ? lower + Math.abs(value) : upper - Math.abs(value);
    }
    this.b[j] = value;
  }

  /** Gives every open parameter of the node a value. */
  private settle(node: Node, wish?: Wish): void {
    if (!this.isOpen(node)) return;
    if (node.kind !== "operation") {
      this.assign(this.parametersOf(node)[0], wish?.value ?? NaN);
      return;
    }
    const [a] = node.args;
    const changed = (change: (value: number) => number) => wish && { at: wish.at, value: change(wish.value) };
    switch (node.operation) {
      case "negate":
        this.settle(a, wish && { ...wish, value: -wish.value, level: wish.level && -wish.level });
        break;
      case "abs":
        this.settle(a, changed(Math.abs));
        break;
      case "sqrt":
        this.settle(
          a,
          changed((value) => value * value),
        );
        break;
      case "cbrt":
        this.settle(
          a,
          changed((value) => value * value * value),
        );
        break;
      case "multiply":
      case "divide":
        this.settleProduct(node, wish);
        break;
      case "add":
      case "subtract":
      case "min":
      case "max":
      case "hypot":
      case "atan2":
      case "less":
      case "atMost":
        this.settleSum(node, wish);
        break;
      case "pow":
      case "wholePower":
        this.settlePower(node, wish);
        break;
      case "select":
        for (const arg of node.args) this.settle(arg, wish);
        break;
      default:
        for (const arg of node.args) this.settle(arg, this.wishForArgument(node, arg, wish));
    }
  }

  private wishForArgument({ operation }: Operated, argument: Node, wish?: Wish): Wish {
    const { chance } = this;
    if (/^(log.*|asin|acosh?|atanh)$/.test(operation)) return { value: chance.size(0.1, 3), at: this.somewhere() };
    if (!dependsOnPlace(argument)) return { value: chance.sign() * chance.size(0.1, 10) };
    if (operation === "sin" || operation === "cos") {
      this.hasMetWave = true;
      const most = chance.happens(0.5) ? this.mostCycles : chance.size(1, this.mostCycles);
      return { value: 2 * Math.PI * most * chance.uniform(), level: Math.PI * (2 * chance.uniform() - 1) };
    }
    const value = chance.sign() * (chance.happens(0.6) ? chance.size(0.3, 30) : chance.size(0.01, 1e4));
    // With no factor in front of it, an exponential must itself reach the size that is wished.
    const isSized = operation === "exp" && wish?.at !== undefined && wish.value !== 0 && chance.happens(0.5);
    return { value, level: isSized ? Math.log(Math.abs(wish.value)) : 0 };
  }

  private settleProduct(node: Operated, wish?: Wish): void {
    const [a, b] = node.args;
    // The factor with the least freedom goes first, and the other makes up for it.
    const freedom = (arg: Node): number => 2 * +this.isScalable(arg) + +this.isOpen(arg) - +dependsOnPlace(arg) / 2;
    const isLeftFirst = freedom(a) < freedom(b);
    const [first, second] = isLeftFirst ? [a, b] : [b, a];
    this.settle(first);
    if (!wish || !this.isOpen(second)) {
      this.settle(second);
      return;
    }
    let { at } = wish;
    if (dependsOnPlace(first) && dependsOnPlace(second)) at ??= this.somewhere();
    const factor = this.measure(first, at);
    const [isProduct, { value, level = 0 }] = [node.operation === "multiply", wish];
    if (!isProduct && isLeftFirst) this.settle(second, { at: at ?? this.somewhere(), value: factor / value });
    else if (isProduct) this.settle(second, { at, value: value / factor, level: level / factor });
    else this.settle(second, { at, value: value * factor, level: level * factor });
  }

  private settleSum(node: Operated, wish?: Wish): void {
    const { chance } = this;
    const [a, b] = node.args;
    const freedom = (arg: Node): number => 2 * +this.isOpen(arg) - +dependsOnPlace(arg);
    const isLeftFirst = freedom(a) <= freedom(b);
    const [first, second] = isLeftFirst ? [a, b] : [b, a];
    const isSum = node.operation === "add";
    this.settle(first, wish && { ...wish, value: isLeftFirst || isSum ? wish.value : -wish.value });
    if (!this.isOpen(second)) return;
    const at = this.somewhere();
    const other = this.valuesOf(first)[at];
    const isShift = dependsOnPlace(first) && !dependsOnPlace(second);
    if (isShift && chance.happens(isSum && wish?.level === undefined ? 0.3 : 0.85)) {
      // The sum passes through its level near a point of the data, as t − centre does.
      const level =
        (wish?.level ?? 0) + this.measure(first, undefined) * chance.sign() * chance.size(1e-5, 0.3) * +!wish?.level;
      this.settle(second, { at, value: isSum ? level - other : other + (isLeftFirst ? -level : level) });
    } else if (wish?.level !== undefined && wish.at === undefined && dependsOnPlace(second) && !dependsOnPlace(first)) {
      // The shift has its value already, so the other term must bring the argument's variation.
      this.settle(second, chance.happens(0.5) ? wish : { at, value: isSum ? -other : other });
    } else {
      const ratio = chance.happens(0.5) ? chance.size(0.3, 3) : chance.size(3e-3, 300);
      this.settle(second, { at, value: (chance.happens(0.75) ? 1 : -1) * ratio * (other || 1) });
    }
  }

  private settlePower(node: Operated, wish?: Wish): void {
    const { chance } = this;
    const [base, exponent] = node.args;
    if (dependsOnPlace(exponent)) {
      // An exponential, in which either the base or the exponent may hold the rate.
      const argument = this.wishForArgument(node, exponent);
      if (this.isScalable(exponent) || !this.isOpen(base)) this.settle(base, { value: chance.size(1.5, 10), at: ENDS });
      this.settle(exponent, argument);
      this.settle(base, { value: Math.exp(argument.value / this.measure(exponent, undefined)), at: ENDS });
      return;
    }
    this.settle(exponent);
    const [p] = this.valuesOf(exponent);
    const sign = wish && Math.abs(p % 2) === 1 ? Math.sign(wish.value) : 1;
    this.settle(base, wish && { at: wish.at, value: sign * Math.abs(wish.value) ** (1 / p) });
  }
}
