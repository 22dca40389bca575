// Each random formula is built twice at once: as text for the compiler, and as a function on jets.

import { expect, test } from "vitest";
import { compile } from "../../src/model/index.js";
import { Random } from "../../src/run/random.js";
import { BACKENDS, expectClose, maxNorm, randomVector, range } from "../helpers.js";
import { Jet, onBackend } from "./helpers.js";

const UNARY = [
  ["sin(#)", (a) => a.through(Math.sin(a.f), Math.cos(a.f), -Math.sin(a.f))],
  ["Math.cos(#)", (a) => a.through(Math.cos(a.f), -Math.sin(a.f), -Math.cos(a.f))],
  ["atan(#)", (a) => a.through(Math.atan(a.f), 1 / (1 + a.f ** 2), (-2 * a.f) / (1 + a.f ** 2) ** 2)],
  ["-(#)^2", (a) => a.times(a).scaled(-1)],
  [
    "(#) ** 3 / 7",
    (a) =>
      a
        .times(a)
        .times(a)
        .scaled(1 / 7),
  ],
  ["abs(#)", (a) => a.scaled(Math.sign(a.f))],
  ["(2 + (#)^2)^-1.5", (a) => ((u) => a.times(a).through(u ** -1.5, -1.5 * u ** -2.5, 3.75 * u ** -3.5))(2 + a.f ** 2)],
  ["1 / (1 + (#)^2)", (a) => ((u) => a.times(a).through(1 / u, -1 / u ** 2, 2 / u ** 3))(1 + a.f ** 2)],
  [
    "(# > 0.123 ? log(#) : 1)",
    (a) => (a.f > 0.123 ? a.through(Math.log(a.f), 1 / a.f, -1 / a.f ** 2) : a.through(1, 0, 0)),
  ],
];

const BINARY = [
  [(a, b) => `(${a} + ${b})`, (a, b) => a.plus(b)],
  [(a, b) => `(${a} - (${b}))`, (a, b) => a.plus(b.scaled(-1))],
  [(a, b) => `(${a}) * (${b})`, (a, b) => a.times(b)],
  [(a, b) => `(${a}) * (${b})`, (a, b) => a.times(b)],
  [(a, b) => `max(${a}, 0.011 + ${b})`, (a, b) => (a.f >= 0.011 + b.f ? a : b.through(0.011 + b.f, 1, 0))],
];

function randomModel(random, n) {
  const whole = (below) => Math.floor(random.between(0, below));
  const pick = (list) => list[whole(list.length)];
  const data = { w: randomVector(random, n), to: range(n).map(() => whole(n)) };
  const x = randomVector(random, n, 1.5);
  const entry = (i) => (i >= 0 && i < n ? Jet.of(x[i], n, i) : Jet.of(0, n));

  function leaf(depth) {
    const [k, shift, [a, b]] = [whole(n), whole(5) - 2, [whole(depth), whole(depth)]];
    if (depth === 0 || whole(5) === 0)
      return whole(4) ? [`x[${k}]`, () => entry(k)] : [`${k}.5`, () => Jet.of(k + 0.5, n)];
    return pick([
      [`x[i${a}]`, (i) => entry(i[a])],
      [`x[n - 1 - i${a}]`, (i) => entry(n - 1 - i[a])],
      [`w[i${b}] * x[i${a}]`, (i) => entry(i[a]).scaled(data.w[i[b]])],
      [`x[to[i${a}]]`, (i) => entry(data.to[i[a]])],
      [`x[(i${a} + ${k}) % n]`, (i) => entry((i[a] + k) % n)],
      [`padded(x, i${a} + ${shift})`, (i) => entry(i[a] + shift)],
      [`padded(x, i${a} + ${shift})`, (i) => entry(i[a] + shift)],
      [`padded(x, 2 * i${a} + ${shift})`, (i) => entry(2 * i[a] + shift)],
      [`padded(x, i${a} - i${b})`, (i) => entry(i[a] - i[b])],
      [
        `(i${a} > i${b} || i${a} == 2 ? x[i${a} - 1] : i${a} / 3)`,
        (i) => (i[a] > i[b] || i[a] === 2 ? entry(i[a] - 1) : Jet.of(i[a] / 3, n)),
      ],
    ]);
  }

  function loop(size, depth) {
    const [text, body] = formula(size - 1, depth + 1);
    const isLargest = whole(5) === 0;
    const from = isLargest ? 0 : whole(2);
    const [endText, end] = depth > 0 && whole(2) ? [`i${depth - 1} + 1`, (i) => i[depth - 1] + 1] : ["n", () => n];
    const terms = (i) =>
      range(end(i))
        .slice(from)
        .map((k) => body([...i, k]));
    // The tilt keeps ties out of a maximum.
    const largest = (i) =>
      terms(i)
        .map((a, k) => a.through(a.f + k / 97, 1, 0))
        .reduce((a, b) => (b.f > a.f ? b : a));
    if (isLargest) return [`max(0, ${endText}, i${depth} => i${depth} / 97 + ${text})`, largest];
    return [
      `sum(${from}, ${endText}, i${depth} => ${text})`,
      (i) => terms(i).reduce((a, b) => a.plus(b), Jet.of(0, n)),
    ];
  }

  function formula(size, depth) {
    const kind = size === 0 ? -1 : whole(depth < 2 ? 4 : 3);
    if (kind < 0) return leaf(depth);
    if (kind === 3) return loop(size, depth);
    const [textA, a] = formula(size - 1, depth);
    if (kind === 0) {
      const [template, apply] = pick(UNARY);
      return [template.replaceAll("#", textA), (i) => apply(a(i))];
    }
    const [[textB, b], [write, apply]] = [formula(whole(size), depth), pick(BINARY)];
    return [write(textA, textB), (i) => apply(a(i), b(i))];
  }

  const [objective, evaluate] = whole(2) ? loop(4, 0) : formula(4, 0);
  return { model: { x0: x, objective, data }, expected: evaluate([]) };
}

test("values, gradients and Hessians agree with forward differentiation, on both backends", () => {
  const kinds = new Set();
  for (let seed = 0; seed < 1200; seed++) {
    const random = new Random(seed);
    const { model, expected } = randomModel(random, 1 + (seed % 12));
    const problem = compile(model);
    kinds.add(problem.hessian.kind);
    const wanted = [expected.f, ...expected.g, ...expected.h.flat()];
    for (const backend of BACKENDS) {
      const { f, g, h } = onBackend(backend, problem, model.x0);
      try {
        expectClose([f, ...g, ...h.flat()], wanted, 1e-9 * Math.max(1, maxNorm(wanted)));
      } catch (cause) {
        throw new Error(`seed ${seed} on ${backend.name}: ${model.objective}`, { cause });
      }
    }
  }
  expect([...kinds].sort()).toEqual(["banded", "dense", "product", "sparse"]);
});
