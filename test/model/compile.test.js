import { describe, expect, test } from "vitest";
import { bandedTrigonometric, broydenTridiagonal, extendedRosenbrock } from "../../src/catalog/index.js";
import { checkDerivatives, minimize, ThalwegError } from "../../src/index.js";
import { jsBackend } from "../../src/js.js";
import { compile } from "../../src/model/index.js";
import { ROUGH_FUNCTIONS, SMOOTH_FUNCTIONS } from "../../src/model/operations.js";
import { Random } from "../../src/run/random.js";
import { BACKENDS, expectClose, expectRefusal, gradientAt, randomVector, range } from "../helpers.js";
import { onBackend } from "./helpers.js";

const zeros = (n) => new Float64Array(n);
const valueOfFormula = (objective, x = [2, 3], data = {}) => compile({ x0: x, objective, data }).objective(x);

test.each([
  ["-x[0]^2", -4],
  ["-x[0]**2 + 2^-x[0]", -3.75],
  ["x[0]^x[1]^2", 512],
  ["12 / x[0] / x[1] - x[0] - x[1]", -3],
  ["1 + x[0] * x[1] % 4", 3],
  ["(x[0] < x[1]) + (x[0] >= x[1]) * 10 + !(x[0] != 2) * 100", 101],
  ["x[0] > 5 ? 1 : x[1] > 2 && x[0] === 2 ? 2 : 3", 2],
  ["(x[0] - 2 || 7) + (x[0] && 1)", 8],
  ["n + x.length + pi - Math.PI + .5e1", 9],
  ["min(x[0], x[1], 1) + max(x[0]) + hypot(x[0], x[1], 6)", 10],
  ["min(0, n, (i) => x[i]) * max(0, n, i => x[i]) + sum(3, 1, i => x[i])", 6],
  ["sum(0, 2, i => sum(0, 3, j => A[i][j] * x[i])) + c", 57.5],
  ["sum(0, sum(0, 2, j => A[0][j]) - 1, i => x[i])", 5],
  ["sum(-1, 3, i => padded(x, i) * i) + sum(0, n, n => x[n])", 8],
])("%s is %d", (formula, expected) => {
  expect(
    valueOfFormula(formula, [2, 3], {
      A: [
        [1, 2, 3],
        [4, 5, 6],
      ],
      c: 0.5,
    }),
  ).toBeCloseTo(expected, 13);
});

describe("functions", () => {
  test.each([...SMOOTH_FUNCTIONS, ...ROUGH_FUNCTIONS])(
    "%s matches Math, in both lanes, and has right derivatives",
    (name) => {
      const random = new Random(1);
      const special = [0, 1, -1, 0.5, 2.5, -2.5, Math.PI, 710, -750, 1e22, Infinity, NaN];
      const x = [...special, ...range(3000).map(() => random.sign() * 10 ** random.between(-4, 6))];
      const { values } = compile({
        x0: zeros(x.length),
        objective: "0",
        constraints: [{ over: [0, "n"], expr: `i => ${name}(x[i])`, upper: 0 }],
      }).constraints[0];
      const out = zeros(x.length);
      values(x, out);
      x.forEach((t, i) => {
        const expected = Math[name](t);
        if (Number.isFinite(expected)) expectClose(out[i], expected, 3 * Number.EPSILON * Math.abs(expected));
        else expect(out[i]).toBe(expected);
      });
      expect(
        checkDerivatives(compile({ x0: [name === "acosh" ? 1.7 : 0.37], objective: `${name}(x[0]) * x[0]` })),
      ).toMatchObject({ ok: true });
    },
  );

  test.each(["atan2(x[0], x[1])", "pow(x[0], x[1])", "hypot(x[0], x[1])", "x[1] % x[0] * x[1]", "x[0]^-3 / x[1]^0.5"])(
    "%s has right derivatives",
    (objective) => {
      expect(checkDerivatives(compile({ x0: [0.7, 1.9], objective }))).toMatchObject({ ok: true });
    },
  );
});

test.each([extendedRosenbrock, broydenTridiagonal, bandedTrigonometric])(
  "compiled %o agrees with its callbacks",
  (make) => {
    for (const n of [2, 4, 6, 70]) {
      const x = randomVector(new Random(n), n, 2);
      const flat = (backend, compiled) => Object.values(onBackend(backend, make(n, { compiled }), x)).flat(2);
      for (const backend of BACKENDS) expectClose(flat(backend, true), flat(backend, false), 1e-10);
      expect(make(n).hessian.bandwidth).toBe(Math.min(make(n, { compiled: false }).hessian.bandwidth, n - 1));
    }
  },
);

