import { expect, test } from "vitest";
import { exp, hypot, log, log1p, log2, power } from "../src/math.js";
import { Random } from "../src/run/random.js";
import { range } from "./helpers.js";

const PORTABLE = { exp, hypot, log, log1p, log2, pow: power };
const EDGES = [0, 1, -1, 5e-324, Number.MAX_VALUE, Infinity, -Infinity, NaN];

test.each([
  ["log", (u) => [Math.exp(700 * u ** 5)]],
  ["log2", (u) => [Math.exp(700 * u ** 5)]],
  ["log1p", (u) => [Math.exp(50 * u)]],
  ["exp", (u) => [700 * u ** 5]],
  ["hypot", (u, v) => [1e200 * u, 1e200 * v]],
  ["pow", (u, v) => [3 * Math.abs(u) + 0.5, 2 * v]],
  ["pow", (u, v) => [3 * u, Math.round(6 * v)]],
])("%s agrees with the engine's", (name, argumentsOf) => {
  const random = new Random(1);
  const inputs = range(5000).map(() => argumentsOf(random.between(-1, 1), random.between(-1, 1)));
  for (const input of [...inputs, ...EDGES.map((edge) => [edge, 3])]) {
    const [ours, theirs] = [PORTABLE[name](...input), Math[name](...input)];
    if (!Object.is(ours, theirs)) expect(Math.abs(ours / theirs - 1), `at ${input}`).toBeLessThan(1e-15);
  }
});
