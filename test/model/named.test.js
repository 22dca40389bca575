import { describe, expect, test } from "vitest";
import { checkDerivatives, leastSquares, minimize, minimizeAsync, multistart } from "../../src/index.js";
import { compile } from "../../src/model/index.js";
import { BACKENDS, expectClose, expectRefusal, range } from "../helpers.js";

const CAN = {
  variables: { r: { start: 1, lower: 0 }, h: { lower: 0 } },
  parameters: { volume: 330 },
  define: { lid: "pi * r^2" },
  objective: "2 * lid + 2 * pi * r * h",
  constraints: ["lid * h >= volume"],
};
/** The best can is as high as it is wide. */
const radiusFor = (volume) => Math.cbrt(volume / (2 * Math.PI));
const expectCan = ({ values }, volume) =>
  expectClose([values.r, values.h], [radiusFor(volume), 2 * radiusFor(volume)], 1e-5);

function rowsAt({ constraints: [block] }, x) {
  const out = new Float64Array(block.size);
  block.values(x, out);
  return [...out];
}

describe("the can", () => {
  const can = compile(CAN);

  test.each(BACKENDS)("is solved by name, and again for another volume", (backend) => {
    const larger = can.with({ volume: 500 });
    expectCan(minimize(larger, { backend }), 500);
    expectCan(minimize(can, { backend }), 330);
    expect(larger.constraints[0].jacobian.rows).toBe(can.constraints[0].jacobian.rows);
  });

  test("keeps its names in a copy, and through every entry", async () => {
    const moved = { ...can, x0: [3, 9] }.with({ volume: 100 });
    expect(moved.x0).toEqual([3, 9]);
    expectCan(minimize(moved), 100);
    expectCan(multistart(can, { starts: 2 }), 330);
    expectCan(await minimizeAsync(can), 330);
  });

  test("has the price of volume as a multiplier", () => {
    const { multipliersByName } = minimize(compile({ ...CAN, constraints: { holds: "lid * h >= volume" } }));
    expectClose(multipliersByName.holds, -2 / radiusFor(330), 1e-5);
  });

  test.each([
    [() => can.with({ volumen: 1 }), "parameters.volumen", /Did you mean "volume"/],
    [() => can.with({ volume: NaN }), "parameters.volume", /finite/],
    [() => can.with({ volume: [1] }), "parameters.volume", /finite/],
    [() => ({ ...can, objective: () => 0 }).with({ volume: 1 }), "objective", /Call `with` first/],
  ])("refuses a bad change", (change, field, message) => expectRefusal(change, field, message));
});

describe("arrays", () => {
  test("lie in x row by row, and take starts and bounds whole, by row or by entry", () => {
    const problem = compile({
      data: { N: 2 },
      variables: {
        a: { upper: -3 },
        s: { size: ["N", 3], start: [7, [1, 2, 3]], lower: [[null, 0, 1], -1] },
        u: { size: "N", lower: 0, upper: [1, 10] },
      },
      objective: "s[1][2] * padded(u, 1) + s.length + s[0].length",
    });
    expect(problem.valuesOf(problem.x0)).toEqual({
      a: -4,
      s: [
        [7, 7, 7],
        [1, 2, 3],
      ],
      u: [0.5, 1],
    });
    expect([...problem.lower]).toEqual([-Infinity, -Infinity, 0, 1, -1, -1, -1, 0, 0]);
    expect(problem.layout.variables[2]).toEqual({ name: "u", first: 7, size: [2] });
    expect(problem.objective(problem.x0)).toBe(3 + 2 + 3);
  });

  test("a chain of steps spreads its effort evenly", () => {
    const problem = compile({
      variables: { p: { size: 500 }, u: { size: 499, lower: -1 } },
      parameters: { ends: [0, 499] },
      objective: "sum(0, u.length, k => u[k]^2)",
      constraints: {
        step: { over: [0, 499], expr: "k => p[k+1] == p[k] + u[k]" },
        ends: "p[0] == ends[0] && p[499] == ends[1]",
      },
    });
    const { values, multipliersByName } = minimize(problem.with({ ends: [1, 999] }));
    expectClose(
      values.p,
      range(500).map((k) => 1 + 2 * k),
      1e-6,
    );
    expectClose([multipliersByName.step[7], ...multipliersByName.ends], [4, 4, -4], 1e-5);
  });

  test.each([
    [40, 3],
    [3, 40],
    [40, 35],
    [0, 3],
  ])("%i × %i constraints come with the last counter fastest", (m, n) => {
    const problem = compile({
      variables: { s: { size: [41, 41] } },
      objective: "0",
      constraints: [
        {
          over: [
            [1, m + 1],
            [0, n],
          ],
          expr: "(k, j) => (j == 0 ? k : s[k][j - 1]^2) <= 1",
        },
        "s[0][1] >= 0",
      ],
    });
    const expected = range(m).flatMap((k) => range(n).map((j) => (j === 0 ? k + 1 : (41 * (k + 1) + j - 1) ** 2)));
    expect(rowsAt(problem, range(41 * 41))).toEqual([...expected, 1]);
  });

  test.each(BACKENDS)("rows of data may differ in length", (backend) => {
    const problem = compile({
      variables: { mean: { size: 4 } },
      data: { seen: [[1, 2, 6], [], [5], [2, 4]] },
      objective: "sum(0, 4, i => sum(0, seen[i].length, j => (mean[i] - seen[i][j])^2)) + mean[1]^2",
    });
    expectClose(minimize(problem, { backend }).values.mean, [3, 0, 5, 3], 1e-9);
  });
});

