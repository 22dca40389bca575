// The twenty scalable nonsmooth problems as formulas, with indices from 0.

const links = (term: string): string =>
  `sum(0, n - 1, i => ${term.replace(/\ba\b/g, "x[i]").replace(/\bb\b/g, "x[i+1]")})`;
const largest = (piece: string): string =>
  `max(0, n, i => ${piece.replace("left", "padded(x, i - 1)").replace("right", "padded(x, i + 1)")})`;

const CB3 = ["a^4 + b^2", "(2 - a)^2 + (2 - b)^2", "2 * exp(b - a)"];
const CRESCENT = "a^2 + b^2 - 2 * b";
const CIRCLE = "(a^2 + b^2 - 1)";
const HILBERT_ROW = "abs(sum(0, n, j => x[j] / (i + j + 1)))";
const BLOCK = [0, 1, 2, 3].map((k) => `x[2*k + ${k}]`);
const BLOCK_POWER = BLOCK.map((entry, k) => `abs(${entry})^${k + 1}`).join(" * ");
const BLOCK_TERMS = [14.4, 6.8, 4.2, 3.2].map((y, k) => {
  const powers = [1, 2, 3].map((m) => `${m * m} * (${BLOCK_POWER})^(1 / ${m * (k + 1)})`);
  return `abs(sign(${BLOCK.join(" * ")}) / ${k + 1} * (${powers.join(" + ")}) - ${y})`;
});
const BLOCK_COSINES = [0, 1, 2, 3, 4].map((j) => `(1 - cos(x[5 * floor(i / 5) + ${j}]))`).join(" + ");

export const FORMULAS = {
  ActiveFaces: "log(1 + max(abs(sum(0, n, i => x[i])), max(0, n, i => abs(x[i]))))",
  BrownFunction_2: links("abs(a)^(1 + b^2) + abs(b)^(1 + a^2)"),
  ChainedCB3_1: links(`max(${CB3.join(", ")})`),
  ChainedCB3_2: `max(${CB3.map(links).join(", ")})`,
  ChainedCrescent_1: `${links("b")} + abs(${links(CRESCENT)})`,
  ChainedCrescent_2: links(`b + abs(${CRESCENT})`),
  ChainedLQ: links(`max(0, ${CIRCLE}) - a - b`),
  ChainedMifflin_2: links(`2 * ${CIRCLE} + 1.75 * abs(${CIRCLE}) - a`),
  MaxQ: largest("x[i]^2"),
  MxHilb: largest(HILBERT_ROW),
  Test29_2: largest("abs(x[i])"),
  Test29_5: `sum(0, n, i => ${HILBERT_ROW})`,
  Test29_6: largest("abs((3 - 2 * x[i]) * x[i] + 1 - left - right)"),
  Test29_11: links("abs(a - 13 - 2 * b + 5 * b^2 - b^3) + abs(a - 29 - 14 * b + b^2 + b^3)"),
  Test29_13: `sum(0, n / 2 - 1, k => ${BLOCK_TERMS.join(" + ")})`,
  Test29_17: largest(`abs(${BLOCK_COSINES} - (floor(i / 5) + 1) * (1 - cos(x[i])) - sin(x[i]))`),
  Test29_19: largest("((3 - 2 * x[i]) * x[i] + 1 - left - 2 * right)^2"),
  Test29_20: largest("abs((x[i] / 2 - 3) * x[i] - 1 + left + 2 * right)"),
  Test29_22: largest("abs(2 * x[i] - left - right + (x[i] + (i + 1) / (n + 1) + 1)^3 / (2 * (n + 1)^2))"),
  Test29_24: largest("abs(2 * x[i] - left - right - (i == n - 1) + 10 * sinh(10 * x[i]) / (n + 1)^2)"),
};
