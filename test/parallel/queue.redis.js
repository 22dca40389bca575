import { fork } from "node:child_process";
import { once } from "node:events";
import { minimize } from "thalweg";
import { openQueue, serveQueue } from "thalweg/parallel";
import { afterAll, beforeAll, expect, test } from "vitest";
import { withoutTime } from "../helpers.js";
import { freeAddress, startRedis } from "./redis.js";
import { MODULE, problem, testWorkers } from "./shared.js";

let [stopRedis, connection, workers, server] = [];
beforeAll(async () => {
  connection = await freeAddress();
  stopRedis = await startRedis(connection);
  workers = await openQueue(MODULE, { name: "shared", connection });
  server = await serveQueue(MODULE, { name: "shared", connection, concurrency: 2 });
});
afterAll(async () => {
  await Promise.all([workers?.close(), server?.close()]);
  await stopRedis?.();
});

testWorkers(() => workers);

test("a worker killed while it holds a job loses nothing", async () => {
  const options = { name: "killed", connection };
  const served = { ...options, lockMs: 500 };
  const doomed = fork(new URL("serve.js", import.meta.url), [JSON.stringify(served)], {
    env: { HANG_AT: "9" },
    execArgv: [],
  });
  const queue = await openQueue(MODULE, options);
  const running = queue.minimize();
  await once(doomed, "message");
  doomed.kill("SIGKILL");
  const heir = await serveQueue(MODULE, served);
  expect(withoutTime(await running)).toEqual(withoutTime(minimize(problem)));
  await Promise.all([queue.close(), heir.close()]);
});

test("a missing Redis is an error, not a wait", async () => {
  const nowhere = await freeAddress();
  for (const open of [openQueue, serveQueue]) {
    await expect(open(MODULE, { name: "a", connection: nowhere })).rejects.toMatchObject({
      field: "options.connection",
    });
    await expect(open(MODULE, { name: "a" })).rejects.toMatchObject({ field: "options.connection" });
  }
});
