import { openThreads } from "thalweg/parallel";
import { afterAll, beforeAll, expect, test } from "vitest";
import { moduleWith } from "./modules.js";
import { MODULE, testWorkers } from "./shared.js";

let workers;
beforeAll(async () => {
  workers = await openThreads(MODULE, { threads: 2 });
});
afterAll(() => workers.close());

testWorkers(() => workers);

test("misuse names its field", async () => {
  await expect(openThreads("no-such-module.js")).rejects.toMatchObject({ field: "module" });
  await expect(openThreads(MODULE, { threads: 0 })).rejects.toMatchObject({ field: "options.threads" });
  const closed = await openThreads(MODULE, { threads: 1 });
  await closed.close();
  await expect(closed.minimize()).rejects.toMatchObject({ field: "workers" });
});

test("a thread that is stuck past the limit is replaced", async () => {
  const text = "export default { x0: [7], objective([x]) { while (x === 7); return (x - 2) ** 2; } };";
  const single = await openThreads(moduleWith(text), { threads: 1 });
  expect((await single.minimize({ maxTimeMs: 100 })).status).toBe("max-time");
  expect((await single.multistart({ maxTimeMs: 100 })).status).toBe("max-time");
  expect(await single.problem.objective(Float64Array.of(5))).toBe(9);
  const stuck = single.minimize().catch((error) => error.field);
  await single.close();
  expect(await stuck).toBe("workers");
});

test.each(["exports.default = problem", "Object.assign(exports, problem)"])(
  "a compiled module with %s loads",
  async (line) => {
    const text = `Object.defineProperty(exports, "__esModule", { value: true });
    const problem = { x0: [0], objective: ([x]) => (x - 2) ** 2 }; ${line};`;
    const compiled = await openThreads(moduleWith(text, "problem.cjs"), { threads: 1 });
    expect((await compiled.minimize()).x[0]).toBeCloseTo(2);
    await compiled.close();
  },
);
