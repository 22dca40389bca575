import { curveFit } from "thalweg";
import { readFitData } from "thalweg/formats";
import { compileCurve } from "thalweg/model";
import { bestMs, expectWithin, figure, printTable, ROUNDS, verdict } from "./harness.js";

const EQUATION = "y = a * exp(-t / tau) + c";
const MOST_GROWTH = 12;

/** Each t comes twice with opposite errors, so the answer is the truth, to the digits that are written. */
function csvOf(size: number): Uint8Array {
  const rows = Array.from({ length: size }, (_, i) => {
    const t = (10 * (i >> 1)) / size;
    const y = 3 * Math.exp(-t / 2) + 0.5 + (i % 2 ? 0.1 : -0.1) * Math.sin((i >> 1) ** 2);
    return `${t.toFixed(5)},${y.toFixed(6)}`;
  });
  return new TextEncoder().encode(`t,y\n${rows.join("\n")}\n`);
}

function fitCsv(csv: Uint8Array): void {
  const { formula, inputs, t, y } = readFitData(csv, EQUATION);
  const { values } = curveFit<number | number[]>({ model: compileCurve(formula, { inputs }), t, y });
  expectWithin("The fit", Math.abs(values.tau - 2), 1e-5);
}

export function table(): void {
  const files = [1e5, 1e6].map(csvOf);
  const rows = Object.entries({
    reading: (csv: Uint8Array) => readFitData(csv, EQUATION),
    "reading and fitting": fitCsv,
  }).map(([name, work]) => {
    const [small, large] = files.map((csv) => bestMs(() => work(csv), ROUNDS));
    const ratio = large / small;
    return [
      name,
      figure(small),
      figure(large),
      `${figure(ratio)}×`,
      `${MOST_GROWTH}× ${verdict(ratio <= MOST_GROWTH)}`,
    ];
  });
  printTable("A decay from a CSV file, with no starts", ["", "1e5 rows, ms", "1e6 rows, ms", "ratio", "at most"], rows);
}
