// Small test problems and their minima, as collected by Lukšan and Vlček (2000).

import { dot, multiply, range } from "../../helpers.js";

/** The maximum of smooth pieces, each of which returns its value and then its gradient. */
export function maxOf(x0, minimum, pieces) {
  const highest = (x) => pieces(x).reduce((best, piece) => (piece[0] > best[0] ? piece : best));
  return {
    x0,
    minimum,
    smoothness: "nonsmooth",
    objective: (x) => highest(x)[0],
    gradient: (x) => highest(x).slice(1),
  };
}

const bowlAndRise = (x, y) => [
  [(2 - x) ** 2 + (2 - y) ** 2, 2 * x - 4, 2 * y - 4],
  [2 * Math.exp(y - x), -2 * Math.exp(y - x), 2 * Math.exp(y - x)],
];

const MAXQUAD_PIECES = range(5).map((piece) => {
  const k = piece + 1;
  const offDiagonal = (i, j) =>
    i === j ? 0 : Math.exp(Math.min(i, j) / Math.max(i, j)) * Math.cos(i * j) * Math.sin(k);
  const indices = range(10).map((i) => i + 1);
  const diagonal = (i) =>
    indices.reduce((sum, j) => sum + Math.abs(offDiagonal(i, j)), (i / 10) * Math.abs(Math.sin(k)));
  return {
    a: indices.map((i) => indices.map((j) => (i === j ? diagonal(i) : offDiagonal(i, j)))),
    b: indices.map((i) => Math.exp(i / k) * Math.sin(i * k)),
  };
});

const hilbert = (n) => range(n).map((i) => range(n).map((j) => 1 / (i + j + 1)));
const HILBERT = hilbert(30);
const signedStart = (n) => range(n).map((i) => (i < n / 2 ? i + 1 : -i - 1));
const unit = (n, i, value) => range(n).map((j) => (j === i ? value : 0));

export const CLASSICAL = {
  CB2: maxOf([1, -0.1], 1.9522245, ([x, y]) => [[x * x + y ** 4, 2 * x, 4 * y ** 3], ...bowlAndRise(x, y)]),
  CB3: maxOf([2, 2], 2, ([x, y]) => [[x ** 4 + y * y, 4 * x ** 3, 2 * y], ...bowlAndRise(x, y)]),
  DEM: maxOf([1, 1], -3, ([x, y]) => [
    [5 * x + y, 5, 1],
    [y - 5 * x, -5, 1],
    [x * x + y * y + 4 * y, 2 * x, 2 * y + 4],
  ]),
  QL: maxOf([-1, 5], 7.2, ([x, y]) =>
    [
      [0, 0, 0],
      [40, -40, -10],
      [60, -10, -20],
    ].map(([c, a, b]) => [x * x + y * y + c + a * x + b * y, 2 * x + a, 2 * y + b]),
  ),
  LQ: maxOf([-0.5, -0.5], -Math.SQRT2, ([x, y]) => [
    [-x - y, -1, -1],
    [x * x + y * y - 1 - x - y, 2 * x - 1, 2 * y - 1],
  ]),
  Mifflin1: maxOf([0.8, 0.6], -1, ([x, y]) => [
    [-x, -1, 0],
    [20 * (x * x + y * y - 1) - x, 40 * x - 1, 40 * y],
  ]),
  Mifflin2: maxOf([-1, -1], -1, ([x, y]) =>
    [3.75, 0.25].map((c) => [c * (x * x + y * y - 1) - x, 2 * c * x - 1, 2 * c * y]),
  ),
  Crescent: maxOf([-1.5, 2], 0, ([x, y]) =>
    [1, -1].map((s) => [y + s * (x * x + y * y - 2 * y), 2 * s * x, 1 + s * (2 * y - 2)]),
  ),
  "nonsmooth Rosenbrock": maxOf([-1.2, 1], 0, ([x, y]) =>
    [8, -8].map((s) => [s * (x * x - y) + (1 - x) ** 2, 2 * s * x + 2 * x - 2, -s]),
  ),
  Maxquad: maxOf(
    range(10).map(() => 1),
    -0.8414083,
    (x) =>
      MAXQUAD_PIECES.map(({ a, b }) => [
        dot(multiply(a, x), x) - dot(b, x),
        ...multiply(a, x).map((value, i) => 2 * value - b[i]),
      ]),
  ),
  Maxq: maxOf(signedStart(20), 0, (x) => range(20).map((i) => [x[i] ** 2, ...unit(20, i, 2 * x[i])])),
  Maxl: maxOf(signedStart(20), 0, (x) => range(20).map((i) => [Math.abs(x[i]), ...unit(20, i, Math.sign(x[i]))])),
  Goffin: maxOf(
    range(50).map((i) => i - 24.5),
    0,
    (x) => {
      const i = x.indexOf(Math.max(...x));
      return [[50 * x[i] - x.reduce((a, b) => a + b), ...unit(50, i, 50).map((value) => value - 1)]];
    },
  ),
  MXHILB: maxOf(
    range(30).map(() => 1),
    0,
    (x) =>
      HILBERT.map((row) => {
        const r = dot(row, x);
        return [Math.abs(r), ...row.map((h) => h * Math.sign(r))];
      }),
  ),
};
