import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Groups } from "../../../src/kernel/differences/groups.js";
import { Probes, setSteps } from "../../../src/kernel/differences/probes.js";
import { Box } from "../../../src/kernel/vector/box.js";
import { BACKENDS, expectClose, forAll, randomVector, range } from "../../helpers.js";

const FIXED = { h: 0.125, floor: 1, slope: 0 };

/** Differences Σ term(xᵢ), one variable at a time, and returns the gradient and the points probed. */
function difference(workspace, { x, lower, upper, sides, term }) {
  const n = x.length;
  const box = lower && new Box(workspace.vectorOf(lower), workspace.vectorOf(upper));
  const probes = new Probes(workspace, n, new Groups(workspace, Int32Array.from(range(n))), box);
  const changes = [workspace.vector(n), workspace.vector(n)];
  probes.place(workspace.vectorOf(x), sides, FIXED);
  const points = range(probes.count).map((probe) => {
    const point = [...probes.pointOf(probe).data];
    const i = probes.groupOf(probe);
    expect(point.with(i, x[i])).toEqual(x);
    changes[probes.sideOf(probe)].data[i] = term(point[i]) - term(x[i]);
    return point;
  });
  const g = workspace.vector(n);
  probes.gradient(g, changes);
  return { g: [...g.data], points };
}

describe.each(BACKENDS)("difference kernels on $name", (backend) => {
  const length = fc.integer({ min: 1, max: 9 });

  test("steps are automatic, fixed or scaled, and never vanish", () => {
    backend.with(0, (workspace) => {
      const steps = (rule) => {
        const out = workspace.vector(5);
        setSteps(out, workspace.vectorOf([0, 0.5, -8, 2 ** 60, -0.25]), rule);
        return [...out.data];
      };
      expect(steps({ h: 0.5, floor: 1, slope: 1 })).toEqual([0.5, 0.5, 4, 2 ** 59, 0.5]);
      expect(steps({ h: 0.5, floor: 1, slope: 0 })).toEqual([0.5, 0.5, 0.5, 2 ** 8, 0.5]);
      expect(steps({ h: 0.5, floor: 0, slope: 1 })).toEqual([0.5, 0.25, 4, 2 ** 59, 0.125]);
    });
  });

  test("quotients have their textbook errors on a cubic", () => {
    forAll([length], (random, n) => {
      const x = randomVector(random, n);
      const { h } = FIXED;
      const slopes = (sides) =>
        backend.with(0, (workspace) => difference(workspace, { x, sides, term: (t) => t ** 3 }).g);
      expectClose(
        slopes(1),
        x.map((t) => 3 * t * t + 3 * t * h + h * h),
        1e-13,
      );
      expectClose(
        slopes(2),
        x.map((t) => 3 * t * t + h * h),
        1e-13,
      );
    });
  });

  test("probes stay in the box, and keep their order of accuracy there", () => {
    forAll([length, fc.constantFrom(1, 2)], (random, n, sides) => {
      const x = randomVector(random, n);
      const room = () => [0, 0.01, 0.2, Infinity][Math.floor(random.between(0, 4))];
      const [lower, upper] = [x.map((t) => t - room()), x.map((t) => t + room())];
      const term = (t) => (sides - 1) * t * t + 3 * t;
      const { g, points } = backend.with(0, (workspace) => difference(workspace, { x, lower, upper, sides, term }));
      for (const point of points) expect(point.every((t, i) => lower[i] <= t && t <= upper[i])).toBe(true);
      expectClose(
        g,
        x.map((t, i) => (lower[i] === upper[i] ? 0 : 2 * (sides - 1) * t + 3)),
        1e-11,
      );
    });
  });

  test("a central difference survives one NaN probe, but not two", () => {
    const term = (t) => (t < 0 || (t > 5 && t !== 6) ? NaN : 3 * t);
    const { g } = backend.with(0, (workspace) => difference(workspace, { x: [0, 5, 6], sides: 2, term }));
    expect(g).toEqual([3, 3, NaN]);
  });
});
