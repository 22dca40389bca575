import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { BandedMatrix } from "../../src/kernel/banded/banded.js";
import { DenseMatrix } from "../../src/kernel/dense/dense.js";
import { Random } from "../../src/run/random.js";
import { BACKENDS, expectClose, forAll, multiply, PURPOSE, randomVector, range } from "../helpers.js";
import { diagonalsOf, leastPivot, randomDefinite, shifted } from "./matrices.js";

const FORMATS = {
  banded(workspace, rows, bandwidth) {
    const matrix = new BandedMatrix(workspace, rows.length, bandwidth, PURPOSE);
    for (const [d, diagonal] of diagonalsOf(rows, bandwidth).entries()) matrix.diagonals.row(d).load(diagonal);
    return matrix;
  },
  dense(workspace, rows) {
    const matrix = new DenseMatrix(workspace, rows.length, PURPOSE);
    for (const [i, row] of rows.entries()) matrix.rows.row(i).load(row.slice(0, i + 1));
    return matrix;
  },
};

const CASES = BACKENDS.flatMap((backend) => Object.keys(FORMATS).map((format) => [format, backend.name, backend]));
const SHAPES = [fc.integer({ min: 1, max: 45 }), fc.integer({ min: 0, max: 12 })];

describe.each(CASES)("%s matrices on %s", (format, _, backend) => {
  /** Reused memory is full of NaN, so that reading anything unset spoils the answer. */
  function withMatrix(rows, bandwidth, check) {
    backend.with(0, (workspace) => workspace.scratch(20_000).fill(NaN));
    backend.with(0, (workspace) => check(FORMATS[format](workspace, rows, bandwidth), workspace));
  }

  function expectSolves(random, n, bandwidth, scale = 1) {
    const rows = randomDefinite(random, n, bandwidth).map((row) => row.map((value) => value * scale));
    withMatrix(rows, bandwidth, (matrix, workspace) => {
      const [x, y] = [randomVector(random, n), randomVector(random, n)];
      const out = workspace.vectorOf(multiply(shifted(rows, scale / 4), x));
      expect(matrix.factorAndSolve(scale / 4, out, -2, out)).toBe(true);
      expectClose(
        out.data,
        x.map((value) => -2 * value),
        1e-12,
      );
      matrix.solve(out, 1, workspace.vectorOf(multiply(shifted(rows, scale / 4), y)));
      expectClose(out.data, y, 1e-12);
    });
  }

  test("solve every small shape", () => {
    const random = new Random(1);
    for (let n = 1; n <= 21; n++) for (let b = 0; b <= 10; b++) expectSolves(random, n, b);
  });

  test("solve across blocks, and at extreme scales", () => {
    const random = new Random(2);
    for (const [n, b] of [
      [67, 66],
      [130, 33],
      [101, 32],
    ])
      expectSolves(random, n, b);
    for (const scale of [1e-200, 1e200]) for (const b of [0, 1, 2, 5]) expectSolves(random, 20, b, scale);
  });

  test("tell definite from indefinite as plain elimination does", () => {
    forAll(SHAPES, (random, n, b) => {
      const rows = randomDefinite(random, n, b);
      withMatrix(rows, b, (matrix) => {
        for (const shift of [-5, -1, -0.5, -0.2, -0.05, 0]) {
          expect(matrix.factor(shift)).toBe(leastPivot(shifted(rows, shift)) > 0);
        }
      });
    });
  });

  test("refuse a singular matrix, and accept it with a shift", () => {
    forAll([fc.integer({ min: 2, max: 30 }), fc.integer({ min: 1, max: 6 })], (random, n, b) => {
      const rows = range(n).map((i) => range(n).map((j) => (i === j ? 1 : 0)));
      const i = Math.floor(random.between(1, n));
      rows[i][i - 1] = rows[i - 1][i] = 1;
      withMatrix(rows, b, (matrix) => expect([matrix.factor(0), matrix.factor(1e-9)]).toEqual([false, true]));
    });
  });

  test("refuse a non-finite entry anywhere, and recover afterwards", () => {
    forAll(
      [...SHAPES, fc.constantFrom(NaN, Infinity, -Infinity)],
      (random, n, b, bad) => {
        const rows = randomDefinite(random, n, b);
        const i = Math.floor(random.between(0, n));
        const j = Math.max(0, i - Math.floor(random.between(0, b + 1)));
        withMatrix(rows, b, (matrix, workspace) => {
          const [stored, at] = format === "dense" ? [matrix.rows.row(i), j] : [matrix.diagonals.row(i - j), j];
          stored.data[at] = bad;
          expect(matrix.factor(0)).toBe(false);
          stored.data[at] = rows[i][j];
          const out = workspace.vectorOf(rows[i]);
          expect(matrix.factorAndSolve(0, out, 1, out)).toBe(true);
          expectClose(
            out.data,
            range(n).map((k) => (k === i ? 1 : 0)),
            1e-10,
          );
        });
      },
      400,
    );
  });

  test("multiply, scale and remove variables", () => {
    forAll(SHAPES, (random, n, b) => {
      const rows = randomDefinite(random, n, b);
      const v = randomVector(random, n);
      const d = v.map(() => (random.uniform() < 0.3 ? 0 : random.between(0.5, 2)));
      const scaled = rows.map((row, i) => row.map((value, j) => (i === j && d[i] === 0 ? 7 : value * d[i] * d[j])));
      withMatrix(rows, b, (matrix, workspace) => {
        const out = workspace.scratch(n);
        matrix.scale(workspace.vectorOf(d), 7);
        matrix.multiply(out, workspace.vectorOf(v));
        expectClose(out.data, multiply(scaled, v), 1e-13);
        matrix.diagonal(out);
        expectClose(
          out.data,
          scaled.map((row, i) => row[i]),
          1e-14,
        );
      });
    });
  });
});
