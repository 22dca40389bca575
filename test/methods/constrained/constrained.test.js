import { describe, expect, test } from "vitest";
import { reactionControl } from "../../../src/catalog/index.js";
import { checkDerivatives, methods, minimize, multistart } from "../../../src/index.js";
import { compile } from "../../../src/model/index.js";
import { expectClose, expectMinimum, expectRefusal, range } from "../../helpers.js";

const CONSTRAINED = methods.filter((info) => info.family === "constrained");

// The nearest point to (1, 2, 3) with x + y + z = 3 and x² + y² + z² = 3.5 is (1, 1, 1) + (−1, 0, 1)/2.
const objective = ([x, y, z]) => (x - 1) ** 2 + (y - 2) ** 2 + (z - 3) ** 2;
const values = ([x, y, z]) => [x + y + z, x * x + y * y + z * z];
const jacobianAt = ([x, y, z]) => [
  [1, 1, 1],
  [2 * x, 2 * y, 2 * z],
];
const block = (jacobian) => [{ size: 2, values, lower: [3, 3.5], upper: [3, 3.5], jacobian }];
const pattern = { rows: [1, 1, 1, 0, 0, 0], cols: [0, 1, 2, 2, 1, 0] };
const product = (x, v) => jacobianAt(x).map((row) => row[0] * v[0] + row[1] * v[1] + row[2] * v[2]);
const curvature = (weight, multipliers) => 2 * weight + 2 * multipliers[1];

const FORMS = {
  "values alone": { constraints: block() },
  "scalars, one with a gradient": {
    constraints: [
      { value: (x) => values(x)[0], gradient: (_, g) => void g.fill(1), lower: 3, upper: 3 },
      { value: (x) => values(x)[1], lower: 3.5, upper: 3.5 },
    ],
  },
  "a dense Jacobian and Hessian": {
    constraints: block({ kind: "dense", evaluate: jacobianAt }),
    lagrangianHessian: {
      kind: "dense",
      evaluate: (_, weight, multipliers, rows) =>
        void rows.map((row, i) => row.set([curvature(weight, multipliers)], i)),
    },
  },
  "sparse ones": {
    constraints: block({ kind: "sparse", ...pattern, evaluate: (x) => jacobianAt(x).reverse().flat() }),
    lagrangianHessian: {
      kind: "sparse",
      rows: [0, 1, 2],
      cols: [0, 1, 2],
      evaluate: (_, weight, multipliers, out) => void out.fill(curvature(weight, multipliers)),
    },
  },
  "their patterns alone": {
    constraints: block({ kind: "sparse", ...pattern }),
    lagrangianHessian: { kind: "sparse", rows: [0, 1, 2], cols: [0, 1, 2] },
  },
  "a band": {
    constraints: block({
      kind: "banded",
      bandwidth: 2,
      evaluate: ([x, y, z]) => [
        [0, 0, 1],
        [0, 1, 2 * z],
        [1, 2 * y, 0],
        [2 * x, 0, 0],
        [0, 0, 0],
      ],
    }),
  },
  products: {
    constraints: block({ kind: "product", evaluate: product }),
    lagrangianHessian: {
      kind: "product",
      evaluate: (_, weight, multipliers, v) => v.map((entry) => curvature(weight, multipliers) * entry),
    },
  },
};

describe.each(CONSTRAINED.map((info) => info.name))("%s", (method) => {
  test.each(Object.keys(FORMS))("takes %s, with any scale", (form) => {
    for (const [weight, scale] of [
      [1, undefined],
      [1e5, [0.5, 2, 4]],
    ]) {
      const { constraints, lagrangianHessian: own } = FORMS[form];
      const lagrangianHessian = own?.evaluate
        ? { ...own, evaluate: (x, given, ...rest) => own.evaluate(x, weight * given, ...rest) }
        : own;
      const problem = { x0: [0, 1, 3], objective: (x) => weight * objective(x), constraints, lagrangianHessian, scale };
      const result = minimize(problem, { method });
      expectMinimum(result, [0.5, 1, 1.5], 1e-7);
      expectClose(
        result.multipliers.map((each) => each / weight),
        [0, 1],
        1e-6,
      );
      expect(result.violation).toBeLessThanOrEqual(1e-8);
    }
  });
});

describe.each(CONSTRAINED.filter((info) => info.inequalities).map((info) => info.name))("%s", (method) => {
  test("multipliers are positive at upper bounds and negative at lower ones", () => {
    const problem = compile({
      x0: [0, 0, 0, 0, 0],
      objective: "(x[0] - 2)^2 + (x[1] + 3)^2 + (x[2] - 4)^2 + (x[3] + 5)^2 + x[4]^2",
      lower: [null, null, null, -1, null],
      upper: [null, null, 1, null, null],
      constraints: ["2 * x[0]", "2 * x[1]", "x[4]"].map((expr) => ({ expr, lower: -2, upper: 2 })),
    });
    const result = minimize(problem, { method });
    expectMinimum(result, [1, -1, 1, -1, 0], 1e-7);
    expectClose([...result.multipliers, ...result.boundMultipliers], [1, -2, 0, 0, 0, 6, -8, 0], 1e-6);
  });

  test("copes with repeated constraints, and with a row that has no bound", () => {
    const [twice] = block();
    const constraints = [twice, twice, { value: ([x]) => x, lower: null }];
    expectMinimum(minimize({ x0: [0, 1, 3], objective, constraints }, { method }), [0.5, 1, 1.5], 1e-6);
  });

  test("a feasible ray is unbounded", () => {
    const constraints = [{ value: ([x, y]) => x - y, upper: 1 }];
    expect(
      minimize({ x0: [0, 0], objective: ([x, y]) => -x - y, constraints }, { method, maxIterations: 300 }).converged,
    ).toBe(false);
  });
});

