import { fork, spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { minimize } from "thalweg";
import { openQueue, serveQueue } from "thalweg/parallel";
import { afterAll, beforeAll, expect, test } from "vitest";
import { withoutTime } from "../helpers.js";
import { MODULE, problem, testWorkers } from "./shared.js";

const host = "127.0.0.1";

async function listen() {
  const server = createServer().listen(0, host);
  await once(server, "listening");
  return server;
}

let [redis, connection, workers, server] = [];
beforeAll(async () => {
  const probe = await listen();
  connection = { host, port: probe.address().port };
  await once(probe.close(), "close");
  redis = spawn("redis-server", ["--bind", host, "--port", connection.port, "--save", ""], { cwd: tmpdir() });
  await new Promise((resolve, reject) => {
    redis.on("error", reject).on("exit", () => reject(new Error("redis-server ended early")));
    redis.stdout.on("data", (text) => /ready to accept/i.test(text) && resolve());
  });
  workers = await openQueue(MODULE, { name: "shared", connection });
  server = await serveQueue(MODULE, { name: "shared", connection, concurrency: 2 });
});
afterAll(async () => {
  await Promise.all([workers?.close(), server?.close()]);
  redis?.kill();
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
  const probe = await listen();
  const { port } = probe.address();
  await once(probe.close(), "close");
  for (const open of [openQueue, serveQueue]) {
    await expect(open(MODULE, { name: "a", connection: { host, port } })).rejects.toMatchObject({
      field: "options.connection",
    });
    await expect(open(MODULE, { name: "a" })).rejects.toMatchObject({ field: "options.connection" });
  }
});
