// Solves again after a parameter has changed by 1%.

import { minimize, type Problem, type Result } from "thalweg";
import { compile } from "thalweg/model";
import { bestMs, expectWithin, figure, largestDifference, printTable, ROUNDS, verdict } from "./harness.js";

/** Brings a pendulum to rest from an angle, with a limited torque. Each step has three variables. */
const pendulum = (steps: number) =>
  compile({
    variables: { angle: { size: steps }, speed: { size: steps }, torque: { size: steps, lower: -1, upper: 1 } },
    parameters: { first: 2 },
    data: { steps, h: 4 / steps },
    objective: "sum(0, steps, k => h * (angle[k]^2 + speed[k]^2 + 0.1 * torque[k]^2))",
    constraints: [
      "angle[0] == first",
      "speed[0] == h * (torque[0] - sin(first))",
      { over: [1, steps], expr: "k => angle[k] == angle[k-1] + h * speed[k-1]" },
      { over: [1, steps], expr: "k => speed[k] == speed[k-1] + h * (torque[k] - sin(angle[k-1]))" },
    ],
  });

const valley = (a: number): Problem => ({
  x0: [-1.2, 1],
  objective: ([x, y]) => 100 * (y - x * x) ** 2 + (a - x) ** 2,
});

function row(name: string, warmStart: Result, changed: () => Problem, mostMs?: number): (string | number)[] {
  const solves = [() => minimize(changed()), () => minimize(changed(), { warmStart })];
  const [cold, warm] = solves.map((solve) => solve());
  const difference = largestDifference(warm.x, (i) => cold.x[i]);
  expectWithin("The warm answer", cold.converged && warm.converged ? difference : NaN, 1e-4);
  const [coldMs, warmMs] = solves.map((solve) => bestMs(solve, mostMs ? 100 * ROUNDS : ROUNDS));
  const inTime = mostMs ? `; ${mostMs} ms ${verdict(warmMs < mostMs)}` : "";
  const target = `a third ${verdict(3 * warm.iterations <= cold.iterations)}${inTime}`;
  return [name, cold.iterations, warm.iterations, figure(coldMs), figure(warmMs), target];
}

export function resolves(): void {
  const [short, long] = [pendulum(20), pendulum(2000)];
  printTable(
    "After a parameter has changed by 1%",
    ["", "cold iterations", "warm", "cold, ms", "warm, ms", "target"],
    [
      row("A pendulum, 60 variables", minimize(short), () => short.with({ first: 2.02 }), 1),
      row("The same, 6000 variables", minimize(long), () => long.with({ first: 2.02 })),
      row("Rosenbrock, from values", minimize(valley(1)), () => valley(1.01)),
    ],
  );
}
