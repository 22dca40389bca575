// A Redis of the tests' own, on loopback, that keeps nothing when it stops.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { tmpdir } from "node:os";

export async function freeAddress() {
  const host = "127.0.0.1";
  const probe = createServer().listen(0, host);
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  return { host, port };
}

/** Returns a function that stops it. */
export async function startRedis({ host, port }) {
  const redis = spawn("redis-server", ["--bind", host, "--port", port, "--save", ""], { cwd: tmpdir() });
  await new Promise((resolve, reject) => {
    redis.on("error", reject).on("exit", () => reject(new Error("redis-server ended early")));
    redis.stdout.on("data", (text) => /ready to accept/i.test(text) && resolve());
  });
  return async () => redis.kill("SIGKILL") && (await once(redis, "exit"));
}
