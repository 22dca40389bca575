// Work that is timed in the same way in Node and in a page.
import { type Backend, minimize, type Options, type Problem } from "thalweg";
import { extendedRosenbrock } from "thalweg/catalog";
import { jsBackend } from "thalweg/js";

const BURST_MS = 400;
const compiled = extendedRosenbrock(1e5);
const callbacks = extendedRosenbrock(1e5, { compiled: false });

const solving = (problem: Problem, method: "newton" | "lbfgs", backend?: Backend): [Problem, Options] => [
  problem,
  { method, gradientTolerance: 1e-6, backend },
];

export const CASES = {
  "Newton, compiled": solving(compiled, "newton"),
  "Newton, callbacks": solving(callbacks, "newton"),
  "Newton, JavaScript backend": solving(callbacks, "newton", jsBackend),
  "L-BFGS, callbacks": solving(callbacks, "lbfgs"),
  "L-BFGS, JavaScript backend": solving(callbacks, "lbfgs", jsBackend),
};

export type CaseName = keyof typeof CASES;

/** The best time of a burst of solves, in milliseconds. */
export function measure(name: CaseName): number {
  let best = Infinity;
  for (const end = performance.now() + BURST_MS; performance.now() < end; ) {
    const start = performance.now();
    const { x } = minimize(...CASES[name]);
    best = Math.min(best, performance.now() - start);
    if (!x.every((value) => Math.abs(value - 1) < 1e-5)) throw new Error(`${name} missed the minimizer`);
  }
  return best;
}
