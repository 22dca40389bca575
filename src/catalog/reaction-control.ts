import { type CatalogProblem, checkSize } from "./catalog-problem.js";

/** ν and α */
const DIFFUSION = 1e-3;
const COST = 1e-2;

/**
 * Chooses a source u so that the state y of −ν·Δy + y + y³ = u tracks a target, on a side × side grid of the
 * unit square with y = 0 around it. It minimizes ½‖y − target‖² + ½·α·‖u‖² over x = (y, u), and gives its
 * derivatives only as products. The target is made so that y = sin πs·sin πt is optimal.
 */
export function reactionControl(side: number): CatalogProblem {
  checkSize(side);
  const size = side * side;
  const stiffness = DIFFUSION * (side + 1) ** 2;

  /** out = (−ν·Δ + 1 + factor·y²)·v */
  function applyOperator(out: Float64Array, y: Float64Array, factor: number, v: Float64Array): void {
    for (let row = 0, k = 0; row < side; row++) {
      for (let column = 0; column < side; column++, k++) {
        const across = (column > 0 ? v[k - 1] : 0) + (column + 1 < side ? v[k + 1] : 0);
        const along = (row > 0 ? v[k - side] : 0) + (row + 1 < side ? v[k + side] : 0);
        out[k] = stiffness * (4 * v[k] - across - along) + (1 + factor * y[k] * y[k]) * v[k];
      }
    }
  }

  function stateEquation(out: Float64Array, x: Float64Array, factor: number, v: Float64Array): void {
    applyOperator(out, x, factor, v);
    for (let k = 0; k < size; k++) out[k] -= v[size + k];
  }

  const wave = (index: number): number => Math.sin((Math.PI * (index + 1)) / (side + 1));
  const solution = new Float64Array(2 * size).map((_, k) => wave(k % side) * wave(Math.floor(k / side)));
  const target = new Float64Array(size);
  applyOperator(solution.subarray(size), solution, 1, solution);
  applyOperator(target, solution, 3, solution.subarray(size));
  for (let k = 0; k < size; k++) target[k] = solution[k] + COST * target[k];

  function objective(x: Float64Array): number {
    let sum = 0;
    for (let k = 0; k < size; k++) sum += (x[k] - target[k]) ** 2 + COST * x[size + k] ** 2;
    return sum / 2;
  }

  return {
    name: "reaction control",
    x0: new Float64Array(2 * size),
    objective,
    gradient(x, g) {
      for (let k = 0; k < size; k++) {
        g[k] = x[k] - target[k];
        g[size + k] = COST * x[size + k];
      }
    },
    constraints: [
      {
        size,
        lower: 0,
        upper: 0,
        values: (x, out) => stateEquation(out, x, 1, x),
        jacobian: {
          kind: "product",
          evaluate: (x, v, out) => stateEquation(out, x, 3, v),
          transpose(x, w, out) {
            applyOperator(out, x, 3, w);
            for (let k = 0; k < size; k++) out[size + k] = -w[k];
          },
        },
      },
    ],
    lagrangianHessian: {
      kind: "product",
      evaluate(x, weight, multipliers, v, out) {
        for (let k = 0; k < size; k++) {
          out[k] = (weight + 6 * x[k] * multipliers[k]) * v[k];
          out[size + k] = weight * COST * v[size + k];
        }
      },
    },
    minimum: objective(solution),
  };
}
