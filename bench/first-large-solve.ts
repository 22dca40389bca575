// Run in a process of its own by startup.ts. Prints milliseconds.
const x0 = new Float64Array(1e5).fill(1);
for (let i = 0; i < x0.length; i += 2) x0[i] = -1.2;
const objective = "sum(0, n / 2, i => 50 * (x[2*i]^2 - x[2*i + 1])^2 + (x[2*i] - 1)^2 / 2)";
const start = performance.now();
const [{ minimize }, { compile }] = await Promise.all([import("thalweg"), import("thalweg/model")]);
const { x } = minimize(compile({ x0, objective }), { method: "newton", gradientTolerance: 1e-6 });
const elapsed = performance.now() - start;
if (!x.every((value) => Math.abs(value - 1) < 1e-5)) throw new Error("The minimizer was missed");
console.log(elapsed);
