import { expect, test } from "vitest";
import { methods } from "../../src/index.js";
import { seeds } from "./effort.js";
import { checkPromises } from "./promises.js";

/** A method that never converged would keep every promise. The slowest ones need not, within the tests' budget. */
const leastShareSolved = ({ family, name }) =>
  name === "comirror" ? 0 : /^(smooth|constrained|least-squares|sparse)$/.test(family) ? 0.8 : 0.3;

test.each(methods)("$name keeps its promises on both backends", (info) => {
  const plain = seeds(12)
    .map((seed) => checkPromises(info, seed))
    .filter(({ isPlain, results }) => isPlain && results.length > 0);
  const [onWasm, onJs] = [0, 1].map((k) => plain.filter(({ results }) => results[k].converged).length / plain.length);
  expect(Math.min(onWasm, onJs)).toBeGreaterThanOrEqual(leastShareSolved(info));
  expect(Math.abs(onWasm - onJs)).toBeLessThanOrEqual(0.05 + 2 / plain.length);
});
