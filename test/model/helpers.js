import { expect } from "vitest";
import { Evaluator } from "../../src/problem/evaluator.js";
import { createHessian } from "../../src/problem/hessian.js";
import { Space } from "../../src/problem/space.js";
import { range } from "../helpers.js";

/** The value, gradient and Hessian as a solver on this backend sees them. */
export function onBackend(backend, problem, x) {
  return backend.with(0, (workspace) => {
    const n = x.length;
    const evaluator = new Evaluator(workspace, problem, new Space(workspace, problem));
    const hessian = createHessian(workspace, n, problem.hessian);
    const point = workspace.vectorOf(x);
    // A fence on each side of the gradient shows any write outside it.
    const fenced = workspace.vector(n + 16).fill(7);
    evaluator.gradient(point, fenced.part(8, n));
    expect([...fenced.data.slice(0, 8), ...fenced.data.slice(8 + n)]).toEqual(range(16).map(() => 7));
    evaluator.hessian(point, hessian);
    const column = workspace.vector(n);
    const h = range(n).map((j) => {
      hessian.matrix.multiply(column, workspace.vectorOf(range(n).map((i) => (i === j ? 1 : 0))));
      return [...column.data];
    });
    return { f: evaluator.objective(point), g: [...fenced.data.slice(8, 8 + n)], h };
  });
}

/** A number with its gradient and Hessian, for forward differentiation that shares no code with the compiler. */
export class Jet {
  constructor(f, g, h) {
    Object.assign(this, { f, g, h });
  }

  static of(f, n, variable = -1) {
    return new Jet(
      f,
      range(n).map((i) => (i === variable ? 1 : 0)),
      range(n).map(() => range(n).map(() => 0)),
    );
  }

  /** Through a function with this value, slope and curvature here. */
  through(f, slope, curvature) {
    const { g, h } = this;
    return new Jet(
      f,
      g.map((value) => slope * value),
      h.map((row, i) => row.map((value, j) => slope * value + curvature * g[i] * g[j])),
    );
  }

  plus(b) {
    return new Jet(
      this.f + b.f,
      this.g.map((value, i) => value + b.g[i]),
      this.h.map((row, i) => row.map((value, j) => value + b.h[i][j])),
    );
  }

  times(b) {
    const { f, g, h } = this;
    const second = h.map((row, i) =>
      row.map((value, j) => value * b.f + f * b.h[i][j] + g[i] * b.g[j] + g[j] * b.g[i]),
    );
    return new Jet(
      f * b.f,
      g.map((value, i) => value * b.f + f * b.g[i]),
      second,
    );
  }

  scaled(factor) {
    return this.through(factor * this.f, factor, 0);
  }
}
