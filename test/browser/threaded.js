// A user's program for threads, which the tests put through each bundler.

import { minimize } from "thalweg";
import { compile } from "thalweg/model";
import { openThreadedBackend } from "thalweg/threads";

export async function threaded() {
  const problem = compile({
    x0: new Float64Array(100_000),
    objective: "sum(0, n - 1, i => (x[i+1] - x[i])^2) + sum(0, n, i => cosh(x[i] - sin(i)))",
  });
  try {
    const backend = await openThreadedBackend({ threads: 2 });
    const { converged, f, x } = minimize(problem, { backend });
    await backend.close();
    return { converged, f, sum: x.reduce((total, value) => total + value) };
  } catch (error) {
    return { error: error.message };
  }
}
