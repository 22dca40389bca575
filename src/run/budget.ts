import type { Watch } from "../kernel/runtime/ending.js";
import { Halt } from "./protocol.js";
import type { CommonOptions, Evaluations } from "./types.js";

/** Counts what a run spends, and halts it at its limits. */
export class Budget {
  readonly evaluations: Evaluations = { objective: 0, gradient: 0, hessian: 0, constraints: 0 };
  iterations = 0;
  private startTime = performance.now();
  private isHeld = false;
  private readonly maxIterations: number;
  readonly maxEvaluations: number;
  private readonly maxTimeMs: number;
  private readonly signal: AbortSignal | undefined;

  constructor(options: CommonOptions, defaultMaxIterations: number) {
    this.maxIterations = options.maxIterations ?? defaultMaxIterations;
    this.maxEvaluations = options.maxEvaluations ?? Infinity;
    this.maxTimeMs = options.maxTimeMs ?? Infinity;
    this.signal = options.signal;
  }

  get elapsedMs(): number {
    return performance.now() - this.startTime;
  }

  get remainingMs(): number {
    return this.maxTimeMs < Infinity && !this.isHeld ? this.maxTimeMs - this.elapsedMs : Infinity;
  }

  /** The first value is taken whatever the limits, since a result needs one. */
  get hasValue(): boolean {
    return this.evaluations.objective > 0;
  }

  /** Neither the clock nor the signal counts until `release`. */
  hold(): void {
    this.isHeld = true;
  }

  release(): void {
    if (this.isHeld) this.startTime = performance.now();
    this.isHeld = false;
  }

  interruption(): Halt | undefined {
    if (this.signal?.aborted && !this.isHeld) return new Halt("stopped", "Stopped by the abort signal.");
    if (this.remainingMs > 0) return undefined;
    return new Halt(
      "max-time",
      `Reached maxTimeMs = ${this.maxTimeMs} before converging. Raise it, or go on from result.x.`,
    );
  }

  /** Call it inside any loop that can run long without an evaluation. */
  checkInterruption(): void {
    const halt = this.interruption();
    if (halt) throw halt;
  }

  /** How many more calls of a callback the limits allow. Halts if none. */
  allowance(callback: keyof Evaluations): number {
    if (this.hasValue) this.checkInterruption();
    const { evaluations, maxEvaluations } = this;
    // The usual callback by name, which is faster than a lookup by key.
    const left = maxEvaluations - (callback === "objective" ? evaluations.objective : (evaluations[callback] ?? 0));
    if (left > 0) return left;
    throw new Halt(
      "max-evaluations",
      `Reached maxEvaluations = ${maxEvaluations} calls of the ${callback} before converging. Raise it, or go on from result.x.`,
    );
  }

  count(callback: keyof Evaluations, calls = 1): void {
    if (callback === "objective") this.evaluations.objective += calls;
    else this.evaluations[callback] = (this.evaluations[callback] ?? 0) + calls;
  }

  /** For a kernel whose steps are the run's iterations. */
  watchAsIterations(): Watch {
    const allow = (): number => {
      this.checkInterruption();
      this.checkIterations();
      return this.maxIterations - this.iterations;
    };
    const count = (steps: number): void => {
      this.iterations += steps;
    };
    return { allow, count };
  }

  /** For a kernel that solves a subproblem. */
  watchAsSubproblem(): Watch {
    const allow = (): number => {
      this.checkInterruption();
      return Infinity;
    };
    return { allow, count: () => undefined };
  }

  checkIterations(): void {
    if (this.iterations < this.maxIterations) return;
    throw new Halt(
      "max-iterations",
      `Reached maxIterations = ${this.maxIterations} before converging. Raise it, or go on from result.x.`,
    );
  }
}