describe("definitions", () => {
  const at = (define, objective) =>
    compile({ variables: { a: {}, v: { size: 3 } }, data: { w: [1, 1, 2] }, define, objective });

  test.each([
    [{ b: "c + 1", c: "2 * a" }, "b * c", 20],
    [{ f: "(i, s) => s * v[i]" }, "sum(0, 3, k => f(k, a))", 30],
    [{ f: "k => a * k" }, "sum(0, 3, a => f(a))", 6],
    [{ back: "k => v[k - 1]" }, "sum(0, 3, k => k > 0 ? back(k) : 0)", 8],
    [{ dot: "(p, q) => sum(0, p.length, i => p[i] * q[i])" }, "dot(v, w) + dot(v, v)", 22 + 83],
    [{ log: "t => t + 1", pi: "3" }, "log(a) * pi", 9],
  ])("%j in %s", (define, objective, expected) => {
    const problem = at(define, objective);
    expect(problem.objective([2, 3, 5, 7])).toBe(expected);
    expect(checkDerivatives({ ...problem, x0: [2, 3, 5, 7] }).ok).toBe(true);
  });

  test("make a model nonsmooth only where they are used", () => {
    const define = { kink: "abs(a)", f: "t => max(t, 0)" };
    const kinds = ["a^2 + f(3)", "kink", "f(a)"].map((objective) => at(define, objective).smoothness);
    expect(kinds).toEqual(["smooth", "nonsmooth", "nonsmooth"]);
  });

  const series = (count, first, next) =>
    Object.fromEntries(range(count).map((k) => [`f${k}`, k === 0 ? first : next(`f${k - 1}`)]));

  test("are shared, however often they repeat", () => {
    expect(
      at(
        series(101, "a", (f) => `${f} + ${f}`),
        "f100",
      ).objective([1, 0, 0, 0]),
    ).toBe(2 ** 100);
    expect(
      at(
        series(41, "t => t", (f) => `t => ${f}(t) + ${f}(t)`),
        "f40(a)",
      ).objective([1, 0, 0, 0]),
    ).toBe(2 ** 40);
  });

  test.each([
    [{ b: "c", c: "b" }, "a", /b → c → b/],
    [{ f: "k => f(k - 1)" }, "f(1)", /defines f by itself/],
    [{ f: "k => v[k + 1]" }, "sum(0, 3, k => f(k))", /^define.f has 3 as an index of v/],
    [{ f: "k => k + i" }, "sum(0, 3, i => f(i))", /^define.f has the unknown name "i"/],
    [{ f: "k => k" }, "f[0]", /Call it, as in f\(k\)/],
    [{ f: "k => k" }, "f(1, 2)", /It takes 1/],
    [{ pow: "(s, t) => s" }, "a", /Rename it/],
    [series(60, "t => t", (f) => `t => ${f}(t)`), "f59(a)", /more than 50 definitions/],
    [series(40, "t => t + 1".padEnd(999), (f) => `t => ${f}(2 * t) + ${f}(2 * t + 1)`), "f39(1)", /more than 2000000/],
  ])("refusal %#", (define, objective, message) => expect(() => at(define, objective)).toThrow(message));
});

test("a parameter that weighs a kink keeps the epigraph while its sign allows", () => {
  const problem = compile({
    variables: { a: { start: 1 } },
    parameters: { weight: 1 },
    objective: "(a - 3)^2 / 2 + weight * abs(a)",
  });
  const results = [1, 5, -1, 2].map((weight) => minimize(problem.with({ weight })));
  expectClose(
    results.map(({ values }) => values.a),
    [2, 0, 4, 1],
    1e-4,
  );
  const asData = minimize(compile({ x0: [1], objective: "(x[0] - 3)^2 / 2 + abs(x[0])" }));
  expect(results.map(({ method }) => method === asData.method)).toEqual([true, true, false, true]);
});

describe("an infeasible model", () => {
  test("names the constraints in conflict, and no others", () => {
    const result = minimize(
      compile({
        variables: { a: {}, b: { upper: 1 }, c: {} },
        objective: "a^2 + b^2 + c^2",
        constraints: { demand: "a + b >= 5", spare: "a >= -10", supply: "a <= 2", apart: "c == 1" },
      }),
    );
    expect([result.status, result.conflict]).toEqual(["infeasible", ["demand", "supply", "b.upper"]]);
    expect(result.message).toMatch(/In conflict: demand, supply, b.upper\.$/);
  });

  test("names rows by their counters, and quotes those without a name", () => {
    const { conflict, message } = minimize(
      compile({
        variables: { p: { size: 6 } },
        objective: "sum(0, 6, k => p[k]^2)",
        constraints: [{ over: [1, 6], expr: "k => p[k] <= p[k-1] + 1" }, "p[4] >= p[2] + 3"],
      }),
    );
    expect(conflict).toEqual(["constraints[0][3]", "constraints[0][4]", "constraints[1]"]);
    expect(message).toContain('constraints[1] ("p[4] >= p[2] + 3")');
  });
});

