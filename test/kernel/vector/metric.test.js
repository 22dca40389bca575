import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Columns } from "../../../src/kernel/qp/columns.js";
import { DenseMetric, LimitedMetric } from "../../../src/kernel/vector/metric.js";
import { dampPowell, dampSelfCorrecting } from "../../../src/steps/quasi-newton/damping.js";
import { BACKENDS, dot, expectClose, forAll, multiply, PURPOSE, randomVector, range } from "../../helpers.js";
import { randomDefinite } from "../matrices.js";

const matrixOf = (n, entry) => range(n).map((i) => range(n).map((j) => entry(i, j)));
const product = (a, b) =>
  matrixOf(a.length, (i, j) =>
    dot(
      a[i],
      b.map((row) => row[j]),
    ),
  );
const scaledIdentity = (n, scale) => matrixOf(n, (i, j) => (i === j ? scale : 0));

/** The textbook triple product. */
function bfgs(w, [s, y]) {
  const n = s.length;
  const left = matrixOf(n, (i, j) => (i === j ? 1 : 0) - (s[i] * y[j]) / dot(s, y));
  const middle = product(
    product(left, w),
    matrixOf(n, (i, j) => left[j][i]),
  );
  return matrixOf(n, (i, j) => middle[i][j] + (s[i] * s[j]) / dot(s, y));
}

function dfp(w, [s, y]) {
  const u = multiply(w, y);
  return matrixOf(s.length, (i, j) => w[i][j] - (u[i] * u[j]) / dot(u, y) + (s[i] * s[j]) / dot(s, y));
}

const FORMS = {
  "dense BFGS": [(workspace, n) => new DenseMetric(workspace, n), bfgs, Infinity],
  "dense DFP": [(workspace, n) => new DenseMetric(workspace, n, "dfp"), dfp, Infinity],
  "three pairs": [(workspace, n) => new LimitedMetric(workspace, n, 3), bfgs, 3],
};

describe.each(BACKENDS)("metrics on $name", (backend) => {
  const size = fc.integer({ min: 1, max: 11 });

  test.each(Object.keys(FORMS))("%s and its Gram matrix follow the textbook update as columns come and go", (form) => {
    const [create, update, memory] = FORMS[form];
    forAll(
      [size],
      (random, n) =>
        backend.with(0, (workspace) => {
          const metric = create(workspace, n);
          const columns = new Columns(workspace, n, 6, PURPOSE);
          const gramRow = metric.gramOf(columns);
          const out = workspace.vector(Math.max(n, 6));
          const pairs = [];
          metric.reset(0.7);
          for (let step = 0; step < 9; step++) {
            const s = randomVector(random, n);
            pairs.push([s, multiply(randomDefinite(random, n, n), s)]);
            metric.update(...pairs.at(-1).map((values) => workspace.vectorOf(values)));
            const w = pairs.slice(-memory).reduce(update, scaledIdentity(n, 0.7));
            expectClose(metric.apply(workspace.vector(n), workspace.vectorOf(pairs.at(-1)[1])).data, s, 1e-12);

            if (columns.count === 6) columns.remove(Math.floor(random.between(0, 6)));
            columns.add().load(randomVector(random, n));
            const g = range(columns.count).map((j) => [...columns.at(j).data]);
            g.forEach((column, j) => {
              gramRow(out, j);
              expectClose(out.data.slice(0, j + 1), multiply(g.slice(0, j + 1), multiply(w, column)), 1e-11);
            });
          }
        }),
      25,
    );
  });

  test("a contraction is M·W·M", () => {
    forAll([size], (random, n) =>
      backend.with(0, (workspace) => {
        const metric = new DenseMetric(workspace, n);
        metric.reset(2);
        let w = scaledIdentity(n, 2);
        for (const d of [randomVector(random, n), randomVector(random, n)]) {
          const m = matrixOf(n, (i, j) => (i === j ? 1 : 0) - 0.1 * d[i] * d[j]);
          w = product(product(m, w), m);
          metric.contract(workspace.vectorOf(d), 0.1);
        }
        const v = randomVector(random, n);
        expectClose(metric.apply(workspace.vector(n), workspace.vectorOf(v)).data, multiply(w, v), 1e-13);
      }),
    );
  });

  test("self-correcting damping is the least that meets both bounds", () => {
    forAll(
      [size],
      (random, n) =>
        backend.with(0, (workspace) => {
          const [s, y] = [randomVector(random, n), randomVector(random, n, 10 ** random.between(-2, 3))];
          const meets = (v, slack) =>
            dot(s, v) / dot(s, s) >= (3 / 10) * (1 - slack) && dot(v, v) / dot(s, v) <= 3 * 10 * (1 + slack);
          const damped = workspace.vectorOf(y);
          dampSelfCorrecting(workspace.vectorOf(s), damped, 3, 10);
          const v = [...damped.data];
          expect(meets(v, 1e-9)).toBe(true);
          if (meets(y, 0)) expect(v).toEqual(y);
          else
            expect(
              meets(
                v.map((value, i) => value + 1e-4 * (y[i] - value)),
                0,
              ),
            ).toBe(false);
        }),
      300,
    );
  });

  test("Powell's damping raises the curvature to its floor", () => {
    forAll([size], (random, n) =>
      backend.with(0, (workspace) => {
        const [s, y] = [randomVector(random, n), randomVector(random, n)];
        const damped = workspace.vectorOf(s);
        dampPowell(new LimitedMetric(workspace, n, 0), damped, workspace.vectorOf(y), 0.2, workspace.vector(n));
        expectClose(dot(y, damped.data), Math.max(dot(s, y), 0.2 * dot(y, y)), 1e-13);
      }),
    );
  });
});
