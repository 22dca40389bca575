// What both ends of a queue share: their options, their connections, and the layout of keys and messages.

import { deserialize, serialize } from "node:v8";
import type { Redis, RedisOptions } from "ioredis";
import { ThalwegError } from "../error.js";
import { checkObject, type Rule, rule, settings, wholeNumber } from "../problem/rules.js";
import { needs, type Reply, type Task } from "./tasks.js";
import { atMost } from "./waiting.js";

export interface QueueOptions {
  /** The queue's name. Use one for each problem. */
  name: string;
  /** ioredis's options, such as `{ host, port }`, or `{ url }`. */
  connection: object;
  /** The jobs in flight: default 64 for `openQueue`, and 1 for `serveQueue`. */
  concurrency?: number;
}

/** A job's data. */
export interface Order {
  readonly task: Task;
  readonly fingerprint: string;
  /** Whose list of replies gets the answer. */
  readonly sender: string;
  /** By Redis's clock. */
  readonly sentAt: number;
}

export type Delivery = { readonly id: string } & ({ readonly reply: Reply } | { readonly failure: string });

/** How long closing waits for a Redis that does not answer. */
export const PATIENCE_MS = 500;
/** The keys of a sender that has died expire after this long. */
export const KEY_LIFE_MS = 3_600_000;

/** BullMQ's own keys, which it makes again when it needs them. */
const HOUSEKEEPING = ["events", "id", "meta", "marker", "stalled", "stalled-check"];
const DELETE_IF_IDLE = `if redis.call("exists", KEYS[1], KEYS[2]) == 0 then redis.call("del", unpack(KEYS, 3)) end`;

const RULES: Record<string, Rule> = {
  name: rule("a name without a colon", (value) => typeof value === "string" && /^[^:]+$/.test(value)),
  connection: checkObject,
  concurrency: wholeNumber(1),
};

export function checkQueueOptions(options: QueueOptions, more: Record<string, Rule> = {}): void {
  settings({ ...RULES, ...more }, "option")(options, "options");
  for (const key of ["name", "connection"] as const) RULES[key](options[key], `options.${key}`);
}

/** JSON would lose NaN and typed arrays. */
export const pack = (value: Order | Delivery): string => serialize(value).toString("base64");
export const unpack = <T extends Order | Delivery>(text: string): T => deserialize(Buffer.from(text, "base64"));

/** Connections come back by themselves after a fault, and other faults only delay a job. */
export const ignore = (): undefined => undefined;

/** One end's way to a queue. */
export class Link {
  readonly redis: Redis;
  /** BullMQ's name for what ioredis calls `keyPrefix`, which would not reach the keys that its scripts build. */
  readonly prefix: string;
  private readonly opened: Redis[] = [];
  private clockOffset = 0;

  private constructor(
    readonly bullMq: typeof import("bullmq"),
    private readonly Client: typeof Redis,
    private readonly options: QueueOptions,
  ) {
    this.prefix = `${(options.connection as RedisOptions).keyPrefix ?? ""}bull`;
    this.redis = this.connect({ lazyConnect: true });
  }

  /** A wrong address would be retried for ever, so Redis is tried once first. */
  static async open(options: QueueOptions): Promise<Link> {
    const [{ Redis }, bullMq] = await needs("bullmq ioredis", Promise.all([import("ioredis"), import("bullmq")]));
    const link = new Link(bullMq, Redis, options);
    const probe = link.connect({ lazyConnect: true, retryStrategy: () => null });
    try {
      await new Promise((resolve, reject) => probe.on("error", reject).connect().then(resolve, reject));
      const [seconds, microseconds] = (await probe.time()).map(Number);
      link.clockOffset = 1e3 * seconds + microseconds / 1e3 - Date.now();
      return link;
    } catch (cause) {
      const complaint = `does not reach Redis (${(cause as Error).message}). Check that it is running.`;
      throw new ThalwegError("options.connection", complaint, { cause });
    } finally {
      probe.disconnect();
    }
  }

  /** Machines' clocks differ, so all go by Redis's. */
  get now(): number {
    return Date.now() + this.clockOffset;
  }

  key(suffix: string): string {
    return `${this.prefix}:${this.options.name}:${suffix}`;
  }

  /** The key that exists while a sender listens, and the list that it listens to. */
  keysOf(sender: string): [present: string, replies: string] {
    return [this.key(`present-${sender}`), this.key(`replies-${sender}`)];
  }

  connect(more: RedisOptions = {}): Redis {
    const { url, keyPrefix: _, ...given } = this.options.connection as RedisOptions & { url?: string };
    const options = { disconnectTimeout: PATIENCE_MS, ...given, maxRetriesPerRequest: null, ...more };
    const client = url === undefined ? new this.Client(options) : new this.Client(url, options);
    this.opened.push(client.setMaxListeners(0).on("error", ignore));
    return client;
  }

  /** Whether Redis answers now. */
  async isUp(): Promise<boolean> {
    return this.redis.status === "ready" && (await atMost(PATIENCE_MS, this.redis.ping().catch(ignore))) !== undefined;
  }

  /** Lets `lastWork` finish if Redis is there, and removes the queue unless it has jobs. */
  async close(lastWork: () => Promise<unknown>): Promise<void> {
    const keys = ["wait", "active", ...HOUSEKEEPING].map((suffix) => this.key(suffix));
    const tidied = lastWork().then(() => this.redis.eval(DELETE_IF_IDLE, keys.length, ...keys));
    await atMost(this.redis.status === "ready" ? PATIENCE_MS : 0, tidied.catch(ignore));
    for (const client of this.opened) client.disconnect();
  }
}