test.each(BACKENDS)("residuals make a problem for leastSquares", (backend) => {
  const t = range(20);
  const problem = compile({
    variables: { a: { start: 1 }, k: { start: 0.1 }, c: {} },
    data: { t },
    parameters: { y: t },
    residuals: [{ over: [0, "t.length"], expr: "i => a * exp(-k * t[i]) - y[i]" }, "c - 2"],
  }).with({ y: t.map((time) => 5 * Math.exp(-0.3 * time)) });
  expect([problem.size, problem.jacobian.kind, problem.jacobian.rows.length]).toEqual([21, "sparse", 41]);
  const result = leastSquares(problem, { backend });
  expectClose(Object.values(result.values), [5, 0.3, 2], 1e-7);
});

test("names stay text", () => {
  const model = JSON.parse(`{
    "variables": { "__proto__": {}, "x": {} }, "parameters": { "constructor": 1 }, "data": { "n": 2, "ln": 3, "erf": 0, "π": 4 },
    "objective": "(__proto__ - n)^2 + (x - ln - ln(1) - π - erf)^2", "constraints": { "__proto__": "__proto__ <= constructor" }
  }`);
  const { values, multipliersByName } = minimize(compile(model));
  expect([Object.keys(values), Object.keys(multipliersByName)]).toEqual([["__proto__", "x"], ["__proto__"]]);
  expectClose([...Object.values(values), ...Object.values(multipliersByName)], [1, 7, 2], 1e-6);
});

test.each([
  ["−a² × 3 ÷ 2", -6],
  ["a⁻¹ + 2·π + 1e−1", 0.6 + 2 * Math.PI],
  ["ln(a) // natural\n + 1 # one\n /* and */ + (a ≤ 2) + (a ≠ 2)", Math.LN2 + 2],
  ["a\u00a0–\u200b1 + 5 % a", 2],
])("pasted text: %s", (objective, expected) => {
  expectClose(compile({ variables: { a: {} }, objective }).objective([2]), expected, 1e-15);
});

test.each([
  [{ objective: "2r" }, "objective", /write 2 \* r/],
  [{ objective: "exp(2(r + 1))" }, "objective", /write 2 \* \(/],
  [{ objective: "r(h + 1)" }, "objective", /Write r \* \(…\)/],
  [{ objective: "r * 5%" }, "objective", /write 0\.05/],
  [{ objective: "5% * r" }, "objective", /write 0\.05/],
  [{ objective: "r * 5% + h" }, "objective", /write 0\.05/],
  [{ objective: "r /* h" }, "objective", /comment without an end/],
  [{ objective: "r + q" }, "objective", /Add it to `variables`/],
  [{ objective: "sum(0, volume, i => r)" }, "objective", /Move that parameter to `data`/],
  [{ objective: "sum(0, 2, i => w[i][1])", data: { w: [[1, 2], [3]] } }, "objective", /past the end of w\[1\]/],
  [{ objective: "sum(0, 2, i => volume > 0 ? w[i] : 0)", data: { w: [1] } }, "objective", /1 as an index/],
  [{ constraints: { same: "r = h" } }, "constraints.same", /Write "=="/],
  [{ constraints: { expr: "r <= 1" } }, "constraints", /in an array/],
  [
    {
      constraints: [
        {
          over: [
            [0, 2],
            [0, 2],
          ],
          expr: "i => r <= i",
        },
      ],
    },
    "constraints[0].expr",
    /\(i, j\) =>/,
  ],
  [
    {
      constraints: [
        {
          over: [
            [0, 1e5],
            [0, 1e5],
          ],
          expr: "(i, j) => r <= i",
        },
      ],
    },
    "constraints[0].over",
    /more than/,
  ],
  [{ x0: [1, 1] }, "x0", /`start`/],
  [{ data: { r: 1 } }, "variables.r", /in `data` too/],
  [{ residuals: ["r"] }, "objective", /does not go with `residuals`/],
  [{ variables: { r: 1 } }, "variables.r", /start: 1/],
  [{ variables: { r: { min: 0 } } }, "variables.r.min", /"lower"/],
  [{ variables: { r: { strat: 0 } } }, "variables.r.strat", /"start"/],
  [{ variables: { r: { size: 2, start: [1] } } }, "variables.r.start", /length 2/],
  [{ variables: { r: { size: 2, lower: [0, 2], upper: 1 } } }, "variables.r.lower[1]", /above/],
  [{ variables: { r: { size: [1e5, 1e5] } } }, "variables.r", /more than/],
])("%j is refused", (change, field, message) => expectRefusal(() => compile({ ...CAN, ...change }), field, message));