describe("structure", () => {
  test("a chain is banded, and is solved by Newton", () => {
    const w = range(1000).map((i) => 1 + (i % 3));
    const problem = compile({
      x0: zeros(1000),
      objective: "sum(0, n - 1, i => (x[i+1] - x[i]^2)^2 + w[i] * (1 - x[i])^2)",
      data: { w },
    });
    expect(problem).toMatchObject({ smoothness: "smooth", hessian: { kind: "banded", bandwidth: 1 } });
    for (const backend of [undefined, jsBackend]) {
      const result = minimize(problem, { backend });
      expect(result).toMatchObject({ method: "newton", converged: true });
      expectClose(
        result.x,
        w.map(() => 1),
        1e-7,
      );
    }
  });

  test("an arrowhead is sparse, whether its Hessian is exact or differenced", () => {
    const n = 2e4;
    const problem = compile({
      x0: zeros(n).fill(1),
      objective: "sum(0, n - 1, i => (x[i]^2 + x[n-1]^2)^2 - 4 * x[i] + 3)",
    });
    const { kind, rows, cols } = problem.hessian;
    expect([kind, rows.length]).toEqual(["sparse", 2 * n - 1]);
    for (const hessian of [problem.hessian, { kind, rows, cols }]) {
      const result = minimize({ ...problem, hessian });
      expect(result.converged).toBe(true);
      expectClose(
        result.x,
        range(n).map((i) => (i < n - 1 ? 1 : 0)),
        1e-7,
      );
      expect(result.evaluations.gradient).toBeLessThanOrEqual(3 * (result.iterations + 1));
    }
  });

  test("terms that couple everything use products", () => {
    const n = 1e5;
    const problem = compile({
      x0: zeros(n),
      objective: "sum(0, n, i => (x[i] - sum(0, n, j => x[j]) / n - sin(i))^2) + (sum(0, n, i => x[i]) / n - 3)^2 * n",
    });
    expect(problem.hessian.kind).toBe("product");
    const result = minimize(problem);
    expect(result).toMatchObject({ method: "newton-cg", converged: true });
    const mean = range(n).reduce((sum, i) => sum + Math.sin(i), 0) / n;
    expectClose(
      result.x,
      range(n).map((i) => 3 + Math.sin(i) - mean),
      1e-7,
    );
  });

  test("ranges may come from data, as in compressed rows", () => {
    const data = { start: [0, 2, 2, 5], column: [0, 3, 1, 2, 3], value: [1, 2, 3, 4, 5] };
    const problem = compile({
      x0: [1, 2, 3, 4],
      objective: "sum(0, 3, i => sum(start[i], start[i+1], p => value[p] * x[column[p]])^2)",
      data,
    });
    expect(problem.objective(problem.x0)).toBe(9 ** 2 + 38 ** 2);
    expect(checkDerivatives(problem).ok).toBe(true);
  });

  test.each([
    ["abs(x[0] - 1) + max(x[1], -2 * x[1])", "nonsmooth"],
    ["max(0, n, i => (x[i] - 1 + i)^2)", "nonsmooth"],
    ["sum(0, n, i => (x[i] - abs(i - 1))^2 * max(i, 1))", "smooth"],
  ])("%s is %s", (objective, smoothness) => {
    const problem = compile({ x0: [5, 5], objective });
    expect(problem.smoothness).toBe(smoothness);
    expectClose(minimize(problem).x, [1, 0], 1e-3);
  });

  test("a formula with thousands of written terms", () => {
    const problem = compile({
      x0: zeros(5000),
      objective: range(5000)
        .map((i) => `(x[${i}] - ${i})^2`)
        .join(" + "),
    });
    expectClose(minimize(problem).x, range(5000), 1e-9);
  });
});

