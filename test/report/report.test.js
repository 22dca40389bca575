import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { minimize } from "../../src/index.js";
import {
  comparisonTable,
  convergencePlot,
  dataProfile,
  formatTable,
  iterationLog,
  performanceProfile,
  resultTable,
  scalingPlot,
  traceTable,
} from "../../src/report/index.js";
import { expectClose, expectRefusal, rosenbrock } from "../helpers.js";

const result = minimize(rosenbrock, { method: "newton", trace: true });
const MARKUP = `</text><script>alert("x")</script>&`;
const curvesOf = (svg) =>
  [...svg.matchAll(/<path d="M([\d.,L]+)" fill="none"/g)].map(([, path]) =>
    path.split("L").map((point) => point.split(",").map(Number)),
  );

test("a table in each format", () => {
  const table = {
    columns: ["name", "f"],
    rows: [
      ["a, b", -1 / 3],
      ["c", undefined],
    ],
  };
  expect(formatTable(table)).toBe("name          f\n────  ─────────\na, b  -0.333333\nc");
  expect(formatTable(table, "markdown")).toBe(
    "| name |         f |\n| :--- | --------: |\n| a, b | -0.333333 |\n| c    |           |",
  );
  expect(formatTable(table, "csv")).toBe(`name,f\n"a, b",${-1 / 3}\nc,\n`);
  expect(formatTable(table, "html")).toContain('<tr><td>a, b</td><td class="number">-0.333333</td></tr>');
});

test("tables hold what the results do", () => {
  const rows = parse(formatTable(traceTable(result), "csv"), { columns: true, cast: true });
  expect(rows.map(({ f }) => f)).toEqual(result.trace.map(({ f }) => f));
  expect(resultTable(result).rows).toContainEqual(["x[1]", result.x[1]]);
  expect(comparisonTable([result, result]).rows.map(([method, status]) => method + status)).toEqual([
    "newtonconverged",
    "newtonconverged",
  ]);
  expect(comparisonTable({ mine: result }).rows[0].slice(0, 2)).toEqual(["mine", "newton"]);
});

test("the log has a heading for each run, and skips iterations", () => {
  const lines = [];
  const onIteration = iterationLog({ write: (line) => lines.push(line.trim().split(/ +/)[0]), every: 4 });
  for (const _ of [1, 2]) minimize(rosenbrock, { onIteration, maxIterations: 9 });
  expect(lines.join(" ")).toBe("iteration 1 4 8 iteration 1 4 8");
});

test("users' text stays text", () => {
  const names = ["=1+1", " @SUM(A1)", "-2+3", "+x", "\tx"];
  const csv = parse(formatTable({ columns: ["=head"], rows: [...names.map((name) => [name]), [-2]] }, "csv")).flat();
  expect(csv).toEqual([...["=head", ...names].map((name) => `'${name}`), "-2"]);
  const table = comparisonTable({ [`${MARKUP}|[a](b)\n\x1b[2J`]: result });
  expect(formatTable(table).split("\n")).toHaveLength(3);
  expect(formatTable(table)).not.toContain("\x1b");
  expect(formatTable(table, "markdown")).toContain("\\<script\\>");
  expect(formatTable(table, "markdown")).toContain("\\|\\[a\\]");
  const title = MARKUP;
  for (const markup of [
    formatTable(table, "html"),
    convergencePlot({ [MARKUP]: result }, { title }),
    scalingPlot({ [MARKUP]: [[1, 1]] }, { title, xLabel: title, yLabel: title }),
    performanceProfile({ [MARKUP]: [1] }, { title }).svg,
  ]) {
    expect(markup).not.toContain("<script");
    expect(markup).toContain("&lt;/text&gt;&lt;script&gt;alert(&quot;x&quot;)&lt;/script&gt;&amp;");
  }
});

test("a power law is a straight line, and so is linear convergence", () => {
  const trace = [1, 2, 3].map((iteration) => ({ ...result.trace[0], iteration, f: 5 + 10 ** -iteration }));
  for (const svg of [
    scalingPlot({
      cubic: [
        [100, 1e6],
        [1, 1],
        [10, 1e3],
      ],
    }),
    convergencePlot({ ...result, trace }, { minimum: 5 }),
  ]) {
    const [[a, b, c]] = curvesOf(svg);
    expectClose(b, [(a[0] + c[0]) / 2, (a[1] + c[1]) / 2], 0.1);
    expect(c[0]).toBeGreaterThan(a[0]);
  }
});

test("a plot with nothing to show is still a picture", () => {
  const failed = minimize({ x0: [0], objective: () => NaN }, { trace: true });
  for (const svg of [
    convergencePlot(failed),
    convergencePlot([]),
    scalingPlot({ a: [[0, NaN]] }),
    performanceProfile({ a: [null] }).svg,
  ])
    expect(svg).not.toMatch(/NaN|Infinity|undefined/);
});

test("profiles count the problems solved within each cost", () => {
  const costs = { a: [10, 20, null, null], b: [30, 20, 6, NaN] };
  expect(performanceProfile(costs).curves).toEqual({
    a: [[1, 0.5]],
    b: [
      [1, 0.5],
      [3, 0.75],
    ],
  });
  expect(dataProfile(costs, [1, 1, 2, 2]).curves).toEqual({
    a: [
      [5, 0.25],
      [10, 0.5],
    ],
    b: [
      [2, 0.25],
      [10, 0.5],
      [15, 0.75],
    ],
  });
});

test("misuse names its field", () => {
  expectRefusal(() => convergencePlot(minimize(rosenbrock)), "result.trace", /trace: true/);
  expectRefusal(() => comparisonTable({ a: 1 }), "runs[a]", /result/);
  expectRefusal(() => formatTable(traceTable(result), "xml"), "format", /"csv"/);
  expectRefusal(() => performanceProfile({ a: [1, 2], b: [1] }), "costs.b", /length 2/);
});
