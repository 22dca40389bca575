// Prints Newton's best time at one size, and the resident memory of the process after its first solve,
// which is its peak because a workspace never shrinks.
import { minimize } from "thalweg";
import { extendedRosenbrock } from "thalweg/catalog";

const n = Number(process.argv[2]);
const problem = extendedRosenbrock(n, { compiled: false });
let ms = Infinity;
let megabytes = 0;
for (let run = 0; run < (n < 1e7 ? 10 : 1); run++) {
  const { x, timeMs } = minimize(problem, { method: "newton", gradientTolerance: 1e-6 });
  if (run === 0) megabytes = process.memoryUsage.rss() / 1e6;
  if (!x.every((entry) => Math.abs(entry - 1) < 1e-5)) throw new Error("The minimizer is wrong.");
  ms = Math.min(ms, timeMs);
}
console.log(JSON.stringify({ ms, megabytes }));
