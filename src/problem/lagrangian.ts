import type { Workspace } from "../kernel/runtime/workspace.js";
import { bandPattern, lowerTriangle, type Pattern } from "../kernel/sparse/pattern.js";
import { Rows } from "../kernel/vector/rows.js";
import type { Vector } from "../kernel/vector/vector.js";
import { takeRows, takeVector } from "./answers.js";
import { bindCompiled } from "./compiled.js";
import type { LagrangianHessian } from "./types.js";

const FIELD = "lagrangianHessian.evaluate";

/** In the user's units. `weights` holds the objective's weight, and then the multipliers. It may overwrite x. */
export type LagrangianCall = (out: Vector, x: Vector, weights: Vector, v?: Vector) => void;

export function denseTriangle(workspace: Workspace, n: number): Pattern {
  workspace.expect(6 * n * n, {
    field: "lagrangianHessian",
    what: `a dense ${n} × ${n} matrix`,
    remedy: 'Declare it "sparse", or use "interior-point" with hessian: "lbfgs".',
  });
  return bandPattern(n);
}

/** Fills `out` with the listed values, or with the product, of a sparse or product Hessian. */
export function bindLagrangian(
  workspace: Workspace,
  n: number,
  m: number,
  declared: Exclude<LagrangianHessian, { kind: "dense" }>,
): LagrangianCall {
  const direct = bindCompiled(declared.evaluate, workspace, n, declared, m);
  if (direct) return (out, x, weights, v) => direct(x, out.fill(0), v, weights);
  const [multipliers, direction] = [new Float64Array(m), workspace.scratch(n)];
  return (out, x, weights, v) => {
    multipliers.set(weights.data.subarray(1));
    const weight = weights.data[0];
    const answer =
      declared.kind === "sparse"
        ? declared.evaluate?.(x.data, weight, multipliers, out.fill(0).data)
        : declared.evaluate(x.data, weight, multipliers, direction.copy(v as Vector).data, out.fill(0).data);
    takeVector(out, answer, FIELD);
  };
}

/** A supplied Hessian of any kind as a lower triangle, and the call that fills its entries. */
export function storeLagrangian(
  workspace: Workspace,
  n: number,
  m: number,
  declared: LagrangianHessian,
): { pattern: Pattern; fill: LagrangianCall } {
  if (declared.kind === "sparse") {
    const pattern = lowerTriangle(workspace, n, declared);
    const [values, places] = [workspace.scratch(pattern.places.length), workspace.indicesOf(pattern.places)];
    const call = bindLagrangian(workspace, n, m, declared);
    const fill: LagrangianCall = (out, x, weights) => {
      call(values, x, weights);
      out.fill(0).scatter(values, places);
    };
    return { pattern, fill };
  }
  const pattern = denseTriangle(workspace, n);
  const rows = new Rows(workspace, n, n);
  const places = workspace.indicesOf(pattern.rows.map((row, k) => row * rows.stride + pattern.cols[k]));
  const multiply = declared.kind === "product" && bindLagrangian(workspace, n, m, declared);
  const [unit, point] = [workspace.scratch(n), workspace.scratch(n)];
  const fill: LagrangianCall = (out, x, weights) => {
    rows.all.fill(0);
    if (declared.kind === "dense")
      takeRows(rows, declared.evaluate(x.data, weights.data[0], weights.data.slice(1), rows.data), FIELD);
    for (let i = 0; multiply && i < n; i++) {
      unit.fill(0).data[i] = 1;
      multiply(rows.row(i), point.copy(x), weights, unit);
    }
    out.gather(rows.all, places);
  };
  return { pattern, fill };
}
