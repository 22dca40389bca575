// An exponential decay with a gross error in every seventh point. An ℓ1 fit ignores them; least squares does not.
import { leastSquares, minimizeComposite } from "thalweg";

const t = Array.from({ length: 40 }, (_, i) => i / 4);
const y = t.map((time, i) => 5 * Math.exp(-0.7 * time) + 1 + (i % 7 === 3 ? 4 : 0));
const residuals = ([a, k, c], r) => {
  for (const [i, time] of t.entries()) r[i] = a * Math.exp(-k * time) + c - y[i];
};

const start = { x0: [1, 1, 0], size: t.length };
export const result = minimizeComposite({ ...start, components: residuals, outer: "l1" });
console.log("truth        ", [5, 0.7, 1]);
console.log("ℓ1           ", [...result.x]);
console.log("least squares", [...leastSquares({ ...start, residuals }).x]);
