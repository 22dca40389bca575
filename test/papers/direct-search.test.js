// Published figures of the simplex, pattern and sampling methods.

import { describe, expect, test } from "vitest";
import { minimize } from "../../src/index.js";
import { Random } from "../../src/run/random.js";
import { dot, expectClose, expectMinimum, range, recording, rosenbrock } from "../helpers.js";

const PLAIN = { method: "nelder-mead", coefficients: "classical", maxRestarts: 0 };
const expectDigits = (actual, expected, share = 1e-3) => expectClose(actual / expected, 1, share);
const halvings = (first, count) => range(count).map((k) => first / 2 ** k);

function iterates(problem, options) {
  const seen = [];
  const result = minimize(problem, { ...options, onIteration: (progress) => void seen.push(progress) });
  return { seen, result };
}

describe("Baudin (2009)", () => {
  test.each([
    [([x, y]) => x * x + y * y - x * y, 2, 127, 8.7289e-18],
    [([x, y]) => 10 * x * x + y * y, 10, 154, 6.2995e-17],
    [([x, y]) => 100 * x * x + y * y, 10, 162, 1.1404e-17],
    [([x, y]) => 1000 * x * x + y * y, 10, 171, 2.1898e-18],
    [([x, y]) => 1e4 * x * x + y * y, 10, 187, 1.1287e-17],
  ])("%s from a regular simplex", (objective, start, count, f) => {
    const options = { ...PLAIN, initialSimplex: "regular", initialStep: 1, stoppingTest: "size" };
    const result = minimize({ x0: [start, start], objective }, options);
    expectClose(result.evaluations.objective, count, 3);
    expectDigits(result.f, f);
  });

  test.each([
    [1e-3, 1873, 7.485404e-5],
    [1e-4, 2135, 7.481546e-5],
  ])("Penalty I stagnates under Torczon's rule at %d", (stepTolerance, count, f) => {
    const objective = (x) => x.reduce((sum, value) => sum + 1e-5 * (value - 1) ** 2, 0) + (dot(x, x) - 0.25) ** 2;
    const options = { ...PLAIN, initialStep: 1, stoppingTest: "torczon", stepTolerance };
    const result = minimize({ x0: range(8).map((i) => i + 1), objective }, options);
    expectClose(result.evaluations.objective, count, 3);
    expectDigits(result.f, f);
    expect(result.converged).toBe(false);
  });

  test.each([
    [
      ([x, y]) => x * x + y * (y + 2) * (y - 0.5) * (y - 2),
      [
        [0, -1],
        [0, 1],
        [1, 0],
      ],
    ],
    [
      ([x, y]) => x * x + Math.max(Math.abs(y) - 1, 0),
      [
        [0, 0.5],
        [0, -0.5],
        [1, 0],
      ],
    ],
  ])("Han's %s only halves the third vertex", (given, initialSimplex) => {
    const { calls, objective } = recording(given);
    minimize({ x0: [0, 0], objective }, { ...PLAIN, initialSimplex, maxIterations: 20 });
    const contractions = calls.slice(4).filter((_, k) => k % 2 === 1);
    expectClose(
      contractions.flat(),
      range(20).flatMap((k) => [2 ** -(k + 1), 0]),
      1e-15,
    );
  });

  test("Spendley's fixed shape crawls along a valley", () => {
    const options = { method: "spendley", initialStep: 1, maxEvaluations: 400 };
    const result = minimize({ x0: [10, 10], objective: ([x, y]) => 100 * x * x + y * y }, options);
    expectClose(result.f, 0.08, 0.01);
    expectClose(result.iterations, 340, 5);
  });
});

