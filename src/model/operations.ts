// The operations of an expression graph, and what each computes. Comparisons give 0 or 1.

import { digamma, erf, erfc, lgamma, sigmoid, softplus, trigamma } from "./special.js";

/** Smooth too, but not in Math. */
export const SPECIAL_FUNCTIONS = ["erf", "erfc", "lgamma", "sigmoid", "softplus"] as const;

/** Functions of one number that are smooth wherever they are defined. */
export const SMOOTH_FUNCTIONS = [
  "sqrt",
  "cbrt",
  "exp",
  "expm1",
  "log",
  "log1p",
  "log2",
  "log10",
  "sin",
  "cos",
  "tan",
  "asin",
  "acos",
  "atan",
  "sinh",
  "cosh",
  "tanh",
  "asinh",
  "acosh",
  "atanh",
] as const;
/** Functions of one number that have a kink or a jump. */
export const ROUGH_FUNCTIONS = ["abs", "sign", "floor", "ceil", "round", "trunc"] as const;

export type MathFunction = (typeof SMOOTH_FUNCTIONS)[number] | (typeof ROUGH_FUNCTIONS)[number];

type Compute = (a: number, b: number, c: number) => number;

/** By repeated squaring, in the order that the Wasm emitter also uses. */
function wholePower(base: number, exponent: number): number {
  if (exponent === 1) return base;
  const half = wholePower(base, exponent >> 1);
  return exponent % 2 === 0 ? half * half : half * half * base;
}

const MATH = Object.fromEntries([...SMOOTH_FUNCTIONS, ...ROUGH_FUNCTIONS].map((name) => [name, Math[name]])) as Record<
  MathFunction,
  (a: number) => number
>;

const OPERATIONS = {
  ...MATH,
  erf,
  erfc,
  lgamma,
  sigmoid,
  softplus,
  // Formulas cannot call these two, so nothing needs a derivative of the last.
  digamma,
  trigamma,
  negate: (a) => -a,
  add: (a, b) => a + b,
  subtract: (a, b) => a - b,
  multiply: (a, b) => a * b,
  divide: (a, b) => a / b,
  remainder: (a, b) => a % b,
  pow: (a, b) => a ** b,
  /** Its exponent is a constant whole number, 2 or more. */
  wholePower,
  atan2: Math.atan2,
  hypot: (a, b) => Math.hypot(a, b),
  min: (a, b) => Math.min(a, b),
  max: (a, b) => Math.max(a, b),
  less: (a, b) => +(a < b),
  atMost: (a, b) => +(a <= b),
  equal: (a, b) => +(a === b),
  and: (a, b) => a & b,
  or: (a, b) => a | b,
  not: (a) => 1 - a,
  select: (test, a, b) => (test ? a : b),
} satisfies Record<string, Compute>;

export type Operation = keyof typeof OPERATIONS;

export const CONDITIONS: ReadonlySet<string> = new Set(["less", "atMost", "equal", "and", "or", "not"]);

/** Their last digit depends on the engine. */
export const INEXACT: ReadonlySet<string> = new Set(
  [...SMOOTH_FUNCTIONS, ...SPECIAL_FUNCTIONS, "digamma", "trigamma", "pow", "atan2", "hypot"].filter(
    (name) => name !== "sqrt",
  ),
);

export function compute(operation: Operation): Compute {
  return OPERATIONS[operation];
}
