import { expect, test } from "vitest";
import { minimize } from "../../../src/index.js";
import { Random } from "../../../src/run/random.js";
import { range } from "../../helpers.js";

/**
 * Σ|rᵢ| + Σ sᵢ·rᵢ + 1 with |sᵢ| < 1, so the minimum is 1, where all n kinks meet. Each residual mixes three variables,
 * whose units span three decades.
 */
function kinks(n, unused = 0) {
  const random = new Random(n);
  const units = range(n).map(() => 10 ** random.between(-1.5, 1.5));
  const rows = range(n).map((i) =>
    [i, (i + 1) % n, (7 * i + 3) % n].map((j, k) => [j, (k ? random.between(-1, 1) : 2.5) * units[j]]),
  );
  const tilts = range(n).map(() => random.between(-0.7, 0.7));
  const evaluate = (x, g) =>
    rows.reduce((f, row, i) => {
      const r = row.reduce((sum, [j, a]) => sum + a * (x[j] - 1 / units[j]), 0);
      if (g) for (const [j, a] of row) g[j] += a * (Math.sign(r) + tilts[i]);
      return f + Math.abs(r) + tilts[i] * r;
    }, 1);
  const callbacks = { objective: (x) => evaluate(x), gradient: (x, g) => void evaluate(x, g) };
  return { x0: new Float64Array(n + unused), smoothness: "nonsmooth", ...callbacks };
}

test.each([
  [100, 1, {}],
  [200, 1, {}],
  [120, 0, { lower: 0 }],
])("%d kinks are solved and certified, with %d unused variables and the bounds %o", (n, unused, bounds) => {
  const result = minimize({ ...kinks(n, unused), ...bounds });
  expect(result, result.message).toMatchObject({ converged: true, f: expect.closeTo(1, 4) });
});

test("a limited memory alone stalls on them, and says by how much it may be off", () => {
  const { status, f, message } = minimize(kinks(200), { memory: 20, levelSteps: false });
  expect(status).toBe("stalled");
  expect(f).toBeGreaterThan(1.001);
  expect(message).toMatch(/a gap in f of .* priority: "accuracy"/);
});
