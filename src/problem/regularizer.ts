// Sparsity penalties λ·φ(|x|) (Que 2016, section 4.2).

import { ThalwegError } from "../error.js";
import { log1p, power } from "../math.js";
import { checkEach, checkLength, checkObject, numberRule, oneOf, positive, settings } from "./rules.js";
import type { Regularizer } from "./types.js";

/** φ and φ′ for t ≥ 0, where λ is the weight and a the parameter. */
interface Shape {
  readonly parameter?: { readonly byDefault: number; readonly above: number; readonly most?: number };
  value(t: number, lambda: number, a: number): number;
  slope(t: number, lambda: number, a: number): number;
}

const SHAPES: Record<NonNullable<Regularizer["kind"]>, Shape> = {
  l1: { value: (t) => t, slope: () => 1 },
  lq: {
    parameter: { byDefault: 0.5, above: 0, most: 1 },
    value: (t, _, q) => power(t, q),
    slope: (t, _, q) => q * power(t, q - 1),
  },
  fraction: {
    parameter: { byDefault: 1, above: 0 },
    value: (t, _, a) => (a * t) / (1 + a * t),
    slope: (t, _, a) => a / (1 + a * t) ** 2,
  },
  log: {
    parameter: { byDefault: 1, above: 0 },
    value: (t, _, a) => log1p(a * t),
    slope: (t, _, a) => a / (1 + a * t),
  },
  "hard-threshold": {
    value: (t, lambda) => (t < lambda ? t * (2 - t / lambda) : lambda),
    slope: (t, lambda) => 2 * Math.max(1 - t / lambda, 0),
  },
  scad: {
    parameter: { byDefault: 3.7, above: 1 },
    value(t, lambda, a) {
      const flat = Math.min(t, a * lambda);
      return flat - Math.max(flat - lambda, 0) ** 2 / (2 * (a - 1) * lambda);
    },
    slope: (t, lambda, a) => Math.min(1, Math.max(a - t / lambda, 0) / (a - 1)),
  },
  mcp: {
    parameter: { byDefault: 2.7, above: 0 },
    value: (t, lambda, a) => (t < a * lambda ? t - (t * t) / (2 * a * lambda) : (a * lambda) / 2),
    slope: (t, lambda, a) => Math.max(1 - t / (a * lambda), 0),
  },
};

const weightRule = numberRule("a finite number, zero or more", (value) => value >= 0 && value < Infinity);
const checkKeys = settings(
  { weight: () => undefined, kind: oneOf(...Object.keys(SHAPES)), parameter: positive },
  "field",
);

export function checkRegularizer(given: unknown, n: number): void {
  checkObject(given, "regularizer");
  checkKeys(given, "regularizer");
  const { weight, kind = "l1", parameter } = given as unknown as Regularizer;
  if (typeof weight === "object") {
    checkLength(weight, "regularizer.weight", n, "one entry for each variable");
    checkEach(weight, "regularizer.weight", weightRule);
  } else {
    weightRule(weight, "regularizer.weight");
  }
  if (parameter === undefined) return;
  const range = SHAPES[kind].parameter;
  if (!range) throw new ThalwegError("regularizer.parameter", `has no effect on "${kind}". Leave it out.`);
  const { above, most = Infinity } = range;
  const expected = `above ${above}${most < Infinity ? ` and at most ${most}` : ""} for "${kind}"`;
  numberRule(expected, (value) => value > above && value <= most)(parameter, "regularizer.parameter");
}

/** A regularizer as a function of the method's variables. Without one, it is zero. */
export class Penalty {
  private readonly shape: Shape;
  private readonly parameter: number;
  private readonly weights: Float64Array;
  private readonly scale: Float64Array;

  constructor(
    n: number,
    scale: Float64Array | undefined,
    { weight, kind = "l1", parameter }: Regularizer = { weight: 0 },
  ) {
    this.shape = SHAPES[kind];
    this.parameter = parameter ?? this.shape.parameter?.byDefault ?? NaN;
    this.weights = typeof weight === "number" ? new Float64Array(n).fill(weight) : Float64Array.from(weight);
    this.scale = scale?.slice() ?? new Float64Array(n).fill(1);
  }

  /** With μ > 0, √(t² + 4μ²) stands for |t|. */
  value(x: Float64Array, mu = 0): number {
    const { weights, scale, shape, parameter } = this;
    let sum = 0;
    for (let i = 0; i < x.length; i++) {
      const size = mu > 0 ? Math.sqrt(x[i] * x[i] + 4 * mu * mu) : Math.abs(x[i]);
      if (weights[i] > 0) sum += weights[i] * shape.value(scale[i] * size, weights[i], parameter);
    }
    return sum;
  }

  /** The derivative of variable i's term with respect to its size t ≥ 0. */
  slope(i: number, t: number): number {
    const { weights, scale } = this;
    return weights[i] > 0 ? weights[i] * scale[i] * this.shape.slope(scale[i] * t, weights[i], this.parameter) : 0;
  }
}
