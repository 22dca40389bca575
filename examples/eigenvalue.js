// The edge weights with which a random walk on a path of five nodes mixes fastest. They minimize the largest
// eigenvalue in size of P − 11ᵀ/5, and every node must keep a nonnegative chance of staying.
import { minimize } from "thalweg";

const NODES = 5;

function matrix(weights) {
  const edge = (i) => weights[i] ?? 0;
  const chance = (i, j) => (i === j ? 1 - edge(i - 1) - edge(i) : Math.abs(i - j) === 1 ? edge(Math.min(i, j)) : 0);
  return Array.from({ length: NODES }, (_, i) => Array.from({ length: NODES }, (_, j) => chance(i, j) - 1 / NODES));
}

/** Gelfand's formula, by repeated squaring. */
function spectralRadius(m) {
  let logarithm = 0;
  for (let k = 0; k < 50; k++) {
    const size = Math.hypot(...m.flat());
    logarithm += Math.log(size) / 2 ** k;
    m = m.map((a, _, rows) => rows.map((b) => a.reduce((sum, entry, i) => sum + entry * b[i], 0) / size ** 2));
  }
  return Math.exp(logarithm);
}

export const result = minimize({
  x0: [0.1, 0.2, 0.3, 0.1],
  objective: (weights) => spectralRadius(matrix(weights)),
  lower: 0,
  constraints: [{ size: 3, values: (w) => [w[0] + w[1], w[1] + w[2], w[2] + w[3]], upper: 1, smoothness: "linear" }],
  smoothness: "nonsmooth",
});
console.log(result.status, result.method, result.x, result.f, "; the optimum is cos(π/5) =", Math.cos(Math.PI / 5));
