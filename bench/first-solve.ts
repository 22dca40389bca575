// Run in a process of its own by startup.ts. Prints milliseconds.
const start = performance.now();
const { minimize } = await import("thalweg");
const { x } = minimize({ x0: [-1.2, 1], objective: ([x, y]) => 100 * (y - x * x) ** 2 + (1 - x) ** 2 });
const elapsed = performance.now() - start;
if (!(Math.hypot(x[0] - 1, x[1] - 1) < 1e-5)) throw new Error("The minimizer was missed");
console.log(elapsed);
