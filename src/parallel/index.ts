export { openQueue, type QueueOptions, type ServeOptions, serveQueue } from "./queue.js";
export { openThreads, type ThreadOptions } from "./threads.js";
export type { Workers } from "./workers.js";