describe("constraints", () => {
  const constraints = [
    { expr: "x[0] + x[1]^3", lower: 1, upper: 1 },
    { over: [1, "n"], expr: "i => x[i] * padded(x, i + 1)", upper: [4, 5, null] },
  ];
  const problem = compile({ x0: [1, 2, 3, 4], objective: "x[0] * x[3]^2", constraints });
  const [block] = problem.constraints;
  const entriesOf = ({ rows, cols, evaluate }, ...args) => {
    const values = zeros(rows.length);
    evaluate(problem.x0, ...args, values);
    return Object.fromEntries(
      [...values].flatMap((value, k) => (value === 0 ? [] : [[`${rows[k]},${cols[k]}`, value]])),
    );
  };

  test("form one block, with a sparse Jacobian", () => {
    const out = zeros(4);
    block.values(problem.x0, out);
    expect([[...out], [...block.lower], [...block.upper]]).toEqual([
      [9, 6, 12, 0],
      [1, -Infinity, -Infinity, -Infinity],
      [1, 4, 5, Infinity],
    ]);
    expect(entriesOf(block.jacobian)).toEqual({ "0,0": 1, "0,1": 12, "1,1": 3, "1,2": 2, "2,2": 4, "2,3": 3 });
  });

  test("enter the Lagrangian's Hessian with their multipliers", () => {
    expect(entriesOf(problem.lagrangianHessian, 10, [2, 3, 5, 7])).toEqual({
      "3,0": 80,
      "3,3": 20,
      "1,1": 24,
      "2,1": 3,
      "3,2": 5,
    });
  });

  test("are covered by checkDerivatives", () => {
    expect(checkDerivatives(problem).message).toMatch(/agree.*constraints/);
    const spoiled = {
      ...block,
      jacobian: { ...block.jacobian, evaluate: (x, values) => block.jacobian.evaluate(x.with(3, 9), values) },
    };
    expect(checkDerivatives({ ...problem, constraints: [spoiled] }).wrong).toMatchObject({
      derivative: "jacobian",
      index: [2, 2],
      supplied: 9,
    });
    const scalar = { value: ([a, b]) => a * b, gradient: ([a, b]) => [b, -a, 0, 0], upper: 0 };
    expect(checkDerivatives({ ...problem, constraints: [block, scalar] }).wrong).toMatchObject({
      derivative: "jacobian",
      index: [4, 1],
    });
  });
});

test("a compiled problem is an ordinary one", () => {
  const data = { c: [3, 4] };
  const problem = compile({
    x0: [0, 0],
    objective: "sum(0, n, i => (x[i] - c[i])^2)",
    data,
    upper: [1, null],
    scale: [0.25, 8],
  });
  data.c[0] = NaN;
  expectClose(minimize(problem).x, [1, 4], 1e-12);
  expect([...gradientAt(problem, [1, 1])]).toEqual([-4, -6]);
  expectClose(minimize({ ...problem, objective: (x) => problem.objective(x) + 5 }).f, 9, 1e-12);
  expectRefusal(() => minimize({ ...problem, x0: [0], upper: null, scale: undefined }), "x", /length 2/);
});

