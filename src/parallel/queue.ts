// Evaluations as BullMQ jobs. A worker holds a lock on its job, and when it dies the job goes back on the queue.

import { deserialize, serialize } from "node:v8";
import type { ConnectionOptions, QueueBase } from "bullmq";
import { ThalwegError } from "../error.js";
import { checkObject, type Rule, rule, settings, wholeNumber } from "../problem/rules.js";
import { loadProblem, moduleUrl, needs, performerFor, type Reply } from "./tasks.js";
import { RemoteWorkers, type Workers } from "./workers.js";

export interface QueueOptions {
  /** The queue's name. Use one for each problem. */
  name: string;
  /** ioredis's options, such as `{ host, port }`, or `{ url }`. */
  connection: object;
  /** The jobs in flight: default 64 for `openQueue`, and 1 for `serveQueue`. */
  concurrency?: number;
}

export interface ServeOptions extends QueueOptions {
  /** How long a silent worker keeps its job. An objective that blocks its thread must take less. Default 30,000. */
  lockMs?: number;
}

/** A job that has taken this many workers down with it fails. */
const MOST_LOST_WORKERS = 10;

const RULES: Record<string, Rule> = {
  name: rule("a name without a colon", (value) => typeof value === "string" && /^[^:]+$/.test(value)),
  connection: checkObject,
  concurrency: wholeNumber(1),
};

function checkOptions(options: QueueOptions, more: Record<string, Rule> = {}): void {
  settings({ ...RULES, ...more }, "option")(options, "options");
  for (const key of ["name", "connection"] as const) RULES[key](options[key], `options.${key}`);
}

/** JSON would lose NaN and typed arrays. */
const pack = (value: unknown): string => serialize(value).toString("base64");
const unpack = (text: string) => deserialize(Buffer.from(text, "base64"));

/** BullMQ would retry a wrong address for ever, so Redis is tried once first. */
async function loadBullMq({ connection }: QueueOptions): Promise<typeof import("bullmq")> {
  const [{ Redis }, bullMq] = await needs("bullmq ioredis", Promise.all([import("ioredis"), import("bullmq")]));
  const once = { ...connection, lazyConnect: true, retryStrategy: () => null };
  const probe = "url" in connection ? new Redis(String(connection.url), once) : new Redis(once);
  try {
    await new Promise((resolve, reject) => probe.on("error", reject).connect().then(resolve, reject));
  } catch (cause) {
    throw new ThalwegError(
      "options.connection",
      `does not reach Redis (${(cause as Error).message}). Check that it is running.`,
      { cause },
    );
  } finally {
    probe.disconnect();
  }
  return bullMq;
}

/** BullMQ reconnects by itself after a fault, but one that nobody hears of would end the process. */
async function connect(client: QueueBase): Promise<void> {
  await client
    .setMaxListeners(0)
    .on("error", () => undefined)
    .waitUntilReady();
}

/** Sends the evaluations of a module's problem to whichever workers serve the queue. It waits while there are none. */
export async function openQueue(module: string | URL, options: QueueOptions): Promise<Workers> {
  checkOptions(options);
  const problem = await loadProblem(moduleUrl(module));
  const { Queue, QueueEvents } = await loadBullMq(options);
  const { name, concurrency = 64 } = options;
  const connection = options.connection as ConnectionOptions;
  const queue = new Queue(name, { connection });
  // From the stream's start, since a job may finish before the first read.
  const events = new QueueEvents(name, { connection, lastEventId: "0-0" });
  await Promise.all([queue, events].map(connect));
  return new RemoteWorkers(problem, {
    concurrency,
    async send(task, signal): Promise<Reply> {
      const job = await queue.add(task.kind, pack(task));
      let abandon = (): void => undefined;
      try {
        return await new Promise((resolve, reject) => {
          abandon = () => reject(signal?.reason);
          signal?.addEventListener("abort", abandon);
          if (signal?.aborted) abandon();
          job.waitUntilFinished(events).then(unpack).then(resolve, reject);
        });
      } finally {
        signal?.removeEventListener("abort", abandon);
        // A job that a worker still holds cannot be removed.
        await job.remove().catch(() => undefined);
      }
    },
    close: async () => void (await Promise.all([events.close(), queue.close()])),
  });
}

/** Works on the queue's jobs with this machine's copy of the module. Jobs carry numbers, never code. */
export async function serveQueue(module: string | URL, options: ServeOptions): Promise<{ close(): Promise<void> }> {
  checkOptions(options, { lockMs: wholeNumber(100) });
  const perform = performerFor(await loadProblem(moduleUrl(module)));
  const { Worker } = await loadBullMq(options);
  const { name, concurrency = 1, lockMs = 30_000 } = options;
  const worker = new Worker<string, string>(name, async (job) => pack(await perform(unpack(job.data))), {
    connection: options.connection as ConnectionOptions,
    concurrency,
    lockDuration: lockMs,
    stalledInterval: lockMs,
    maxStalledCount: MOST_LOST_WORKERS,
  });
  await connect(worker);
  return { close: () => worker.close() };
}
