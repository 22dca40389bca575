import type { Report, Send, Task } from "./messages.ts";

/** A worker that does one task at a time. A new task replaces the one in hand. */
export class Solver {
  private worker: Worker | undefined;
  private next: (() => void) | undefined;
  isBusy = false;

  start(task: Task, receive: Send): void {
    this.stop();
    this.worker ??= new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
    this.isBusy = true;
    this.worker.onmessage = ({ data }: MessageEvent<Report>) => {
      if (data.kind === "finished") this.isBusy = false;
      receive(data);
      if (!this.isBusy) this.next?.();
    };
    this.worker.onerror = () => {
      this.stop();
      receive({ kind: "fault", field: "", message: "The solver could not start. Reload the page." });
      receive({ kind: "finished" });
    };
    this.worker.postMessage(task);
  }

  /** Waits for the task in hand, since a new worker takes longer than a slider's step. Only the latest call is kept. */
  whenFree(begin: () => void): void {
    this.next = () => {
      this.next = undefined;
      begin();
    };
    if (!this.isBusy) this.next();
  }

  /** A busy worker reads no messages, so it has to be ended. */
  stop(): void {
    this.next = undefined;
    if (!this.isBusy || !this.worker) return;
    this.worker.onmessage = null;
    this.worker.terminate();
    this.worker = undefined;
    this.isBusy = false;
  }
}
