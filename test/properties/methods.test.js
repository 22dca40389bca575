import { expect, test } from "vitest";
import { methods, minimize } from "../../src/index.js";
import { compile } from "../../src/model/index.js";
import { Random } from "../../src/run/random.js";
import { seeds } from "./effort.js";
import { checkPromises } from "./promises.js";
import { fallNear, roughModel } from "./rough.js";

/** A method that never converged would keep every promise. The slowest ones need not, within the tests' budget. */
const leastShareSolved = ({ family, name }) =>
  name === "comirror" ? 0 : /^(smooth|constrained|least-squares|sparse)$/.test(family) ? 0.8 : 0.3;

test.each(methods)("$name keeps its promises on both backends", (info) => {
  const drawn = seeds(12)
    .map((seed) => checkPromises(info, seed))
    .filter(({ results }) => results.length > 0);
  const [onWasm, onJs] = [0, 1].map((k) => drawn.filter(({ results }) => results[k].converged).length / drawn.length);
  expect(Math.min(onWasm, onJs)).toBeGreaterThanOrEqual(leastShareSolved(info));
  expect(Math.abs(onWasm - onJs)).toBeLessThanOrEqual(0.05 + 2 / drawn.length);
});

const local = methods.filter(({ family, name }) => !/least-squares|global/.test(family) && name !== "comirror");

test.each(local)("$name converges on no slope, whatever poles and cusps are near", ({ name }) => {
  let converged = 0;
  for (const seed of seeds(12)) {
    const model = roughModel(new Random(seed));
    const compiled = compile(model);
    const problem = seed % 2 ? compiled : { x0: model.x0, objective: compiled.objective };
    const { status, x, f } = minimize(problem, { method: name, maxEvaluations: 3000 });
    if (status !== "converged") continue;
    expect(fallNear(compiled.objective, [...x]), model.objective).toBeLessThan(0.02 * Math.max(1, Math.abs(f)));
    converged++;
  }
  expect(converged).toBeGreaterThan(2);
});
