import { expect, test } from "vitest";
import { factorBanded, factorDense, solveBanded } from "../../src/linalg/index.js";
import { BACKENDS, expectClose, expectRefusal, range } from "../helpers.js";

test.each(BACKENDS)("solveBanded inverts the second difference at n = 1e5 on $name", (backend) => {
  const n = 1e5;
  const rhs = new Float64Array(n).fill(2);
  const x = solveBanded([new Float64Array(n).fill(2), new Float64Array(n - 1).fill(-1)], rhs, rhs, { backend });
  expect(x).toBe(rhs);
  // The condition number is 4e9.
  expectClose(
    x.map((value, i) => value / ((i + 1) * (n - i))),
    range(n).map(() => 1),
    1e-7,
  );
});

test("a long band whose minors would underflow", () => {
  const n = 2e4;
  const rhs = range(n).map((i) => (i === 0 || i === n - 1 ? 3.001 : 4.001));
  expectClose(
    solveBanded([range(n).map(() => 2.001), range(n).map(() => 1)], rhs),
    range(n).map(() => 1),
    1e-11,
  );
});

test.each([
  ["banded", factorBanded, [[4, 5], [2]], [[1, 1], [2]]],
  [
    "dense",
    factorDense,
    [[4], [2, 5]],
    [
      [1, 99],
      [2, 1],
    ],
  ],
])("a %s factorization is reusable", (_, factor, definite, indefinite) => {
  const factored = factor(definite);
  expectClose(factored.solve([8, 12]), [1, 2], 1e-15);
  expectClose(factored.solve([2, -3]), [1, -1], 1e-15);
  expect(factored.refactor(indefinite)).toBe(false);
  expectRefusal(() => factored.solve([1, 1]), factor === factorDense ? "rows" : "diagonals", /positive definite/);
  expect(factored.refactor(indefinite, { shift: 2 })).toBe(true);
  expectClose(factored.solve([5, 5]), [1, 1], 1e-15);
  expect(factor(indefinite, { shift: 0.5 }).positiveDefinite).toBe(false);
});

test.each([
  [() => solveBanded([], [1]), "diagonals", /non-empty/],
  [() => solveBanded([[1, 1, 1], [0]], [1, 1, 1]), "diagonals[1]", /length 2 to 3/],
  [() => solveBanded([[1, "1"]], [1, 1]), "diagonals[0][1]", /a number/],
  [() => solveBanded([[1, 1]], [1]), "rhs", /length 2/],
  [() => solveBanded([[1]], [1], [0]), "out", /Float64Array/],
  [() => solveBanded([[1, 1], [2]], [1, 1]), "diagonals", /positive definite/],
  [() => solveBanded([[1, NaN]], [1, 1]), "diagonals", /finite/],
  [() => factorDense([[1], [1]]), "rows[1]", /length 2/],
  [() => factorDense([[1]]).refactor([[1], [0, 1]]), "rows", /first factored/],
  [() => factorDense(new Array(1e5).fill([1])), "rows", /GiB/],
  [() => factorDense([[1]], { shfit: 1 }), "options.shfit", /"shift"/],
])("misuse %# is refused", expectRefusal);
