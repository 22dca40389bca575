import type { Report, Send, Task } from "./messages.ts";

/** A worker that does one task at a time. A new task replaces the one in hand. */
export class Solver {
  private worker: Worker | undefined;
  isBusy = false;

  start(task: Task, receive: Send): void {
    this.stop();
    this.worker ??= new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
    this.isBusy = true;
    this.worker.onmessage = ({ data }: MessageEvent<Report>) => {
      if (data.kind === "finished") this.isBusy = false;
      receive(data);
    };
    this.worker.onerror = () => {
      this.stop();
      receive({ kind: "fault", field: "", message: "The solver could not start. Reload the page." });
      receive({ kind: "finished" });
    };
    this.worker.postMessage(task);
  }

  /** A busy worker reads no messages, so it has to be ended. */
  stop(): void {
    if (!this.isBusy || !this.worker) return;
    this.worker.onmessage = null;
    this.worker.terminate();
    this.worker = undefined;
    this.isBusy = false;
  }
}