describe("O'Neill (1971)", () => {
  const options = {
    ...PLAIN,
    restart: "oneill",
    maxRestarts: 3,
    expansion: "greedy",
    initialStep: 1,
    stoppingTest: "variance",
    valueTolerance: 1e-16,
  };
  const powell = ([a, b, c, d]) => (a + 10 * b) ** 2 + 5 * (c - d) ** 2 + (b - 2 * c) ** 4 + 10 * (a - d) ** 4;
  const turn = (x, y) => Math.atan(y / x) / (2 * Math.PI) + (x < 0 ? 0.5 : 0);
  const helix = ([x, y, z]) =>
    x === 0 ? 1e154 : 100 * (z - 10 * turn(x, y)) ** 2 + (Math.hypot(x, y) - 1) ** 2 + z * z;

  test.each([
    [rosenbrock.objective, [-1.2, 1], 153, 1.158612e-7],
    [powell, [3, -1, 0, 1], 232, 1.072588e-8],
    [helix, [-1, 0, 0], 261, 4.560288e-8],
  ])("problem %#", (objective, x0, count, f) => {
    const last = iterates({ x0, objective }, options).seen.at(-1);
    expectClose(last.evaluations.objective + 2 * x0.length, count, 3);
    expectDigits(last.f, f);
  });

  test("the sum of ten fourth powers", () => {
    const objective = (x) => x.reduce((sum, value) => sum + value ** 4, 0);
    expect(minimize({ x0: new Array(10).fill(1), objective }, { ...options, maxEvaluations: 1000 }).f).toBeLessThan(
      1e-6,
    );
  });
});

describe("McKinnon's functions (Kelley 1999, section 8.1.3)", () => {
  const root = Math.sqrt(33);
  const initialSimplex = [
    [1, 1],
    [(1 + root) / 8, (1 - root) / 8],
    [0, 0],
  ];
  const problem = (tau, theta, phi) => ({
    x0: [0, 0],
    objective: ([x, y]) => theta * (x <= 0 ? phi : 1) * Math.abs(x) ** tau + y + y * y,
  });
  const options = { ...PLAIN, initialSimplex, stoppingTest: "spread", valueTolerance: 1e-8 };
  const kelley = { ...options, restart: "kelley", maxRestarts: 3 };
  // A restart evaluates two new vertices, on top of the two points of a contraction.
  const restartsIn = (seen) =>
    seen
      .filter((each, k) => k > 0 && each.evaluations.objective - seen[k - 1].evaluations.objective > 2)
      .map((each) => each.iteration);

  test.each([
    [3, 6, 400],
    [2, 6, 60],
    [1, 15, 10],
  ])("(%d, %d, %d) stalls at the origin, which the default does not believe", (...parameters) => {
    const stuck = minimize(problem(...parameters), options);
    expectClose(stuck.x, [0, 0], 0);
    expect(stuck.converged).toBe(false);
    expectMinimum(minimize(problem(...parameters), { method: "nelder-mead", initialSimplex }), [0, -0.5], 1e-3);
  });

  test.each([
    [[3, 6, 400], 21],
    [[2, 6, 60], 19],
  ])("%j restarts once, at iteration %d", (parameters, iteration) => {
    const { seen } = iterates(problem(...parameters), kelley);
    expect(restartsIn(seen)).toEqual([iteration]);
    expectClose(seen.at(-1).f, -0.25, 1e-7);
    expectClose(seen.at(-1).x, [0, -0.5], 1e-3);
  });

  test("the kinked one fails after three restarts in a row", () => {
    const { seen, result } = iterates({ ...problem(1, 15, 10), scale: [1, 1] }, kelley);
    expect(restartsIn(seen)).toEqual([2, 1, 0].map((back) => result.iterations - back));
    expect(result.status).toBe("stalled");
  });
});

