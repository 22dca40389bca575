import { brief } from "../error.js";

/** Short runs show nothing. */
const INTERVAL_MS = 200;

/** One line on the terminal that is written over while a solve goes on. Pipes and files get none. */
export class ProgressLine {
  readonly isShown = process.stderr.isTTY === true;
  private readonly start = performance.now();
  private lastShown = this.start;

  show(iterations: number, figures: Record<string, number | undefined>): void {
    const now = performance.now();
    if (!this.isShown || now - this.lastShown < INTERVAL_MS) return;
    this.lastShown = now;
    const known = Object.entries(figures).flatMap(([name, value]) =>
      value === undefined ? [] : `${name} ${brief(value)}`,
    );
    this.write([`${((now - this.start) / 1000).toFixed(1)} s`, `iteration ${iterations}`, ...known].join("   "));
  }

  /** Runs a solve, and clears the line however that ends. */
  during<T>(solve: () => T): T {
    try {
      return solve();
    } finally {
      if (this.lastShown > this.start) this.write("");
    }
  }

  private write(text: string): void {
    process.stderr.cursorTo(0);
    process.stderr.write(text.slice(0, (process.stderr.columns || 80) - 1));
    process.stderr.clearLine(1);
  }
}
