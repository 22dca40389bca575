// Solves a model of 5000 written-out constraints, in a process of its own. `mixed` makes every row's form its own.
import { minimize } from "thalweg";
import { compile } from "thalweg/model";

const N = 5000;
const isMixed = process.argv[2] === "mixed";
const powerOf = (i: number): number => (isMixed ? 2 + i / 1e6 : 2);
const constraints = Array.from({ length: N }, (_, i) => ({
  expr: `x[${i}]^${powerOf(i)} + ${1 + (i % 7) / 10} * x[${i + 1}]^2`,
  upper: 2 + (i % 7) / 10,
}));
const { converged, x } = minimize(
  compile({ x0: new Float64Array(N + 1).fill(0.5), lower: 0, objective: "sum(0, n, i => (x[i] - 2)^2)", constraints }),
);
if (!converged || !(Math.abs(x[N / 2] - 1) < 0.5)) throw new Error("The model was not solved.");
