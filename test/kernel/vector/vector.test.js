import { describe, expect, test } from "vitest";
import { Box } from "../../../src/kernel/vector/box.js";
import { Random } from "../../../src/run/random.js";
import { BACKENDS, dot, expectClose, maxNorm, randomVector, range } from "../../helpers.js";

describe.each(BACKENDS)("vector kernels on $name", (backend) => {
  /** Every remainder of the widest unrolling, twice over. The padding is poisoned with NaN. */
  function atEveryLength(check) {
    const random = new Random(1);
    for (const n of [...range(18).map((i) => i + 1), 1001]) {
      backend.with(0, (workspace) => {
        const put = (values) =>
          workspace
            .scratch(n + 8)
            .fill(NaN)
            .part(0, n)
            .load(values);
        check({ n, put, random, x: randomVector(random, n, 3), y: randomVector(random, n, 3) });
      });
    }
  }

  test("elementwise operations are exact", () => {
    atEveryLength(({ put, x, y }) => {
      const is = (vector, entry) => expect([...vector.data]).toEqual(x.map((xi, i) => entry(xi, y[i])));
      is(put(y).setScaled(0.3, put(x)), (a) => 0.3 * a);
      is(put(x).add(0.3, put(y)), (a, b) => a + 0.3 * b);
      is(put(y).setBetween(put(x), 0.3, 2, put(y)), (a, b) => a + 0.3 * (2 * b - a));
      is(put(y).setProduct(put(x), put(y)), (a, b) => a * b);
      is(put(y).setQuotient(put(x), put(y)), (a, b) => a / b);
      const member = put(x);
      is(put(x).replaceMember(member, put(y)), (a, b) => a + (b - a));
      is(member, (_, b) => b);
    });
  });

  test("reductions match plain loops", () => {
    atEveryLength(({ n, put, x, y }) => {
      const tolerance = 1e-14 * n;
      const gaps = x.map((xi, i) => xi - y[i]);
      const units = x.map((xi) => Math.max(Math.abs(xi), 1));
      expectClose(put(x).dot(put(y)), dot(x, y), tolerance);
      expectClose(
        put(x).sum(),
        x.reduce((a, b) => a + b),
        tolerance,
      );
      expectClose(put(x).distance(put(y)), Math.hypot(...gaps), tolerance);
      expectClose(put(y).gainAsSlope(put(x)), dot(y.map(Math.abs), units), tolerance);
      expect(put(x).maxNorm()).toBe(maxNorm(x));
      expect(put(x).minimum()).toBe(Math.min(...x));
      expect(put(x).relativeDistance(put(y))).toBe(maxNorm(gaps.map((gap, i) => gap / units[i])));
      expect(put(y).sizeAsStep(put(x))).toBe(maxNorm(y.map((yi, i) => yi / units[i])));
    });
  });

  test("a norm never hides a non-finite entry", () => {
    atEveryLength(({ n, put, x, y }) => {
      for (let i = 0; i < Math.min(n, 18); i++) {
        for (const bad of [NaN, Infinity, -Infinity]) expect(put(x.with(i, bad)).maxNorm()).toBeNaN();
        expect(put(x.with(i, NaN)).sizeAsStep(put(y))).toBeNaN();
        expect(put(x.with(i, Infinity)).sum()).toBe(Infinity);
      }
    });
  });

  test("a long sum keeps its small terms", () => {
    backend.with(0, (workspace) => {
      const terms = workspace.vector(100_002).fill(2 ** -60);
      terms.data.fill(1, 0, 2);
      expectClose(terms.sum(), 2 + 1e5 * 2 ** -60, 2 ** -51);
    });
  });

  test("a box clamps points and projects gradients", () => {
    atEveryLength(({ put, random, x, y }) => {
      const lower = x.map(() => (random.uniform() < 0.3 ? -Infinity : -1));
      const upper = lower.map((low) => (random.uniform() < 0.2 && low === -1 ? -1 : 1));
      const box = new Box(put(lower), put(upper));
      const [point, projected] = [put(x), put(x)];
      box.clamp(point);
      const clamped = x.map((xi, i) => Math.min(Math.max(xi, lower[i]), upper[i]));
      expect([...point.data]).toEqual(clamped);
      box.projectGradient(projected, point, put(y));
      const isBlocked = (i) => clamped[i] === (y[i] > 0 ? lower[i] : upper[i]);
      expect([...projected.data]).toEqual(y.map((slope, i) => (isBlocked(i) ? 0 : slope)));
    });
  });
});
