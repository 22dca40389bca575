import { minimize, minimizeAsync, multistart } from "thalweg";
import { expect, test } from "vitest";
import { withoutTime } from "../helpers.js";
import * as exported from "./himmelblau.js";

export const MODULE = new URL("himmelblau.js", import.meta.url);
export const problem = { ...exported };

/** What holds for any `Workers` on that module. */
export function testWorkers(workers) {
  test("evaluations on workers give the same run", async () => {
    for (const method of ["bfgs", "implicit-filtering"]) {
      expect(withoutTime(await workers().minimize({ method }))).toEqual(withoutTime(minimize(problem, { method })));
    }
    expect((await minimizeAsync({ ...workers().problem, x0: [-5, 0] })).status).toBe("non-finite");
  });

  test("whole runs on workers give the same multistart", async () => {
    const result = await workers().multistart({ starts: 12 });
    expect(result.minima).toHaveLength(4);
    expect(withoutTime(result)).toEqual(withoutTime(multistart(problem, { starts: 12 })));
  });

  test("a multistart keeps its limits", async () => {
    for (const maxEvaluations of [3, 50]) {
      const { status, evaluations } = await workers().multistart({ maxEvaluations });
      expect([status, evaluations.objective <= maxEvaluations]).toEqual(["max-evaluations", true]);
    }
    expect((await workers().multistart({ maxTimeMs: 0 })).status).toBe("max-time");
    expect((await workers().multistart({ signal: AbortSignal.abort() })).status).toBe("stopped");
  });

  test("exceptions and misuse come back", async () => {
    await expect(minimizeAsync({ ...workers().problem, x0: [4.5, 0] })).rejects.toThrow("a failing simulation");
    await expect(workers().multistart({ onIteration() {} })).rejects.toMatchObject({ field: "options.onIteration" });
    await expect(workers().multistart({ method: "shubert" })).rejects.toMatchObject({
      name: "ThalwegError",
      field: "x0",
    });
  });
}
