import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Groups } from "../../../src/kernel/differences/groups.js";
import { Probes } from "../../../src/kernel/differences/probes.js";
import { lowerTriangle } from "../../../src/kernel/sparse/pattern.js";
import { SparseColumns } from "../../../src/kernel/sparse/sparse-columns.js";
import { factorSparse, solveSparse } from "../../../src/linalg/index.js";
import { BACKENDS, expectClose, expectRefusal, forAll, multiply, randomVector, range } from "../../helpers.js";

function entriesOf(dense, keep = (i, j) => i >= j) {
  const entries = dense.flatMap((row, i) =>
    row.flatMap((value, j) => (value !== 0 && keep(i, j) ? [[i, j, value]] : [])),
  );
  const [rows, cols, values] = [0, 1, 2].map((k) => entries.map((entry) => entry[k]));
  return { size: dense.length, rows, cols, values };
}

/** Diagonally dominant, so that its inertia is that of its diagonal. Its last row may be full. */
function randomSparse(random, signs, density, hasFullRow) {
  const n = signs.length;
  const dense = range(n).map(() => range(n).map(() => 0));
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < i; j++) {
      if (random.uniform() < density || (hasFullRow && i === n - 1)) dense[i][j] = dense[j][i] = random.between(-1, 1);
    }
  }
  return dense.map((row, i) => row.with(i, signs[i] * row.reduce((sum, value) => sum + Math.abs(value), 0.1)));
}

function gridLaplacian(side) {
  const entries = range(side * side).flatMap((i) => [
    [i, i, 4],
    ...(i % side ? [[i, i - 1, -1]] : []),
    ...(i >= side ? [[i, i - side, -1]] : []),
  ]);
  const [rows, cols, values] = [0, 1, 2].map((k) => entries.map((entry) => entry[k]));
  return { size: side * side, rows, cols, values };
}

const SHAPES = [fc.integer({ min: 1, max: 150 }), fc.constantFrom(0, 0.01, 0.04, 0.2, 1), fc.boolean()];

describe.each(BACKENDS)("sparse LDLᵀ on $name", (backend) => {
  test("solves, counts signs, and takes new values", () => {
    forAll(
      SHAPES,
      (random, n, density, hasFullRow) => {
        const signs = range(n).map(() => (n % 2 ? 1 : random.sign()));
        const dense = randomSparse(random, signs, density, hasFullRow);
        const matrix = entriesOf(dense, n % 3 ? undefined : () => true);
        const x = randomVector(random, n);
        const factored = factorSparse(matrix, { backend });
        const positive = signs.filter((sign) => sign > 0).length;
        expect(factored.inertia).toEqual({ positive, negative: n - positive, zero: 0 });
        expectClose(factored.solve(multiply(dense, x)), x, 1e-11);
        expect(
          factored.refactor(
            matrix.values.map((value) => -value),
            { shift: 1e3 },
          ),
        ).toBe(true);
        expectClose(factored.solve(multiply(dense, x).map((value, i) => 1e3 * x[i] - value)), x, 1e-12);
      },
      150,
    );
  });

  test("a KKT matrix with a zero block has inertia (n, m, 0)", () => {
    forAll([fc.integer({ min: 2, max: 30 })], (random, n) => {
      const m = n >> 1;
      const h = randomSparse(
        random,
        range(n).map(() => 1),
        0.1,
        false,
      );
      const a = range(m).map((i) =>
        range(n).map((j) => (j === i ? 1 : j > i && random.uniform() < 0.1 ? random.between(-1, 1) : 0)),
      );
      const kkt = [
        ...h.map((row, j) => [...row, ...a.map((other) => other[j])]),
        ...a.map((row) => [...row, ...a.map(() => 0)]),
      ];
      const factored = factorSparse(entriesOf(kkt), { backend });
      expect(factored.inertia).toEqual({ positive: n, negative: m, zero: 0 });
      const x = randomVector(random, n + m);
      expectClose(solveSparse(entriesOf(kkt), multiply(kkt, x), undefined, { backend }), x, 1e-10);
    });
  });

  test.each([
    [
      [
        [1, 1],
        [1, 1],
      ],
      { positive: 1, negative: 0, zero: 1 },
    ],
    [
      [
        [1, NaN],
        [NaN, 1],
      ],
      undefined,
    ],
    [
      [
        [Infinity, 0],
        [0, 1],
      ],
      undefined,
    ],
  ])("%j is not solved", (dense, inertia) => {
    const factored = factorSparse(entriesOf(dense), { backend });
    expect([factored.inertia, factored.positiveDefinite]).toEqual([inertia, false]);
    expectRefusal(() => factored.solve([1, 2]), "matrix", /singular/);
  });

  test("the ordering gives a tree no fill, and a grid less than nested dissection's bound", () => {
    const n = 3000;
    const children = range(n).slice(1);
    const tree = {
      size: n,
      rows: [...range(n), ...children],
      cols: [...range(n), ...children.map((i) => Math.floor(i / 7))],
      values: [...range(n).map(() => 9), ...children.map(() => 1)],
    };
    expect(factorSparse(tree, { backend }).factorEntries).toBe(2 * n - 1);
    const grid = factorSparse(gridLaplacian(100), { backend });
    expect(grid.factorEntries).toBeLessThan((31 / 8) * 1e4 * Math.log2(100));
    // The lowest mode of the Laplacian.
    const mode = range(1e4).map(
      (i) => Math.sin((Math.PI * ((i % 100) + 1)) / 101) * Math.sin((Math.PI * (Math.floor(i / 100) + 1)) / 101),
    );
    expectClose(grid.solve(mode.map((value) => value * (4 - 4 * Math.cos(Math.PI / 101)))), mode, 1e-11);
  });

  test("coloured probes recover a Jacobian and a Hessian", () => {
    forAll(
      [...SHAPES, fc.boolean()],
      (random, n, density, hasFullRow, isHessian) =>
        backend.with(0, (workspace) => {
          const symmetric = randomSparse(
            random,
            range(n).map(() => 1),
            density,
            hasFullRow,
          );
          const dense = isHessian ? symmetric : symmetric.slice(0, (n + 1) >> 1);
          const listed = entriesOf(dense, () => true);
          const pattern = isHessian
            ? lowerTriangle(workspace, n, listed)
            : { rows: Int32Array.from(listed.rows), cols: Int32Array.from(listed.cols) };
          const columns = isHessian
            ? SparseColumns.ofHessian(workspace, n, pattern)
            : SparseColumns.ofJacobian(workspace, dense.length, n, pattern);
          const probes = new Probes(workspace, n, new Groups(workspace, columns.colours), undefined);
          const [values, atX, atProbe] = [pattern.rows.length, dense.length, dense.length].map((length) =>
            workspace.vector(length),
          );
          probes.place(workspace.vector(n), 1, { h: 1, floor: 1, slope: 0 });
          for (let probe = 0; probe < probes.count; probe++) {
            probes.use(atX, [atProbe.load(multiply(dense, probes.pointOf(probe).data)), atProbe]);
            columns.store(values, probes.groups, probe);
          }
          expectClose(
            values.data,
            [...pattern.rows].map((row, k) => dense[row][pattern.cols[k]]),
            1e-13,
          );
          if (density === 0 && n > 20) expect(probes.count).toBeLessThanOrEqual(2);
        }),
      60,
    );
  });
});
