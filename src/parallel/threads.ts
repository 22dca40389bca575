import { availableParallelism } from "node:os";
import { numberRule, settings } from "../problem/rules.js";
import { loadProblem, moduleUrl, needs } from "./tasks.js";
import { RemoteWorkers, type Workers } from "./workers.js";

export interface ThreadOptions {
  /** Default: one for each core. */
  threads?: number;
}

const checkOptions = settings(
  { threads: numberRule("a whole number from 1 to 1024", (v) => Number.isInteger(v) && v >= 1 && v <= 1024) },
  "option",
);

/** Starts worker threads for the problem that a module exports. */
export async function openThreads(module: string | URL, options: ThreadOptions = {}): Promise<Workers> {
  checkOptions(options, "options");
  const { threads = availableParallelism() } = options;
  const url = moduleUrl(module);
  const problem = await loadProblem(url);
  const { Piscina } = await needs("piscina", import("piscina"));
  const pool = new Piscina({
    filename: new URL("./thread.js", import.meta.url).href,
    workerData: url,
    minThreads: threads,
    maxThreads: threads,
  });
  // A thread that fails also rejects its task, which is where users hear of it.
  pool.on("error", () => undefined);
  return new RemoteWorkers(problem, {
    concurrency: threads,
    // Piscina ends the thread of a task that is called off, and starts another.
    send: (task, signal) => pool.run(task, { signal }),
    close: () => pool.destroy(),
  });
}
