import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { figure, median, printTable, verdict } from "./harness.js";

const PROCESSES = 21;
const FIRST_SOLVE = fileURLToPath(new URL("first-solve.js", import.meta.url));

export function startup(): void {
  const times = Array.from({ length: PROCESSES }, () => Number(execFileSync(process.execPath, [FIRST_SOLVE])));
  const bundled = buildSync({
    entryPoints: ["dist/index.js"],
    bundle: true,
    minify: true,
    format: "esm",
    write: false,
  });
  const kilobytes = gzipSync(bundled.outputFiles[0].contents, { level: 9 }).length / 1000;
  const rows = [
    ["Minified and gzipped, kB", kilobytes.toFixed(1), `200 ${verdict(kilobytes <= 200)}`],
    ["Import and a first solve, median ms", figure(median(times)), `50 ${verdict(median(times) < 50)}`],
  ];
  printTable("The main entry", ["", "", "target"], rows);
}