describe("faults", () => {
  const model = { x0: [1, 2, 3], data: { w: [1, 2], to: [0, 7, 1], half: [0.5] } };

  test("are pointed at", () => {
    expect(() => compile({ ...model, objective: "x[0] +\n  2 * y" })).toThrow(
      'objective has the unknown name "y" at line 2, column 7. Add it to `data`, or write variables as x[0], x[1], …\n    2 * y\n        ^',
    );
  });

  test.each([
    ["x[0] +", /ends too soon at column 7/],
    ["(x[0]", /Expected "\)"/],
    ["2 x[0]", /unexpected "x" at column 3/],
    ["x[0] = 1", /unexpected "=" at column 6/],
    ["0 < x[0] < 1", /chains two comparisons/],
    ["sinn(x[0]) + sqtr(2)", /unknown function "sinn" at column 1/],
    ["sin(1, 2)", /takes 1/],
    ["x + 1", /array x as a number/],
    ["n[0]", /indexes the number n/],
    ["x[3]", /3 as an index of x at column 3.*0 to 2/],
    ["x[0.5]", /whole number/],
    ["x[x[0]]", /depends on x/],
    ["sum(0, n, i => x[i + 1])", /3 as an index of x at column 18/],
    ["sum(0, n, i => w[i])", /2 as an index of w/],
    ["sum(0, n, i => x[to[i]])", /7 as an index of x/],
    ["sum(0, n, i => x[0] > 0 ? x[i - 1] : 0)", /-1 as an index/],
    ["sum(0, n, i => sum(0, i, j => x[i + j]))", /3 as an index/],
    ["padded(x, half[0])", /0.5 as an index/],
    ["sum(0, n / 2, i => x[i])", /1.5 as an end of a range/],
    ["sum(0, n, x[0])", /needs a function/],
    ["i => x[i]", /function where a number belongs/],
    ["constructor.constructor(1)", /unknown function/],
    ["__proto__ + process.exit", /unknown name "__proto__"/],
    ["`x`; alert(1)", /unexpected "`"/],
    [`${"(".repeat(1e5)}1`, /nested more than 200/],
    [`${"-".repeat(1e5)}1`, /nested more than 200/],
    ["1+".repeat(1e6), /longer than 1000000/],
    [`x[0]${"/x[1]".repeat(1e4)}`, /too long a chain/],
    ["sum(0, 1e9, i => sum(0, 1e9, j => x[0] * i * j))", /operations to evaluate/],
    ["sum(0, 1e9, i => sum(0, i, j => x[0] * j))", /operations to evaluate/],
    [
      `${range(9)
        .map((k) => `sum(0, 2, i${k} => `)
        .join("")}1${")".repeat(9)}`,
      /more than 8 ranges/,
    ],
  ])("in %.40s are refused", (objective, message) => {
    expectRefusal(() => compile({ ...model, objective }), "objective", message);
  });

  test.each([
    [{ objective: () => 0 }, "objective", /formula in a string/],
    [{ data: { x: 1 } }, "data", /"x"/],
    [{ data: { w: [1, null] } }, "data.w[1]", /finite/],
    [{ data: { w: [[1], 2] } }, "data.w[1]", /an array/],
    [{ data: { w: "1" } }, "data.w", /a number, an array/],
    [{ constraint: [] }, "constraint", /"constraints"/],
    [{ constraints: [{ expr: "x[0]" }] }, "constraints[0]", /no bounds/],
    [{ constraints: [{ expr: "x[0]", lower: 2, upper: 1 }] }, "constraints[0].lower", /above/],
    [{ constraints: [{ expr: "x[0]", over: [0, 2], upper: 1 }] }, "constraints[0].expr", /needs a function/],
    [{ constraints: [{ expr: "i => x[i]", over: [0, 4], upper: 1 }] }, "constraints[0].expr", /3 as an index/],
    [{ constraints: [{ expr: "i => x[0]", over: [0, 1e9], upper: 1 }] }, "constraints[0].over", /more than/],
  ])("in %j are refused", (change, field, message) => {
    expectRefusal(() => compile({ ...model, objective: "x[0]", ...change }), field, message);
  });

  test("mangled formulas compile or are refused, and never fail otherwise", () => {
    const random = new Random(1);
    const pieces = "x w to n i j 0 1 2 1e10 .5 [ ] ( ) , + - * / ^ % ? : < == && ! => sum max padded sin".split(" ");
    const seed =
      "sum ( 0 , n , i => max ( 0 , i , j => x [ j ] * padded ( w , to [ i ] ) ) + ( i < 1 ? 0 : x [ i - 1 ] ^ 2 ) )".split(
        " ",
      );
    let compiled = 0;
    for (let run = 0; run < 5000; run++) {
      const mangled = seed.with(
        Math.floor(random.between(0, seed.length)),
        pieces[Math.floor(random.between(0, pieces.length))],
      );
      let problem;
      try {
        problem = compile({ ...model, objective: mangled.join(" ") });
      } catch (error) {
        expect(error, mangled.join(" ")).toBeInstanceOf(ThalwegError);
        continue;
      }
      compiled++;
      const [wasm, js] = BACKENDS.map((backend) =>
        onBackend(backend, problem, model.x0).g.map((value) => value.toPrecision(10)),
      );
      expect(wasm).toEqual(js);
    }
    expect(compiled).toBeGreaterThan(200);
  });
});

test.each([
  ["sum(0, 3, i => x[0]^i)", 0, [1, 1, 2]],
  ["log(1 + exp(x[0]))", 400, [400, 1, 0]],
  ["1 / (1 + exp(-x[0]))", -800, [0, 0, 0]],
])("%s at %d has derivatives that survive 0·∞", (objective, x, expected) => {
  for (const backend of BACKENDS)
    expectClose(Object.values(onBackend(backend, compile({ x0: [x], objective }), [x])).flat(2), expected, 1e-12);
});
