import { jobFor } from "../api/jobs.js";
import type { FitOptions } from "../api/least-squares.js";
import { solveAsync } from "../api/minimize-async.js";
import { ThalwegError } from "../error.js";
import type { Options } from "../methods/registry.js";
import { replaceCallbacks } from "../problem/callbacks.js";
import { checkObject } from "../problem/rules.js";
import type { AsyncProblem } from "../problem/types.js";
import { shapeOf, withdrawals } from "../run/relay.js";
import { type MultistartOptions, type MultistartResult, Tournament } from "../run/tournament.js";
import type { CommonOptions, Result } from "../run/types.js";
import type { Reply, Task } from "./tasks.js";
import { atMost } from "./waiting.js";

/** Threads or machines that evaluate one module's problem. */
export interface Workers {
  /** The module's problem, with callbacks that run on the workers. */
  readonly problem: AsyncProblem;
  /** Solves it here, and sends out the evaluations. */
  minimize(options?: Options | FitOptions): Promise<Result>;
  /** Sends out whole runs. */
  multistart(options?: (Options | FitOptions) & MultistartOptions): Promise<MultistartResult>;
  /** Runs in progress are rejected. */
  close(): Promise<void>;
}

export interface Transport {
  /** The tasks to keep in flight. */
  readonly concurrency: number;
  /** On the signal it calls the task off, and rejects. */
  send(task: Task, signal: AbortSignal): Promise<Reply>;
  close(): Promise<void>;
}

/** Runs on workers end by themselves at the time limit. Their results are awaited this much longer. */
const GRACE_MS = 100;

const closedError = (): ThalwegError => new ThalwegError("workers", "are closed. Open new ones.");

function checkSendable(options: object, path: string): void {
  for (const [key, value] of Object.entries(options)) {
    if (typeof value === "function" || (key === "backend" && value))
      throw new ThalwegError(`${path}.${key}`, "cannot be sent to a worker. Leave it out.");
  }
}

export class RemoteWorkers implements Workers {
  readonly problem: AsyncProblem;
  private closing: Promise<void> | undefined;
  private readonly inFlight = new Set<AbortController>();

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
    const { method } = jobFor(this.local, tournament.nextOptions());
    const { signal, concurrency = this.transport.concurrency, maxEvaluations = Infinity } = options;
    // Runs overlap, so each gets an equal share of the evaluations.
    const count = Math.min(tournament.count, maxEvaluations);
    const optionsNow = (): CommonOptions => ({
      ...tournament.nextOptions(),
      maxEvaluations: Math.floor(maxEvaluations / count),
      signal: undefined,
      concurrency: 1,
    });
    checkSendable(optionsNow(), "options");

    const results: Result[] = [];
    const sent = new Set<object>();
    let [next, isOver] = [0, signal?.aborted];
    const lane = async (): Promise<void> => {
      while (next < count && !isOver && (next === 0 || tournament.timeLeft > 0)) {
        const k = next++;
        const running = this.request({ kind: "solve", x0: tournament.starts.next().value, options: optionsNow() });
        sent.add(running);
        results[k] = (await running) as Result;
        sent.delete(running);
      }
    };
    try {
      const lanes = Promise.all(Array.from({ length: Math.min(concurrency, count) }, lane));
      await atMost(tournament.timeLeft + GRACE_MS, lanes, signal);
    } finally {
      isOver = true;
      for (const running of sent) withdrawals.get(running)?.();
    }
    // In the order of the starts, so that timing cannot change the answer.
    const answered = results.filter(Boolean);
    for (const result of answered) tournament.add(result);
    if (answered.length < count) tournament.interrupt(signal?.aborted ? "stopped" : "max-time", method);
    return tournament.result();
  }

  close(): Promise<void> {
    for (const controller of this.inFlight) controller.abort();
    this.closing ??= this.transport.close();
    return this.closing;
  }

  private request(task: Task): Promise<unknown> {
    const controller = new AbortController();
    const answer = this.exchange(task, controller);
    withdrawals.set(answer, () => controller.abort());
    return answer;
  }

  private async exchange(task: Task, controller: AbortController): Promise<unknown> {
    if (this.closing) throw closedError();
    this.inFlight.add(controller);
    try {
      const reply = await this.transport.send(task, controller.signal);
      if ("answer" in reply) return reply.answer;
      throw new ThalwegError(reply.field, reply.complaint);
    } catch (thrown) {
      throw this.closing ? closedError() : thrown;
    } finally {
      this.inFlight.delete(controller);
    }
  }
}
