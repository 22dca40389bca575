import { minimize } from "thalweg";
import { openThreads } from "thalweg/parallel";
import { type Contender, compare, contender, expectWithin, figure, printTable, ROUNDS, verdict } from "./harness.js";
import { fmin } from "./peers/fmin.js";

/** Each contender's own count of evaluations divides its time. */
export function simplex(): void {
  const x0 = Array.from({ length: 50 }, (_, i) => 2 + Math.sin(i));
  const maxIterations = 5000;
  const perThousand = (name: string, solve: (f: typeof bowl) => number, target?: number): Contender => {
    let calls = 0;
    solve((x) => {
      calls++;
      return bowl(x);
    });
    // No simplex finishes at this size, so the check is only for progress.
    const check = (f: number): void => expectWithin("The share of f that is left", f / bowl(x0), 0.5);
    const { measure } = contender(name, () => solve(bowl), check);
    return { name, target, measure: () => (1000 * measure()) / calls };
  };
  const ours = perThousand(
    "nelder-mead",
    (objective) => minimize({ x0, objective }, { method: "nelder-mead", maxIterations }).f,
  );
  compare("A thousand evaluations of Nelder–Mead at n = 50", ours, [
    perThousand("fmin", (f) => fmin.nelderMead(f, x0.slice(), { maxIterations }).fx, 5),
  ]);
}

function bowl(x: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += (i + 1) * (x[i] - 1) ** 2;
  return sum;
}

export async function threads(): Promise<void> {
  const module = new URL("slow-problem.js", import.meta.url);
  const pools = await Promise.all([1, 2].map((count) => openThreads(module, { threads: count })));
  const best = [Infinity, Infinity];
  for (let round = 0; round < ROUNDS; round++) {
    for (const [k, pool] of pools.entries()) {
      const { f, timeMs } = await pool.minimize({ method: "implicit-filtering", maxEvaluations: 120 });
      expectWithin("The minimum", f, 1e-2);
      best[k] = Math.min(best[k], timeMs);
    }
  }
  await Promise.all(pools.map((pool) => pool.close()));
  const ratio = best[0] / best[1];
  printTable(
    "Implicit filtering at n = 8, on an objective that computes for 20 ms",
    ["one thread, ms", "two threads, ms", "ratio", "target"],
    [[...best.map(figure), `${figure(ratio)}×`, `1.7× ${verdict(ratio >= 1.7)}`]],
  );
}
