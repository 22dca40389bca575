import { expect, test } from "vitest";
import { fitPlot } from "../../src/report/index.js";

const fit = { predict: (t) => ({ y: 2 * t, lower: 2 * t - 1, upper: 2 * t + 1 }) };
const dotsOf = (svg, name) =>
  [...svg.match(new RegExp(`<g class="${name}".*`))[0].matchAll(/cx="(.*?)" cy="(.*?)"/g)].map(([, x, y]) => [+x, +y]);

test("residuals lie about their zero line, and the band about the curve", () => {
  const svg = fitPlot(fit, { t: [0, 1, 2, 3], y: [1, 2, 3, NaN] });
  const [above, on, below] = dotsOf(svg, "residuals").map(([, y]) => y);
  expect(svg).toContain(`class="zero" d="M68,${on}H`);
  expect(on - above).toBeCloseTo(below - on);
  expect(above).toBeLessThan(on);
  // The first point is on the upper edge of the band.
  expect(svg).toContain(`class="interval" d="M${dotsOf(svg, "data")[0]}L`);
  expect(svg).not.toContain("NaN");
});

test("labels stay text", () => {
  const label = '<script>"&\u001b';
  const svg = fitPlot(fit, { t: [0, 1], y: [0, 2] }, { title: label, xLabel: label, yLabel: label });
  expect(svg).not.toContain("<script");
  expect(svg.split("&lt;script&gt;&quot;&amp; ")).toHaveLength(5);
});

test("many points are thinned, and an outlier is kept", () => {
  const t = Float64Array.from({ length: 5e4 }, (_, i) => i);
  const dots = dotsOf(fitPlot(fit, { t, y: t.map((time) => (time === 12345 ? 1e6 : 2 * time)) }), "data");
  expect(dots.length).toBeLessThanOrEqual(2000);
  expect(dots.filter(([, y]) => y < 100)).toHaveLength(1);
});
