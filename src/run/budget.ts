import type { Watch } from "../kernel/programs/ending.js";
import { Halt } from "./protocol.js";
import type { CommonOptions, Evaluations } from "./types.js";

/** Counts what a run spends, and halts it at its limits. */
export class Budget {
  readonly evaluations: Evaluations = { objective: 0, gradient: 0, hessian: 0, constraints: 0 };
  iterations = 0;
  private readonly startTime = performance.now();
  private readonly maxIterations: number;
  private readonly maxEvaluations: number;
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

  /** Call it inside any loop that can run long without an evaluation. */
  checkInterruption(): void {
    if (this.signal?.aborted) throw new Halt("stopped", "Stopped by the abort signal.");
    if (this.maxTimeMs < Infinity && this.elapsedMs >= this.maxTimeMs) {
      throw new Halt(
        "max-time",
        `Reached maxTimeMs = ${this.maxTimeMs} before converging. Raise it, or go on from result.x.`,
      );
    }
  }

  /** The count of a callback's calls after one more, if the limits allow one. */
  spend(calls: number, callback: string): number {
    // The first value is always taken, since a result needs one.
    if (this.evaluations.objective > 0) this.checkInterruption();
    if (calls < this.maxEvaluations) return calls + 1;
    throw new Halt(
      "max-evaluations",
      `Reached maxEvaluations = ${this.maxEvaluations} calls of the ${callback} before converging. Raise it, or go on from result.x.`,
    );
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
