// Some of a curve's points, compiled for the many small evaluations of a search.

import { wasmBackend } from "../../kernel/runtime/wasm-backend.js";
import type { CurveData } from "../../problem/compiled.js";
import { leaseWasm } from "../runtime.js";
import type { Chance } from "./chance.js";
import type { Formula } from "./formula.js";
import { LoweredCurve } from "./lowered.js";
import type { Columns } from "./projection.js";

export interface Sample {
  readonly curve: LoweredCurve;
  readonly data: CurveData;
  readonly columnsAt: Columns;
}

/** One point from each of `most` equal stretches. Evenly spaced ones would let a fast wave pass for a slow one. */
export function thin({ t, y, weights }: CurveData, most: number, chance: Chance): CurveData {
  const length = Math.min(most, y.length);
  const edge = (k: number): number => Math.floor((k * y.length) / length);
  const rows = Array.from({ length }, (_, k) => edge(k) + chance.below(edge(k + 1) - edge(k)));
  const pick = (values: Float64Array): Float64Array => Float64Array.from(rows, (i) => values[i]);
  return { t: rows.map((i) => t[i]), y: pick(y), weights: pick(weights) };
}

/** The sample lasts while `work` does. */
export function withSample<T>(
  formula: Formula,
  n: number,
  all: CurveData,
  most: number,
  chance: Chance,
  work: (sample: Sample) => T,
): T {
  const data = thin(all, most, chance);
  const curve = new LoweredCurve(formula, data.t, n);
  const { m, stride } = curve;
  const routine = curve.slopes(curve.residual(curve.column(data.y), curve.column(data.weights)), true);
  const length = (n + 1) * stride;
  const split = (out: Float64Array): Float64Array[] =>
    Array.from({ length: n + 1 }, (_, j) => out.subarray(j * stride, j * stride + m));
  const workspace = leaseWasm(length + (curve.coordinates.length + 4) * stride + 2 * n);
  if (!workspace) return work({ curve, data, columnsAt: (b) => split(routine.callInterpreted(b, length)) });
  try {
    const [run, x, out] = [routine.bind(workspace), workspace.vector(n), workspace.vector(length)];
    const columns = split(out.data);
    const columnsAt: Columns = (b) => {
      run(x.load(b), out.fill(0));
      return columns;
    };
    return work({ curve, data, columnsAt });
  } finally {
    wasmBackend.release(workspace);
  }
}
