import { ThalwegError } from "../../error.js";
import type { Vector } from "../../kernel/index.js";
import { takeVector } from "../../problem/answers.js";
import type { Run } from "../../run/index.js";

/** Fills `out` with M·v, for a positive definite M that is close to the inverse of the Hessian at x. */
export type PreconditionerCallback = (x: Float64Array, v: Float64Array, out: Float64Array) => void;

/** out = M(x)·v in the method's units. `out` must not be `v`. */
export type Preconditioner = (out: Vector, x: Vector, v: Vector) => void;

const FIELD = "options.preconditioner";

export function bindPreconditioner(run: Run, given: PreconditionerCallback | undefined): Preconditioner | undefined {
  if (!given) return undefined;
  const { space, evaluator } = run;
  const argument = run.vector();
  return (out, x, v) => {
    argument.copy(space.userGradient(out, v));
    takeVector(out, given(evaluator.argumentFor(x), argument.data, out.fill(0).data), FIELD);
    if (space.scale) out.setQuotient(out, space.scale);
    if (out.dot(v) > 0 || !(v.dot(v) > 1e-200)) return;
    throw new ThalwegError(FIELD, "gave an M·v with vᵀ·M·v not positive. Make M positive definite.");
  };
}
