// Jacobi's method gives a matrix's eigenvalues, and scaling keeps their signs (Sylvester's law).
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { factorSparse } from "../../../src/linalg/index.js";
import { BACKENDS, expectClose, forAll, multiply, randomVector, range } from "../../helpers.js";

function entriesOf(dense) {
  const entries = dense.flatMap((row, i) => row.flatMap((value, j) => (value !== 0 && j <= i ? [[i, j, value]] : [])));
  const [rows, cols, values] = [0, 1, 2].map((k) => entries.map((entry) => entry[k]));
  return { size: dense.length, rows, cols, values };
}

function eigenvaluesOf(dense) {
  const a = dense.map((row) => Float64Array.from(row));
  const turn = (p, q) => {
    const angle = Math.atan((2 * a[p][q]) / (a[p][p] - a[q][q])) / 2;
    const [c, s] = [Math.cos(angle), Math.sin(angle)];
    for (const row of a) [row[p], row[q]] = [c * row[p] + s * row[q], c * row[q] - s * row[p]];
    [a[p], a[q]] = [a[p].map((u, j) => c * u + s * a[q][j]), a[q].map((v, j) => c * v - s * a[p][j])];
  };
  for (let sweep = 0; sweep < 12; sweep++)
    for (let p = 0; p < a.length; p++) for (let q = 0; q < p; q++) if (Math.abs(a[p][q]) > 1e-14) turn(p, q);
  return a.map((row, i) => row[i]);
}

function inertiaOf(eigenvalues) {
  const count = (sign) =>
    eigenvalues.filter((value) => (Math.abs(value) < 1e-11 ? 0 : Math.sign(value)) === sign).length;
  return { positive: count(1), negative: count(-1), zero: count(0) };
}

/** Small whole numbers, so that it is often exactly singular. Most of its diagonal is zero. */
function randomSymmetric(random, n, density) {
  const dense = range(n).map(() => range(n).map(() => 0));
  for (let i = 0; i < n; i++)
    for (let j = 0; j <= i; j++)
      if (random.uniform() < (i === j ? 0.3 : density)) dense[i][j] = dense[j][i] = Math.round(random.between(-4, 4));
  return dense;
}

describe.each(BACKENDS)("threshold pivots on $name", (backend) => {
  test("give the signs of the eigenvalues, and solve what is regular, in any units", () => {
    const shapes = [fc.integer({ min: 1, max: 60 }), fc.constantFrom(0.03, 0.1, 0.3, 1), fc.constantFrom(0, 8)];
    forAll(
      shapes,
      (random, n, density, decades) => {
        const dense = randomSymmetric(random, n, density);
        const units = range(n).map(() => 10 ** random.between(-decades, decades));
        const factored = factorSparse(
          entriesOf(dense.map((row, i) => row.map((value, j) => value * units[i] * units[j]))),
          { backend },
        );
        const expected = inertiaOf(eigenvaluesOf(dense));
        expect(factored.inertia).toEqual(expected);
        if (expected.zero > 0) return;
        const x = randomVector(random, n);
        const solved = factored.solve(multiply(dense, x).map((value, i) => value * units[i]));
        expectClose(
          solved.map((value, i) => value * units[i]),
          x,
          1e-8,
        );
      },
      120,
    );
  });

  test("a grid with no diagonal delays pivots through many fronts", () => {
    // Its eigenvalues are 2·cos(πi/41) + 2·cos(πj/32), which pair off and are never 0.
    const [width, size] = [40, 40 * 31];
    const edges = range(size).flatMap((i) => [
      ...(i % width ? [[i, i - 1]] : []),
      ...(i >= width ? [[i, i - width]] : []),
    ]);
    const [rows, cols] = [0, 1].map((k) => edges.map((edge) => edge[k]));
    const factored = factorSparse({ size, rows, cols, values: rows.map(() => 1) }, { backend });
    expect(factored.inertia).toEqual({ positive: size / 2, negative: size / 2, zero: 0 });
    const [x, rhs] = [range(size).map(Math.sin), new Float64Array(size)];
    for (const [i, j] of edges) [rhs[i], rhs[j]] = [rhs[i] + x[j], rhs[j] + x[i]];
    expectClose(factored.solve(rhs), x, 1e-9);
  });
});
