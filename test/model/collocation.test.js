// Fits the rates of the reactions A → B → C to their exact solution, by two-point Gauss collocation.
import { expect, test } from "vitest";
import { minimize } from "../../src/index.js";
import { compile } from "../../src/model/index.js";
import { expectClose, range } from "../helpers.js";

const [N, h, RATES] = [40, 0.1, [1.5, 0.5]];
const gauss = [0.5 - Math.sqrt(3) / 6, 0.5 + Math.sqrt(3) / 6];
const cell = [3, 9, 17, 26, 39];
const measured = cell.map((i) => {
  const [a, b] = RATES.map((rate) => Math.exp(-rate * (i + 0.5) * h));
  return [a, 1.5 * (b - a), 1 - a - 1.5 * (b - a)];
});

const named = {
  data: { N, h, gauss, cell, measured, initial: [1, 0, 0] },
  variables: { rate: { size: 2, start: 1, lower: 0 }, node: { size: ["N", 3], start: 0.3 }, w: { size: ["N", 3, 2] } },
  define: {
    y: "(i, s, t) => node[i][s] + h * t * (w[i][s][0] + t / 2 * w[i][s][1])",
    slope: "(i, s, t) => w[i][s][0] + t * w[i][s][1]",
    flow: "(i, s, t) => rate[s] * y(i, s, t)",
    change: "(i, s, t) => (s > 0 ? flow(i, s - 1, t) : 0) - (s < 2 ? flow(i, s, t) : 0)",
  },
  objective: "sum(0, cell.length, j => sum(0, 3, s => (y(cell[j], s, 0.5) - measured[j][s])^2))",
  constraints: {
    begins: { over: [0, 3], expr: "s => node[0][s] == initial[s]" },
    joins: {
      over: [
        [0, "N - 1"],
        [0, 3],
      ],
      expr: "(i, s) => y(i, s, 1) == node[i+1][s]",
    },
    obeys: {
      over: [
        [0, "N"],
        [0, 3],
        [0, 2],
      ],
      expr: "(i, s, g) => slope(i, s, gauss[g]) == change(i, s, gauss[g])",
    },
  },
};

/** The same model in x[i], with one formula for each species and point. */
function indexed() {
  const node = (i, s) => `x[${2 + s} + 3 * (${i})]`;
  const w = (i, s, k) => `x[${2 + 3 * N + 2 * s + k} + 6 * ${i}]`;
  const y = (i, s, t) => `(${node(i, s)} + ${h * t} * (${w(i, s, 0)} + ${t / 2} * ${w(i, s, 1)}))`;
  const flow = (s, t) => (s === 0 || s === 1 ? `x[${s}] * ${y("i", s, t)}` : "0");
  return {
    x0: range(2 + 9 * N).map((j) => (j < 2 ? 1 : j < 2 + 3 * N ? 0.3 : 0)),
    lower: range(2 + 9 * N).map((j) => (j < 2 ? 0 : null)),
    data: { cell, measured },
    objective: `sum(0, 5, j => ${range(3)
      .map((s) => `(${y("cell[j]", s, 0.5)} - measured[j][${s}])^2`)
      .join(" + ")})`,
    constraints: range(3).flatMap((s) => [
      `${node(0, s)} == ${s === 0 ? 1 : 0}`,
      { over: [0, N - 1], expr: `i => ${y("i", s, 1)} == ${node("i + 1", s)}` },
      ...gauss.map((t) => ({
        over: [0, N],
        expr: `i => ${w("i", s, 0)} + ${t} * ${w("i", s, 1)} == ${flow(s - 1, t)} - ${flow(s, t)}`,
      })),
    ]),
  };
}

test("a collocation model by name is as sparse as in x[i], and takes the same iterations", () => {
  const problems = [named, indexed()].map((model) => compile(model));
  const [byName, byIndex] = problems.map((problem) => minimize(problem));
  expect([byName.status, byName.iterations]).toEqual(["converged", byIndex.iterations]);
  expectClose(byName.values.rate, RATES, 1e-4);
  const [own, other] = problems.map((each) =>
    [each.constraints[0].jacobian, each.lagrangianHessian].map(({ rows }) => rows.length),
  );
  expect(own).toEqual(other);
});