describe("Huang (2018)", () => {
  const valley = (x) => range(5).reduce((sum, i) => sum + 100 * (x[i + 1] - x[i] ** 2) ** 2 + (1 - x[i]) ** 2, 0);
  const box = { x0: new Array(6).fill(0), lower: -5, upper: 5 };

  test("without noise, Nelder–Mead needs about 600 evaluations", () => {
    const { seen } = iterates({ ...box, objective: valley }, { ...PLAIN, initialStep: 2 });
    expectClose(seen.find(({ f }) => f < 1e-3).evaluations.objective, 614, 3);
  });

  test("with noise, the robust simplex gets lower in the median", () => {
    const median = (options) =>
      range(301)
        .map((seed) => {
          const random = new Random(seed);
          const objective = (x) => valley(x) + 0.01 * random.normal();
          return valley(minimize({ ...box, objective }, { ...options, initialStep: 2, maxEvaluations: 1000 }).x);
        })
        .sort((a, b) => a - b)[150];
    const plain = median(PLAIN);
    for (const maxRestarts of [0, 10])
      expect(median({ method: "robust-simplex", noise: 0.01, maxRestarts })).toBeLessThan(plain);
  });
});

describe("Gilmore and Kelley (1995)", () => {
  const options = {
    method: "implicit-filtering",
    variant: "gilmore-kelley",
    stencil: "forward",
    autoScale: false,
    scales: halvings(2, 12),
  };
  const first = ([x]) => 2 * x * x + (x * x * Math.cos(80 * x)) / 6;
  const second = ([x]) => 2 * x * x + (0.75 * x * x * Math.cos(80 * x)) / 6 + (0.25 * Math.cos(100 * x) ** 2) / 6;

  test.each([
    [
      "4.1",
      first,
      "none",
      [0.7442, -0.5564, 0.1011, -0.06595, 6.536e-3, -3.48e-3, 1.925e-3, -1.204e-3, 3.461e-4, -1.056e-4],
    ],
    ["4.3", first, "bfgs", [0.7442, -0.5291, 0.0252, -8.757e-3, 1.56e-3, -1.169e-3, 3.056e-4, -9.131e-5]],
    ["4.4", second, "bfgs", [0.7354, -0.5489, 0.08569, -0.07101]],
  ])("table %s", (_, objective, update, table) => {
    const { seen } = iterates({ x0: [-1.75], lower: -2, upper: 2, objective }, { ...options, update });
    const moves = seen.filter(({ stepLength }) => stepLength > 0);
    for (const [k, x] of table.entries()) expectDigits(moves[k].x[0], x);
  });

  // Its last step takes more than the usual ten halvings.
  test("table 4.2", () => {
    const problem = { x0: [-1.75], lower: -2, upper: 2, objective: second };
    const movesWith = (settings) =>
      iterates(problem, { ...options, update: "none", assist: false, ...settings }).seen.filter(
        ({ stepLength }) => stepLength > 0,
      );
    const table = [
      [0.7354, 1.041],
      [-0.5934, 0.6996],
      [4.701e-2, 4.2e-3],
      [4.686e-2, 4.195e-3],
    ];
    const moves = movesWith({ maxBacktracks: 20 });
    for (const [k, [x, f]] of table.entries()) {
      expectDigits(moves[k].x[0], x);
      expectDigits(moves[k].f, f);
    }
    expect(movesWith({}).some(({ x }) => Math.abs(x[0] / 4.686e-2 - 1) < 1e-3)).toBe(false);
  });
});

