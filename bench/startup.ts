import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { figure, median, printTable, verdict } from "./harness.js";

const PROCESSES = 21;
const FIRST_SOLVE = fileURLToPath(new URL("first-solve.js", import.meta.url));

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
}
