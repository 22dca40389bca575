// Proofs that a program has no solution. Like its optimality conditions, they are checked whoever found them.

import { Stacked, type Vector } from "../../../kernel/index.js";
import type { Program } from "./program.js";

/** A proof holds for every scaled x, or multiplier, up to this size. */
const REACH = 1e9;
/** The rounding error of a sum, relative to the size of its terms. */
const ROUNDING = 1e-13;

/**
 * Whether λᵀ(A·x − r) is positive for all x and r within their bounds, so that A·x = r for none (Farkas's lemma). Entries
 * of λ that point at no bound are set to 0.
 */
export function provesInfeasible(program: Program, lambda: Vector): boolean {
  const { workspace, n, a, variables, rows } = program;
  let [least, terms] = [0, 0];
  const [weights, rowLows, rowHighs] = [lambda.data, rows.lower.data, rows.upper.data];
  for (let i = 0; i < weights.length; i++) {
    const bound = weights[i] > 0 ? rowHighs[i] : rowLows[i];
    if (!Number.isFinite(bound)) weights[i] = 0;
    else [least, terms] = [least - weights[i] * bound, terms + Math.abs(weights[i] * bound)];
  }
  const noise = ROUNDING * lambda.maxNorm();
  return workspace.briefly(() => {
    const slopes = a.addTransposed(workspace.vector(n), lambda).data;
    const [lows, highs] = [variables.lower.data, variables.upper.data];
    for (let j = 0; j < n; j++) {
      const bound = slopes[j] > 0 ? lows[j] : highs[j];
      const term = Number.isFinite(bound) ? slopes[j] * bound : -Math.abs(slopes[j]) * REACH;
      if (Math.abs(slopes[j]) <= noise && !(Math.abs(bound) <= REACH)) continue;
      least += term;
      terms += Math.abs(term);
    }
    return least > ROUNDING * terms + noise;
  });
}

/** Whether the objective falls without limit along d, with no bound in the way. The program is then unbounded, or infeasible. */
export function isDescentRay({ workspace, n, m, a, q, c, box }: Program, d: Vector): boolean {
  const allowed = -c.dot(d) / REACH;
  if (!(allowed > 0)) return false;
  return workspace.briefly(() => {
    const rates = new Stacked(workspace, n, m);
    q.multiply(rates.top, d);
    if (!(rates.top.maxNorm() <= allowed)) return false;
    a.multiply(rates.bottom, rates.top.copy(d));
    const [lows, highs] = [box.lower.data, box.upper.data];
    return rates.whole.data.every(
      (rate, i) => Math.abs(rate) <= allowed || !Number.isFinite((rate > 0 ? highs : lows)[i]),
    );
  });
}
