import type { Callback } from "../problem/callbacks.js";
import type { Round } from "./converse.js";
import { invoke, withdrawals } from "./relay.js";
import type { CommonOptions } from "./types.js";

/** The longest stretch of work between turns of the event loop. */
const SLICE_MS = 10;
const LONGEST_TIMER_MS = 2 ** 30;

/** A timer would wait 4 ms in a page, and a second in a hidden one. */
function nextTurn(): Promise<unknown> {
  return new Promise((resolve) => {
    if (typeof setImmediate === "function") return void setImmediate(resolve);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(0);
  });
}

/** Answers a run's rounds by awaiting its callbacks. */
export class AsyncDriver {
  private sliceStart = performance.now();
  /** Ends the wait for the current round. */
  private wake = (): void => undefined;
  private timer: ReturnType<typeof setTimeout> | undefined;
  private isOver = false;
  private readonly inFlight = new Set<object>();

  constructor(private readonly options: CommonOptions) {}

  async drive<R>(conversation: Generator<Round, R>): Promise<R> {
    const onAbort = (): void => this.wake();
    this.options.signal?.addEventListener?.("abort", onAbort);
    try {
      for (let step = conversation.next(); ; step = conversation.next()) {
        if (step.done) return step.value;
        if (step.value.calls.length > 0) await this.answer(step.value);
        if (this.isSliceOver) await this.pause();
      }
    } finally {
      this.isOver = true;
      clearTimeout(this.timer);
      for (const promise of this.inFlight) withdrawals.get(promise)?.();
      this.options.signal?.removeEventListener?.("abort", onAbort);
      conversation.return(undefined as R);
    }
  }

  private get isSliceOver(): boolean {
    return performance.now() - this.sliceStart >= SLICE_MS;
  }

  private async pause(): Promise<void> {
    await nextTurn();
    this.sliceStart = performance.now();
  }

  /** Calls in flight are not awaited after an interruption or an exception. */
  private answer({ calls, budget }: Round): Promise<unknown> {
    let next = 0;
    const lane = async (): Promise<void> => {
      while (next < calls.length && !this.isOver && !(budget.hasValue && budget.interruption())) {
        const call = calls[next++];
        call.state = "started";
        call.answer = await invoke(call.callback as Callback, call.inputs, call.shape, this.inFlight);
        call.state = "answered";
        if (this.isSliceOver) await this.pause();
      }
    };
    // Timers may fire early.
    const watchTime = (): void => {
      if (budget.remainingMs <= 0) this.wake();
      else this.timer = setTimeout(watchTime, Math.min(Math.ceil(budget.remainingMs), LONGEST_TIMER_MS));
    };
    if (!this.timer && budget.remainingMs < Infinity) watchTime();
    return new Promise((resolve, reject) => {
      this.wake = () => resolve(undefined);
      const length = Math.min(this.options.concurrency ?? 1, calls.length);
      Promise.all(Array.from({ length }, lane)).then(resolve, reject);
    });
  }
}
