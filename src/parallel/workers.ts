import { ThalwegError } from "../error.js";
import { jobFor } from "../jobs.js";
import type { FitOptions } from "../least-squares.js";
import type { Options } from "../methods/registry.js";
import { solveAsync } from "../minimize-async.js";
import { replaceCallbacks } from "../problem/callbacks.js";
import { checkObject } from "../problem/rules.js";
import type { AsyncProblem } from "../problem/types.js";
import { shapeOf } from "../run/relay.js";
import { type MultistartOptions, type MultistartResult, Tournament } from "../run/tournament.js";
import type { CommonOptions, Result } from "../run/types.js";
import type { Reply, Task } from "./tasks.js";

/** Threads or machines that evaluate one module's problem. */
export interface Workers {
  /** The module's problem, with callbacks that run on the workers. */
  readonly problem: AsyncProblem;
  /** Solves it here, and sends out the evaluations. */
  minimize(options?: Options | FitOptions): Promise<Result>;
  /** Sends out whole runs. */
  multistart(options?: (Options | FitOptions) & MultistartOptions): Promise<MultistartResult>;
  close(): Promise<void>;
}

export interface Transport {
  /** The tasks to keep in flight. */
  readonly concurrency: number;
  send(task: Task, signal?: AbortSignal): Promise<Reply>;
  close(): Promise<void>;
}

function checkSendable(options: object, path: string): void {
  for (const [key, value] of Object.entries(options)) {
    if (typeof value === "function" || (key === "backend" && value))
      throw new ThalwegError(`${path}.${key}`, "cannot be sent to a worker. Leave it out.");
  }
}

export class RemoteWorkers implements Workers {
  readonly problem: AsyncProblem;
  private isClosed = false;

  constructor(
    private readonly local: object,
    private readonly transport: Transport,
  ) {
    this.problem = replaceCallbacks(local as AsyncProblem, (given, { field, fills }) => {
      if (typeof given !== "function") return undefined;
      return (...args) => {
        const shape = fills ? shapeOf(args.pop()) : undefined;
        return this.request({ kind: "call", field, inputs: args, shape });
      };
    });
  }

  async minimize(options: CommonOptions = {}): Promise<Result> {
    checkObject(options, "options");
    return solveAsync(this.problem, {
      ...options,
      concurrency: (options as CommonOptions).concurrency ?? this.transport.concurrency,
    });
  }

  async multistart(options: CommonOptions & MultistartOptions = {}): Promise<MultistartResult> {
    const tournament = new Tournament(this.problem, options);
    jobFor(this.local, tournament.nextOptions());
    const { signal, concurrency = this.transport.concurrency, maxEvaluations = Infinity } = options;
    // Runs overlap, so each gets an equal share of the evaluations.
    const starts = tournament.starts.slice(0, maxEvaluations);
    const optionsNow = (): CommonOptions => ({
      ...tournament.nextOptions(),
      maxEvaluations: Math.floor(maxEvaluations / starts.length),
      signal: undefined,
      concurrency: 1,
    });
    checkSendable(optionsNow(), "options");

    const results: Result[] = [];
    let next = 0;
    const lane = async (): Promise<void> => {
      while (next < starts.length && !signal?.aborted && (next === 0 || optionsNow().maxTimeMs !== 0)) {
        const k = next++;
        results[k] = (await this.request({ kind: "solve", x0: starts[k], options: optionsNow() }, signal)) as Result;
      }
    };
    try {
      await Promise.all(Array.from({ length: Math.min(concurrency, starts.length) }, lane));
    } catch (thrown) {
      next = starts.length;
      if (!signal?.aborted) throw thrown;
    }
    // In the order of the starts, so that timing cannot change the answer.
    for (const result of results.filter(Boolean)) tournament.add(result);
    if (signal?.aborted) tournament.add(await solveAsync(this.local, { ...optionsNow(), signal }));
    return tournament.result();
  }

  close(): Promise<void> {
    const wasOpen = !this.isClosed;
    this.isClosed = true;
    return wasOpen ? this.transport.close() : Promise.resolve();
  }

  private async request(task: Task, signal?: AbortSignal): Promise<unknown> {
    if (this.isClosed) throw new ThalwegError("workers", "are closed. Open new ones.");
    const reply = await this.transport.send(task, signal);
    if ("answer" in reply) return reply.answer;
    throw new ThalwegError(reply.field, reply.complaint);
  }
}
