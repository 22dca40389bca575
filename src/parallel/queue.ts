// Evaluations as BullMQ jobs. Answers come back on a list of the sender's own, and a job that Redis has lost is sent again.

import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Queue } from "bullmq";
import { fingerprintOf } from "./fingerprint.js";
import {
  checkQueueOptions,
  type Delivery,
  ignore,
  KEY_LIFE_MS,
  Link,
  pack,
  type QueueOptions,
  unpack,
} from "./redis.js";
import { loadProblem, moduleUrl, type Reply, type Task } from "./tasks.js";
import { RemoteWorkers, type Transport, type Workers } from "./workers.js";

const CHECK_INTERVAL_MS = 300;
/** An answer may be on its way when its job is first missed. */
const MISSES_BEFORE_RESENDING = 3;

interface Pending {
  readonly task: Task;
  readonly data: string;
  /** Settles once the job is in Redis. */
  added: Promise<unknown>;
  misses: number;
  settle(delivery: Delivery): void;
}

class QueueTransport implements Transport {
  /** Job ids start with it, so that they never repeat, whatever Redis forgets. */
  private readonly sender = randomUUID();
  private readonly pending = new Map<string, Pending>();
  private readonly removals = new Set<Promise<unknown>>();
  private sent = 0;
  private isClosed = false;

  constructor(
    private readonly link: Link,
    private readonly queue: Queue,
    private readonly fingerprint: string,
    readonly concurrency: number,
  ) {
    link.redis.on("ready", () => this.announce());
    this.announce();
    void this.listen();
    void this.watch();
  }

  send(task: Task, signal: AbortSignal): Promise<Reply> {
    const { sender, fingerprint, pending } = this;
    const id = `${sender}-${this.sent++}`;
    const data = pack({ task, fingerprint, sender, sentAt: this.link.now });
    return new Promise((resolve, reject) => {
      const settle = (delivery: Delivery): void => {
        pending.delete(id);
        if ("reply" in delivery) resolve(delivery.reply);
        else reject(new Error(delivery.failure));
      };
      pending.set(id, { task, data, added: this.add(id, task, data), misses: 0, settle });
      signal.addEventListener("abort", () => this.withdraw(id, "The job was withdrawn."));
    });
  }

  close(): Promise<void> {
    this.isClosed = true;
    return this.link.close(async () => {
      await Promise.all([...this.removals, this.link.redis.del(this.link.keysOf(this.sender))]);
      await this.queue.close();
    });
  }

  private add(id: string, task: Task, data: string): Promise<unknown> {
    return this.queue.add(task.kind, data, { jobId: id, removeOnComplete: true }).catch((error: Error) => {
      // Redis has said no, as it does when it is full. After any other fault the job is missed, and sent again.
      if (error.name === "ReplyError" && !/^(LOADING|READONLY|BUSY)/.test(error.message))
        this.withdraw(id, error.message);
    });
  }

  /** A job that a worker holds cannot be removed, but removes itself. */
  private withdraw(id: string, failure: string): void {
    const job = this.pending.get(id);
    if (!job) return;
    job.settle({ id, failure });
    const removal = job.added.then(() => this.queue.remove(id)).catch(ignore);
    this.removals.add(removal);
    void removal.then(() => this.removals.delete(removal));
  }

  private announce(): void {
    const [present] = this.link.keysOf(this.sender);
    if (!this.isClosed) this.link.redis.set(present, 1, "PX", KEY_LIFE_MS).catch(ignore);
  }

  private async listen(): Promise<void> {
    const [, replies] = this.link.keysOf(this.sender);
    const listener = this.link.connect();
    while (!this.isClosed) {
      const popped = await listener.blpop(replies, 10).catch(() => sleep(CHECK_INTERVAL_MS, null, { ref: false }));
      const delivery = popped && unpack<Delivery>(popped[1]);
      if (delivery) this.pending.get(delivery.id)?.settle(delivery);
    }
  }

  private async watch(): Promise<void> {
    while (!this.isClosed) {
      this.announce();
      await Promise.all(Array.from(this.pending, ([id, job]) => this.check(id, job).catch(ignore)));
      await sleep(CHECK_INTERVAL_MS, null, { ref: false });
    }
  }

  private async check(id: string, job: Pending): Promise<void> {
    await job.added;
    const [name, failure] = await this.link.redis.hmget(this.link.key(id), "name", "failedReason");
    if (failure) this.withdraw(id, failure);
    job.misses = name === null ? job.misses + 1 : 0;
    if (job.misses < MISSES_BEFORE_RESENDING || !this.pending.has(id)) return;
    job.misses = 0;
    job.added = this.add(id, job.task, job.data);
  }
}

/** Sends the evaluations of a module's problem to whichever workers serve the queue. It waits while there are none. */
export async function openQueue(module: string | URL, options: QueueOptions): Promise<Workers> {
  checkQueueOptions(options);
  const url = moduleUrl(module);
  const problem = await loadProblem(url);
  const fingerprint = await fingerprintOf(url, problem);
  const link = await Link.open(options);
  const { name, concurrency = 64 } = options;
  const { redis: connection, prefix } = link;
  const queue = new link.bullMq.Queue(name, { connection, prefix, streams: { events: { maxLen: 1 } } });
  await queue.on("error", ignore).waitUntilReady();
  return new RemoteWorkers(problem, new QueueTransport(link, queue, fingerprint, concurrency));
}
