// A queue's worker. It holds a lock on its job, and when it dies the job goes back on the queue.

import type { Job } from "bullmq";
import { wholeNumber } from "../problem/rules.js";
import { fingerprintOf } from "./fingerprint.js";
import {
  checkQueueOptions,
  type Delivery,
  ignore,
  KEY_LIFE_MS,
  Link,
  type Order,
  PATIENCE_MS,
  pack,
  type QueueOptions,
  unpack,
} from "./redis.js";
import { loadProblem, moduleUrl, performerFor, type Reply, type Task } from "./tasks.js";
import { atMost } from "./waiting.js";

export interface ServeOptions extends QueueOptions {
  /** How long a silent worker keeps its job. An objective that blocks its thread must take less. Default 30,000. */
  lockMs?: number;
}

/** A job that has taken this many workers down with it fails. */
const MOST_LOST_WORKERS = 10;
const REPLY_IF_PRESENT = `
  if redis.call("exists", KEYS[1]) == 0 then return end
  redis.call("rpush", KEYS[2], ARGV[1])
  redis.call("pexpire", KEYS[2], ${KEY_LIFE_MS})`;
const OTHER_PROBLEM: Reply = {
  field: "module",
  complaint:
    "differs from that of a worker on this queue. Give every worker the same module, and each problem a queue of its own.",
};

/** Time in the queue counts against a run's limit. */
function afterWaiting(task: Task, waitedMs: number): Task {
  if (task.kind !== "solve") return task;
  const { maxTimeMs = Infinity } = task.options;
  return { ...task, options: { ...task.options, maxTimeMs: Math.max(maxTimeMs - Math.max(waitedMs, 0), 0) } };
}

/** Works on the queue's jobs with this machine's copy of the module. Jobs carry numbers, never code. */
export async function serveQueue(module: string | URL, options: ServeOptions): Promise<{ close(): Promise<void> }> {
  checkQueueOptions(options, { lockMs: wholeNumber(100) });
  const url = moduleUrl(module);
  const problem = await loadProblem(url);
  const [perform, own] = [performerFor(problem), await fingerprintOf(url, problem)];
  const link = await Link.open(options);
  const evaluating = new Set<Promise<Delivery>>();

  const work = async ({ id = "", data }: Job<string>): Promise<void> => {
    const { task, fingerprint, sender, sentAt } = unpack<Order>(data);
    const replying =
      fingerprint === own ? perform(afterWaiting(task, link.now - sentAt)) : Promise.resolve(OTHER_PROBLEM);
    const evaluation = replying.then(
      (reply): Delivery => ({ id, reply }),
      (error): Delivery => ({ id, failure: String(error?.message ?? error) }),
    );
    evaluating.add(evaluation);
    const delivery = await evaluation;
    evaluating.delete(evaluation);
    await link.redis.eval(REPLY_IF_PRESENT, 2, ...link.keysOf(sender), pack(delivery));
  };
  const { name, concurrency = 1, lockMs = 30_000 } = options;
  const worker = new link.bullMq.Worker<string>(name, work, {
    connection: link.redis,
    prefix: link.prefix,
    concurrency,
    lockDuration: lockMs,
    stalledInterval: lockMs,
    runRetryDelay: PATIENCE_MS,
    maxStalledCount: MOST_LOST_WORKERS,
  });
  await worker.setMaxListeners(0).on("error", ignore).waitUntilReady();

  const close = async (): Promise<void> => {
    const isUp = await link.isUp();
    const closed = worker.close(!isUp).catch(ignore);
    if (isUp) await Promise.all(evaluating);
    await atMost(PATIENCE_MS, closed);
    await link.close(() => closed);
  };
  return { close };
}
