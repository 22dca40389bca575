// The lasso path: as the weight falls, the three true predictors of ten enter first.
import { minimize } from "thalweg";
import { compile } from "thalweg/model";

const truth = [3, 0, 0, -2, 0, 0, 0, 1, 0, 0];
const A = Array.from({ length: 60 }, (_, i) => truth.map((_, j) => Math.sin((i + 1) * (j + 1) * (j + 2))));
const b = A.map((row, i) => row.reduce((sum, a, j) => sum + a * truth[j], 0.1 * Math.cos(i * i)));
const loss = compile({
  x0: truth.map(() => 0),
  objective: "sum(0, b.length, i => (sum(0, n, j => A[i][j] * x[j]) - b[i])^2) / 2",
  data: { A, b },
});

export const path = [];
for (const weight of [200, 70, 40, 10, 1]) {
  const result = minimize({ ...loss, x0: path.at(-1)?.x ?? loss.x0, regularizer: { weight } });
  path.push(result);
  console.log(
    String(weight).padStart(4),
    Array.from(result.x, (x) => (x === 0 ? "·" : x.toFixed(2)).padStart(6)).join(""),
  );
}