describe("Kelley (1999), chapters 7 and 8", () => {
  const weber =
    (weights, centres) =>
    ([x, y]) =>
      dot(
        weights,
        centres.map(([a, b]) => Math.hypot(x - a, y - b)),
      );
  const second = weber(
    [2, -4, 2, 1],
    [
      [-10, -10],
      [0, 0],
      [5, 8],
      [25, 30],
    ],
  );
  const WEBER = [
    [
      weber(
        [2, 4, -5],
        [
          [2, 42],
          [90, 11],
          [43, 88],
        ],
      ),
      -264.453141,
    ],
    [second, 9.56074],
    [
      ([x, y]) => second([x, y]) + Math.sin(0.0035 * (x * x + y * y)) + 5 * Math.sin(0.003 * ((x + 20) ** 2 + y * y)),
      10.637828,
    ],
  ];
  const simplex = { initialStep: 40, stoppingTest: "spread", valueTolerance: 1e-8, maxRestarts: 0 };

  test.each(WEBER)("Weber's problem %#", (objective, f) => {
    const problem = { x0: [10, -10], objective };
    expectClose(minimize(problem, { ...PLAIN, ...simplex }).f, f, 1.5e-6);
    for (const settings of [{ method: "hooke-jeeves" }, { method: "implicit-filtering", autoScale: false }]) {
      expectClose(minimize(problem, { ...settings, scales: halvings(40, 11), maxEvaluations: 220 }).f, f, 0.02);
    }
    const { x, f: reached } = minimize(problem, { method: "multidirectional", ...simplex });
    if (objective === WEBER[2][0]) expectClose([...x, reached], [15.349, 25.747, 16.7812], 1e-3);
    else expectClose(reached, f, 1.5e-6);
  });

  test("multidirectional search expands away from the worse vertices", () => {
    const { seen } = iterates(
      { x0: [0], objective: ([x]) => x },
      { method: "multidirectional", initialStep: 1, maxIterations: 1 },
    );
    expect(seen[0].x[0]).toBe(-2);
  });

  test.each([4, 32])("implicit filtering solves the quadratic of %d variables", (n) => {
    const objective = (x) => x.reduce((sum, value, i) => sum + (value - Math.sin(i + 1)) ** 2 / (2 * (i + 1)), 0);
    const options = {
      method: "implicit-filtering",
      scales: halvings(1, 11),
      autoScale: false,
      maxEvaluations: 100 * n,
    };
    expect(minimize({ x0: range(n).map((i) => (i + 1) / (10 * n)), objective }, options).f).toBeLessThan(1e-7);
  });
});

describe("Dodangeh and Vicente (2016), tables 1 to 3", () => {
  function meanCosts(n, options, cost) {
    const objective = (x) =>
      (x[0] ** 2 + x[n - 1] ** 2 + range(n - 1).reduce((sum, i) => sum + (x[i + 1] - x[i]) ** 2, 0)) / 2 - x[0];
    const goals = [2 ** -9, 2 ** -16].map((gap) => gap - n / (2 * (n + 1)));
    const totals = [0, 0];
    for (let seed = 0; seed < 20; seed++) {
      let reached = 0;
      const onIteration = (progress) => {
        while (progress.f <= goals[reached]) totals[reached++] += cost(progress) / 20;
        return reached === 2 ? "stop" : undefined;
      };
      expect(minimize({ x0: new Array(n).fill(0), objective }, { ...options, seed, onIteration }).status).toBe(
        "stopped",
      );
    }
    return totals;
  }

  test.each([
    [2, [26, 50], [351, 699], [27, 54]],
    [4, [136, 263], [2738, 5694], [168, 340]],
    [8, [855, 1716], [24627, 54841], [1039, 2322]],
  ])("n = %d", (n, ...published) => {
    const lipschitz = 2 + 2 * Math.cos(Math.PI / (n + 1));
    const random = {
      method: "random-search",
      lipschitz,
      initialSmoothing: (5 / (3 * (n + 4))) * Math.sqrt(2 ** -16 / (2 * lipschitz)),
    };
    const measured = [
      meanCosts(
        n,
        { method: "direct-search", poll: "opportunistic", expansion: 1, sufficientDecrease: 1e-3, initialStep: 1 },
        (at) => at.evaluations.objective,
      ),
      meanCosts(n, { ...random, variant: "one-point" }, (at) => at.iteration),
      meanCosts(n, { ...random, distance: Math.sqrt((n * (2 * n + 1)) / (6 * (n + 1))) }, (at) => 2 * at.iteration),
    ];
    expectClose(
      measured.flat().map((cost, k) => cost / published.flat()[k]),
      new Array(6).fill(1),
      0.15,
    );
  });
});
