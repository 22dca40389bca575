// Prints Newton's best time at one size, and the peak memory of the process after its first solve.
// Plain JavaScript, so that no TypeScript loader counts toward that memory.
import { minimize } from "thalweg";
import { extendedRosenbrock } from "thalweg/catalog";

const n = Number(process.argv[2]);
const problem = extendedRosenbrock(n);
let ms = Infinity;
let megabytes = 0;
for (let run = 0; run < 1e7 / n; run++) {
  const { x, timeMs } = minimize(problem, { method: "newton", gradientTolerance: 1e-6 });
  if (run === 0) megabytes = (process.resourceUsage().maxRSS * 1024) / 1e6;
  if (!x.every((entry) => Math.abs(entry - 1) < 1e-5)) throw new Error("The minimizer is wrong.");
  ms = Math.min(ms, timeMs);
}
console.log(JSON.stringify({ ms, megabytes }));
