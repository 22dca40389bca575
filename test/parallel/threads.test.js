import { openThreads } from "thalweg/parallel";
import { afterAll, beforeAll, expect, test } from "vitest";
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