/** Each pair (2, 2) is drawn onto its disc of radius √2. */
const discs = (n) =>
  compile({
    x0: new Float64Array(n),
    objective: "sum(0, n, i => (x[i] - 2)^2)",
    constraints: [{ over: [0, "n / 2"], expr: "i => x[2*i]^2 + x[2*i + 1]^2", upper: 2 }],
  });

test("a large sparse problem goes to the interior-point method, with whatever derivatives it has", () => {
  const problem = discs(2000);
  const [{ jacobian, ...rest }] = problem.constraints;
  const structure = {
    constraints: [{ ...rest, jacobian: { ...jacobian, evaluate: undefined } }],
    lagrangianHessian: undefined,
  };
  for (const change of [{}, structure, { ...structure, hessian: undefined }]) {
    const result = minimize({ ...problem, ...change });
    expect(result.method).toBe("interior-point");
    expectMinimum(
      result,
      range(2000).map(() => 1),
      1e-6,
    );
    expect(result.evaluations.constraints).toBeLessThan(1000);
  }
  for (const method of ["slqp", "slp", "pla"])
    expectMinimum(
      minimize(discs(300), { method }),
      range(300).map(() => 1),
      1e-6,
    );
});

test("a PDE-constrained problem is solved from products alone, and faster with a preconditioner", () => {
  const problem = reactionControl(30);
  expect(checkDerivatives(problem).ok).toBe(true);
  const plain = minimize(problem);
  expect(plain).toMatchObject({ converged: true, method: "inexact-sqp" });
  expectClose(plain.f / problem.minimum, 1, 1e-8);
  const { hessian: unaided } = minimize(problem, { method: "inexact-sqp", preconditioner: "none" }).evaluations;
  expect(plain.evaluations.hessian).toBeLessThan(unaided);
  const preconditioner = (_, v) => v.map((entry, i) => (i >= 900 && i < 1800 ? 100 : i < 900 ? 1 : 0.01) * entry);
  for (const krylov of ["minres", "gmres"]) {
    const result = minimize(problem, { method: "inexact-sqp", krylov, preconditioner });
    expectClose(result.f / problem.minimum, 1, 1e-8);
    expect(result.evaluations.hessian).toBeLessThan(unaided);
  }
});

test("after a limit, and among several starts, a feasible point beats a lower one", () => {
  const problem = {
    x0: [0.1, 0],
    objective: ([x, y]) => -x - 3 * y,
    constraints: [{ value: ([x, y]) => x ** 4 + y ** 4, upper: 1 }],
  };
  const result = minimize(problem, { maxIterations: 1 });
  expect(result).toMatchObject({ status: "max-iterations", violation: 0, f: problem.objective(result.x) });
  expect(multistart(problem, { starts: 5, maxIterations: 0, spread: 50 }).violation).toBe(0);
});

test("a wrong gradient is not called converged", () => {
  const constraints = [{ value: ([x, y]) => x + y, gradient: () => [1, -1], lower: 1, upper: 1 }];
  for (const { name } of CONSTRAINED) {
    const result = minimize(
      { x0: [3, 0], objective: ([x, y]) => x * x + y * y, constraints },
      { method: name, maxIterations: 300 },
    );
    expect(result.converged, name).toBe(false);
  }
});

test("bad constraints are refused by name", () => {
  const refused = (constraint, field, message, options) =>
    expectRefusal(() => minimize({ x0: [1, 1, 1], objective, constraints: [constraint] }, options), field, message);
  refused({ value: objective }, "constraints[0]", /no bound/);
  refused(objective, "constraints[0]", /object/);
  refused({ value: objective, lower: 2, upper: 1 }, "constraints[0].lower", /Swap/);
  refused({ size: 2, values, upper: [1] }, "constraints[0].upper", /length 2/);
  refused({ size: 3, values, upper: 1 }, "constraints[0].values", /3 numbers/);
  refused({ size: 2, values, upper: 1, gradient: values }, "constraints[0].gradient", /jacobian/);
  refused({ size: 2, values, upper: 1, jacobian: jacobianAt }, "constraints[0].jacobian", /structure/);
  refused({ value: async () => 0, upper: 1 }, "constraints[0].value", /promise/);
  refused({ value: objective, upper: 1 }, "constraints", /inequality.*"interior-point"/, { method: "flexible-sqp" });
  refused({ value: objective, upper: 1 }, "constraints", /"sqp"/, { method: "lbfgs" });
});
