// A curve's exact Jacobian, written straight into the solver's columns.

import type { Vector } from "../../kernel/vector/vector.js";
import { compiledForms } from "../../problem/compiled.js";
import type { Matrix } from "../../problem/types.js";
import type { Node } from "../node.js";
import type { LoweredCurve } from "./lowered.js";

const STEP = 1e-7;

/** `residuals` computes the node `residual`. */
export function exactJacobian(
  curve: LoweredCurve,
  residual: Node,
  residuals: (b: Float64Array, r: Float64Array) => void,
  fillExtraRows?: (b: Float64Array, out: Vector) => void,
): Extract<Matrix, { kind: "dense" }> {
  const [{ n, stride }, m] = [curve, curve.m + curve.extraRows];
  const routine = curve.slopes(residual);

  /** The chain rule gives 0·∞ where the curve is fine, as √(k·t) is at t = 0. Such entries are differenced. */
  const mend = (x: Vector, out: Vector): void => {
    const [b, here, there] = [x.data.slice(), new Float64Array(m), new Float64Array(m)];
    residuals(b, here);
    for (let j = 0; j < n; j++) {
      for (const side of [1, -1]) {
        if (Number.isFinite(out.part(j * stride, m).maxNorm())) break;
        const moved = b[j] + side * STEP * (Math.abs(b[j]) || 1);
        residuals(b.with(j, moved), there);
        const column = out.part(j * stride, m).data;
        for (let i = 0; i < m; i++) if (!Number.isFinite(column[i])) column[i] = (there[i] - here[i]) / (moved - b[j]);
      }
    }
  };

  // The solver only ever calls the twin.
  const declared = { kind: "dense", evaluate: () => {} } as const;
  compiledForms.set(declared.evaluate, {
    n,
    declared,
    bind(workspace) {
      const fill = routine.bind(workspace);
      return (x, out) => {
        fill(x, out);
        fillExtraRows?.(x.data, out);
        if (!Number.isFinite(out.part(0, n * stride).maxNorm())) mend(x, out);
      };
    },
  });
  return declared;
}
