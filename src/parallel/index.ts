export { openQueue } from "./queue.js";
export type { QueueOptions } from "./redis.js";
export { type ServeOptions, serveQueue } from "./serve.js";
export { openThreads, type ThreadOptions } from "./threads.js";
export type { Workers } from "./workers.js";
