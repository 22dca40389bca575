// Random formulas with poles, cusps and edges of their domains. Nothing is known of their minima, so a search judges.
import { Random } from "../../src/run/random.js";
import { randomVector, range } from "../helpers.js";
import { pick } from "./hostile.js";

const SHAPES = [
  "sqrt(#)",
  "-sqrt(#)",
  "log(#)^2",
  "-log(#)",
  "1 / (#)",
  "(#)^1.5",
  "cbrt(#)",
  "exp(#)",
  "(#)^2",
  "(#)^2",
  "(#)^3",
  "sin(#)",
  "atan(#)",
  "abs(#)",
  "asin(#)",
];

export function roughModel(random) {
  const n = pick(random, [2, 2, 3]);
  const variable = () => `x[${pick(random, range(n))}]`;
  const inner = () =>
    `${pick(random, [variable(), `${variable()} - ${variable()} / 2`, `${variable()} * ${variable()}`])} + ${pick(random, [0.5, 1, 2])}`;
  const terms = range(pick(random, [1, 2, 3])).map(() => pick(random, SHAPES).replace("#", inner()));
  return {
    x0: randomVector(random, n, 0.5),
    objective: `${terms.join(" + ")} + sum(0, n, i => (x[i] - i / 3)^2) / ${pick(random, [1, 10])}`,
  };
}

/** The steepest fall of f from x along a short segment, axes included, on which it falls all the way. */
export function fallNear(objective, x) {
  const random = new Random(1);
  const axes = range(2 * x.length).map((k) => x.map((_, i) => (i === k >> 1 ? (-1) ** k : 0)));
  const slopes = [...axes, ...range(50).map(() => randomVector(random, x.length))].map((direction) => {
    const values = [0, 1e-6, 1e-5, 1e-4, 1e-3].map((t) => objective(x.map((entry, i) => entry + t * direction[i])));
    return values.every((value, k) => k === 0 || value < values[k - 1]) ? (values[0] - values[4]) / 1e-3 : 0;
  });
  return Math.max(...slopes);
}
