import { readFileSync } from "node:fs";

interface Fmin {
  nelderMead(f: (x: number[]) => number, x0: number[], options: { maxIterations: number }): { fx: number };
  conjugateGradient(f: (x: number[], g: number[]) => number, x0: number[]): { x: number[] };
}

/** fmin 0.0.4 exports nothing under Node 20, so its UMD bundle is evaluated as CommonJS. */
function load(): Fmin {
  const source = readFileSync("node_modules/fmin/build/fmin.js", "utf8");
  const exports = {};
  new Function("exports", "module", source)(exports, { exports });
  return exports as Fmin;
}

export const fmin = load();
