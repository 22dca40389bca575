// The two running examples of Kelley, Iterative Methods for Optimization (1999), section 1.6.

import { positive, settings } from "../problem/rules.js";
import { type CatalogProblem, checkSize, startOf } from "./catalog-problem.js";

const SAMPLE_TIMES = Array.from({ length: 100 }, (_, j) => (10 * j) / 99);

/** cos(√z·t), sin(√z·t)/√z, and the derivative of the second in z, for z of either sign. */
function oscillation(z: number, t: number): [number, number, number] {
  const root = Math.sqrt(Math.abs(z));
  const cosine = z > 0 ? Math.cos(root * t) : Math.cosh(root * t);
  const sine = z === 0 ? t : (z > 0 ? Math.sin(root * t) : Math.sinh(root * t)) / root;
  // Near critical damping the quotient cancels, and its series takes over.
  const slope = Math.abs(z) * t * t < 1e-4 ? -(t ** 3) / 6 + (z * t ** 5) / 60 : (t * cosine - sine) / (2 * z);
  return [cosine, sine, slope];
}

/** u(t) and its derivatives in c and k, for u″ + c·u′ + k·u = 0 with u(0) = 10 and u′(0) = 0. */
function displacement(c: number, k: number, t: number): [number, number, number] {
  const [cosine, sine, slope] = oscillation(k - (c * c) / 4, t);
  const envelope = 10 * Math.exp((-c * t) / 2);
  const u = envelope * (cosine + (c * sine) / 2);
  const byK = (envelope * (c * slope - t * sine)) / 2;
  return [u, (envelope * sine - t * u - c * byK) / 2, byK];
}

/** Finds the damping c and stiffness k of an oscillator from 100 samples of the motion for (1, 1). */
export function parameterIdentification(): CatalogProblem {
  const observed = SAMPLE_TIMES.map((t) => displacement(1, 1, t)[0]);
  return {
    name: "parameter identification",
    x0: Float64Array.of(5, 5),
    objective: ([c, k]) =>
      SAMPLE_TIMES.reduce((sum, t, j) => sum + (displacement(c, k, t)[0] - observed[j]) ** 2 / 2, 0),
    gradient([c, k], g) {
      g.fill(0);
      SAMPLE_TIMES.forEach((t, j) => {
        const [u, byC, byK] = displacement(c, k, t);
        g[0] += (u - observed[j]) * byC;
        g[1] += (u - observed[j]) * byK;
      });
    },
    minimum: 0,
  };
}

const checkOptions = settings({ weight: positive }, "option");

/** Σ (yⱼ − 3)² + weight·uⱼ² over n controls u, where y follows Euler steps of y′ = u·y + t² from 0. */
export function discreteControl(n: number, options: { weight?: number } = {}): CatalogProblem {
  checkSize(n, 2);
  checkOptions(options, "options");
  const { weight = 0.5 } = options;
  const h = 1 / (n - 1);
  const y = new Float64Array(n);
  const objective = (u: Float64Array): number => {
    let sum = 0;
    for (let j = 0; j < n; j++) {
      sum += (y[j] - 3) ** 2 + weight * u[j] * u[j];
      if (j + 1 < n) y[j + 1] = y[j] + h * (u[j] * y[j] + (j * h) ** 2);
    }
    return sum;
  };
  const gradient = (u: Float64Array, g: Float64Array): void => {
    objective(u);
    for (let j = n - 1, adjoint = 0; j >= 0; j--) {
      g[j] = adjoint * y[j] + 2 * weight * u[j];
      adjoint += h * (adjoint * u[j] + 2 * (y[j] - 3));
    }
  };
  const minimum = n === 400 && weight === 0.5 ? 3404.0074242959 : NaN;
  return { name: "discrete control", x0: startOf(n, () => 10), objective, gradient, minimum };
}
