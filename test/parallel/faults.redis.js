import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { Redis } from "ioredis";
import { minimize, minimizeAsync } from "thalweg";
import { openQueue, serveQueue } from "thalweg/parallel";
import { afterEach, beforeEach, expect, onTestFinished, test } from "vitest";
import { SAFE_EXIT, withoutTime } from "../helpers.js";
import { moduleWith } from "./modules.js";
import { freeAddress, startRedis } from "./redis.js";
import { MODULE, problem } from "./shared.js";

let [stopRedis, connection, options, redis] = [];
beforeEach(async () => {
  connection = await freeAddress();
  options = { name: "faults", connection };
  stopRedis = await startRedis(connection);
  redis = new Redis(connection).on("error", () => undefined);
});
afterEach(() => {
  redis.disconnect();
  return stopRedis();
});

async function opened(open, ...args) {
  const end = await open(...args);
  onTestFinished(() => end.close());
  return end;
}

const waiting = () => redis.llen("bull:faults:wait");
const shifted = (centre) => `const c = ${centre};\nexport default { x0: [0], objective: ([x]) => (x - c) ** 2 };\n`;

test("jobs that a restart loses are sent again, and get their own answers", async () => {
  const queue = await opened(openQueue, MODULE, options);
  const early = queue.problem.objective(Float64Array.of(3, 2));
  await expect.poll(waiting).toBe(1);
  await stopRedis();
  stopRedis = await startRedis(connection);
  const late = queue.problem.objective(Float64Array.of(0, 0));
  await opened(serveQueue, MODULE, options);
  expect(await Promise.all([early, late])).toEqual([0, 170]);
});

test("restarts in mid-run do not change the answer", async () => {
  const queue = await opened(openQueue, MODULE, options);
  await opened(serveQueue, MODULE, options);
  let calls = 0;
  const objective = async (x) => {
    const answer = queue.problem.objective(x);
    if ([5, 22].includes(++calls)) stopRedis = await stopRedis().then(() => startRedis(connection));
    return answer;
  };
  const result = await minimizeAsync({ ...problem, objective }, { concurrency: 4 });
  expect(withoutTime(result)).toEqual(withoutTime(minimize(problem)));
});

test("a worker with another problem is refused, and one with a copy is not", async () => {
  const queue = await opened(openQueue, moduleWith(shifted(3)), options);
  const stranger = await serveQueue(moduleWith(shifted(5)), options);
  await expect(queue.minimize()).rejects.toMatchObject({ field: "module", message: expect.stringMatching(/differs/) });
  await stranger.close();
  await opened(serveQueue, moduleWith(shifted(3).replaceAll("\n", "\r\n")), options);
  expect((await queue.minimize()).x[0]).toBeCloseTo(3);
});

test("a stopped run withdraws its jobs", async () => {
  const queue = await opened(openQueue, MODULE, options);
  for (const [run, jobs] of [
    ["minimize", 1],
    ["multistart", 20],
  ]) {
    const controller = new AbortController();
    const running = queue[run]({ signal: controller.signal });
    await expect.poll(waiting).toBe(jobs);
    controller.abort();
    expect(await running).toMatchObject({ status: "stopped", f: NaN });
    await expect.poll(waiting).toBe(0);
  }
});

test("maxTimeMs covers a multistart that no worker serves", async () => {
  const queue = await opened(openQueue, MODULE, options);
  expect(await queue.multistart({ maxTimeMs: 50 })).toMatchObject({ status: "max-time", runs: 0 });
  await expect.poll(waiting).toBe(0);
});

test("keys go under keyPrefix, and none is left", async () => {
  const prefixed = { ...options, connection: { ...connection, keyPrefix: "lab:" } };
  const [queue, server] = [await openQueue(MODULE, prefixed), await serveQueue(MODULE, prefixed)];
  expect((await queue.minimize()).converged).toBe(true);
  expect(new Set((await redis.keys("*")).map((key) => key.slice(0, 4)))).toEqual(new Set(["lab:"]));
  await server.close();
  const unserved = queue.multistart().catch((error) => error.field);
  await queue.close();
  expect(await unserved).toBe("workers");
  expect(await redis.keys("*")).toEqual([]);
});

test("with Redis down, an abort and close return, and the process ends", async () => {
  const script = `
    import { Redis } from "ioredis";
    import { openQueue, serveQueue } from "thalweg/parallel";
    const [module, options] = ${JSON.stringify([MODULE, options])};
    const [queue, server] = [await openQueue(module, options), await serveQueue(module, options)];
    const own = new Redis({ ...options.connection, retryStrategy: () => null }).on("error", () => undefined);
    await own.shutdown("NOSAVE").catch(() => undefined);
    const abandoned = queue.minimize().catch((error) => error.field);
    const controller = new AbortController();
    setTimeout(() => controller.abort(), 100);
    const { status } = await queue.multistart({ signal: controller.signal });
    await Promise.all([queue.close(), server.close()]);
    console.log(status, await abandoned);`;
  const { stdout } = await promisify(execFile)(process.execPath, [SAFE_EXIT, "--input-type=module", "-e", script]);
  expect(stdout).toBe("stopped workers\n");
});
