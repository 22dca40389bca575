import { describe, expect, test } from "vitest";
import { curveFit, leastSquares } from "../../src/index.js";
import { expectClose, range } from "../helpers.js";
import { arm, linspace, sampled, sum } from "./samples.js";

const { exp, sin } = Math;
const line = (t, [a, b]) => a + b * t;
const polynomial = (t, b) => b.reduceRight((value, coefficient) => value * t + coefficient, 0);
const lorentzian = (t, [a, c, w]) => a / (1 + ((t - c) / w) ** 2);
const gaussian = (t, [a, c, w]) => a * exp(-0.5 * ((t - c) / w) ** 2);
const MILLISECONDS = 1.75e12;

describe("a fit is right, and says so", () => {
  test.each([
    ["doubling over 60 periods", (t, [a, r]) => a * (1 + r) ** t, range(61), [250, 0.05], 20],
    ["growth over 200 hours", (t, [a, k]) => a * exp(k * t), linspace(0, 200, 25), [0.02, 0.03], 0.05],
    ["a vapour pressure", (t, [a, b]) => a * exp(-b / t), linspace(280, 370, 12), [2e8, 5300], 0.3],
    ["a line through values near 1e23", line, range(20), [6e23, 2e22], 1e21],
    ["a line through values near 1e-21", line, range(20), [4e-21, 1e-22], 1e-23],
    [
      "a line over two seconds in milliseconds",
      line,
      linspace(MILLISECONDS, MILLISECONDS + 2000, 30),
      [3 - MILLISECONDS / 1e3, 1e-3],
      0.05,
    ],
    ["a line over a day in seconds", line, linspace(1.7e9, 1.7e9 + 86400, 50), [-1.7e5, 1e-4], 0.01, [0, 0]],
    [
      "an echo in milliseconds",
      lorentzian,
      linspace(MILLISECONDS, MILLISECONDS + 900, 45),
      [2, MILLISECONDS + 400, 60],
      0.05,
      [1, MILLISECONDS + 450, 100],
    ],
    [
      "a spectral line in hertz",
      gaussian,
      linspace(4.568e14, 4.5681e14, 40),
      [1e-9, 4.568052e14, 6e8],
      2e-11,
      [2e-9, 4.56805e14, 1e9],
    ],
    ["a model with a large constant", (t, [a, k]) => 1e9 + a * exp(-k * t), range(12), [5, 0.3], 0.01],
    ["a model in single precision", (t, [a, k]) => Math.fround(a * exp(-k * t)), range(12), [5, 0.3], 0.01],
  ])("%s", (_, ...given) => {
    const { problem, bound } = sampled(...given);
    const { status, rss, message } = curveFit(problem);
    expect(status, message).toBe("converged");
    expect(rss).toBeLessThanOrEqual(bound);
  });

  test.each([2, 3, 4])("a polynomial of degree %i in calendar years", (degree) => {
    const years = range(41).map((k) => 1980 + k);
    const centred = sampled(
      (t, b) => polynomial((t - 2000) / 20, b),
      years,
      range(degree + 1).map((k) => 3 - k),
      0.05,
    );
    const { status, rss, message, undetermined } = curveFit({ ...centred.problem, model: polynomial });
    expect(status, message).toBe("converged");
    expect(rss).toBeLessThanOrEqual(centred.bound);
    expect(undetermined).toEqual([]);
  });

  test.each([2, 3, 5])("an arm of %i links points at a target that it cannot reach", (links) => {
    for (const angle of [-2, -0.4, 0.9, 2.6]) {
      const residuals = arm([9 * Math.cos(angle), 9 * sin(angle)]);
      const { status, rss, message } = leastSquares({ x0: range(links).map(() => 0.1), size: 2, residuals });
      expect(status, message).toBe("converged");
      expectClose(rss, (9 - links) ** 2, 1e-7);
    }
  });

  test.each([
    [3, { lower: [-3, 0, 0], upper: 2.5 }],
    [2, { lower: -3, upper: [3, 0] }],
    [4, { lower: 0, upper: 3 }, [2, 2]],
  ])("a straight arm of %i links bends from its limits", (links, limits, target = [links - 0.3, 0]) => {
    const { status, rss } = leastSquares({ x0: range(links).map(() => 0), ...limits, size: 2, residuals: arm(target) });
    expect(status).toBe("converged");
    expect(rss).toBeLessThan(1e-20);
  });

  test("a product of parameters is undetermined, and no fault", () => {
    const { status, x, undetermined } = curveFit({
      model: (t, [a, b]) => a * b * t,
      t: [1, 2, 3],
      y: [2, 5, 6],
      x0: [0, 1],
    });
    expect({ status, undetermined }).toEqual({ status: "converged", undetermined: [0, 1] });
    expectClose(x[0] * x[1], 15 / 7, 1e-9);
  });
});

describe("a fit that has lost a parameter", () => {
  const data = { t: [0, 1, 2, 3], y: [1, 3, 5, 7] };

  test.each([
    ["is never used", line, [1, 1, 1], /parameter x\[2\] has no effect/],
    ["is multiplied by 0", (t, [a, b, c]) => a + b * t + 0 * c, [1, 1, 1], /x\[2\]/],
    ["can only make it worse", (t, [a, k]) => a + exp(-k * (t + 1)), [1, 1], /x\[1\]/],
  ])("names one that %s", (_, model, x0, naming) => {
    const { status, message } = curveFit({ ...data, model, x0 });
    expect(status).toBe("stalled");
    expect(message).toMatch(naming);
  });

  test("but a fixed one is no loss", () => {
    expect(
      curveFit({ ...data, model: line, x0: [1, 1, 1], lower: [null, null, 1], upper: [null, null, 1] }).status,
    ).toBe("converged");
  });

  test.each([
    ["a late decay", (t, [a, k, c]) => a * exp(-k * t) + c, linspace(60, 900, 15), [300, 0.004, 20], 2],
    ["a far peak", gaussian, linspace(400, 700, 40), [3, 530, 25], 0.05],
    [
      "a late threshold",
      (t, [top, k, half]) => top / (1 + exp(-k * (t - half))),
      linspace(1900, 2020, 25),
      [8, 0.06, 1970],
      0.1,
    ],
  ])("%s from ones is right, or not converged", (_, ...given) => {
    const { problem, bound } = sampled(...given);
    const { converged, rss, message } = curveFit(problem);
    expect(converged && rss > bound, message).toBe(false);
  });
});

test.each([0, 1.7e9, 2.46e6, MILLISECONDS])(
  "the standard error of a place near %d is that of the slope by hand",
  (origin) => {
    const t = linspace(origin, origin + 20, 41);
    const { problem } = sampled((at, [c]) => gaussian(at, [4, c, 2]), t, [origin + 9], 0.1, [origin + 10]);
    const { x, rss, standardErrors } = curveFit(problem);
    const slopes = t.map((at) => (gaussian(at, [4, x[0], 2]) * (at - x[0])) / 4);
    expectClose(standardErrors[0] / Math.sqrt(rss / 40 / sum(slopes.map((slope) => slope ** 2))), 1, 1e-3);
  },
);
