import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { extendedRosenbrock } from "thalweg/catalog";
import { compare, expectWithin, figure, largestDifference, median, printTable, verdict } from "./harness.js";
import { native } from "./peers/scipy.js";

const PROCESSES = 21;
const FIRST_SOLVE = fileURLToPath(new URL("first-solve.js", import.meta.url));
const FIRST_LARGE_SOLVE = fileURLToPath(new URL("first-large-solve.js", import.meta.url));

function sizeRow(names: string, target: number): string[] {
  const stdin = { contents: `export ${names} from "thalweg";`, resolveDir: "." };
  const [bundled] = buildSync({ stdin, bundle: true, minify: true, format: "esm", write: false }).outputFiles;
  const kilobytes = gzipSync(bundled.contents, { level: 9 }).length / 1000;
  return [
    `import ${names}, minified and gzipped, kB`,
    kilobytes.toFixed(1),
    `${target} ${verdict(kilobytes <= target)}`,
  ];
}

export function startup(): void {
  const times = Array.from({ length: PROCESSES }, () => Number(execFileSync(process.execPath, [FIRST_SOLVE])));
  const rows = [
    sizeRow("*", 200),
    sizeRow("{ curveFit }", 75),
    sizeRow("{ solveLP }", 85),
    ["Import and a first solve, median ms", figure(median(times)), `50 ${verdict(median(times) < 50)}`],
  ];
  printTable("The main entry", ["", "", "target"], rows);

  const check = (x: Float64Array): void =>
    expectWithin(
      "The minimizer",
      largestDifference(x, () => 1),
      1e-5,
    );
  const { x0 } = extendedRosenbrock(1e5, { compiled: false });
  compare(
    "Newton on extended Rosenbrock, n = 1e5",
    {
      name: "import, compile and solve in a fresh process",
      measure: () => Number(execFileSync(process.execPath, [FIRST_LARGE_SOLVE])),
    },
    [native("NumPy + LAPACK Newton, warm", { task: "newton", inputs: [x0], check, target: 1 / 1.5 })],
  );
}
