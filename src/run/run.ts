import { brief } from "../error.js";
import type { Workspace } from "../kernel/runtime/workspace.js";
import type { Vector } from "../kernel/vector/vector.js";
import { log, nearestPowerOfTwo } from "../math.js";
import { NAMING, type Naming } from "../problem/compiled.js";
import { Evaluator } from "../problem/evaluator.js";
import { Penalty } from "../problem/regularizer.js";
import { type Frame, Space } from "../problem/space.js";
import { TermStructure } from "../problem/terms.js";
import type { ValidProblem } from "../problem/validate.js";
import { BestPoint } from "./best-point.js";
import { Budget } from "./budget.js";
import { Drift } from "./drift.js";
import { ROUNDING_ALONE } from "./noise.js";
import { type Ending, Halt, type Measured, type Procedure, Requests } from "./protocol.js";
import { Random } from "./random.js";
import type { CommonOptions, Result, Status, TraceEntry, WarmStart } from "./types.js";
import { checkWarmStart, type Lesson, lessons } from "./warm-start.js";

/** A run that has fallen, or travelled, this many times its starting size has no minimum to find. */
const DIVERGENCE = 1e50;
/** The units are measured after this many iterations and evaluations for each variable, and at each doubling of both. */
const FIRST_DOUBT = { iterations: 15, evaluations: 120 };
/** The violation that counts as none, unless the constraints are noisy. */
export const FEASIBLE = 1e-6;
const LIMITS: readonly Status[] = ["max-evaluations", "max-iterations", "max-time", "stopped"];

/** A point that was evaluated outside this run, in the user's units. f has the sign that is minimized. */
export interface KnownPoint {
  readonly x: Float64Array;
  readonly f: number;
  readonly violation: number | undefined;
}

/** What a method works with, and the record of how it goes. */
export class Run {
  readonly n: number;
  readonly space: Space;
  readonly budget: Budget;
  readonly evaluator: Evaluator;
  readonly ask: Requests;
  readonly random: Random;
  readonly best: BestPoint;
  readonly drift: Drift | undefined;
  /** The regularizer. Methods get the objective without it, and results have it added. */
  penalty: Penalty | undefined;
  /** The objective at the start. */
  firstValue = NaN;
  /**
   * Where f nears 0, tolerances go by its decrease so far, but count that only up to this, or a steep start would excuse
   * any error. It falls when the verdict finds that it has excused too much.
   */
  valueCap = 1;
  noise = ROUNDING_ALONE;
  /** The violation up to which points are ranked as feasible. */
  feasible = FEASIBLE;
  /** Under noise, the lowest sample is mostly luck. A method that knows better says so here, for a run that a limit ends. */
  estimate: (() => Measured) | undefined;
  /** These two hold until the method is started again. */
  warmStart: WarmStart | undefined;
  lesson: Lesson | undefined;
  /** The entries of a matrix that a later run could start from. */
  inverseHessian: Vector | undefined;
  /** The method to which a default has handed the run on. */
  successor: string | undefined;
  /** How often the method has been started again. */
  restarts = 0;
  /** A point at which the units should be measured, before the method's next evaluation. */
  doubt: Float64Array | undefined;
  /** Whether the start's units are still open to doubt. */
  takesDoubts = false;

  /** Whether a value far below the first shows that the user's problem has no minimum. */
  protected mayDiverge = true;
  private termStructure: TermStructure | undefined;
  private readonly startSize: number;
  private readonly freeMethod: () => void;
  private nextDoubt: number;
  private lastReported: Float64Array | undefined;
  private hasPoint = false;
  private travelled = 0;
  private readonly lastSteps = [NaN, NaN, NaN];
  private readonly trace: TraceEntry[] | undefined;
  private lastF = NaN;
  private lastOptimality = NaN;

  /** `limits` is another run's budget, or the default of maxIterations. */
  constructor(
    readonly workspace: Workspace,
    readonly problem: ValidProblem,
    readonly options: CommonOptions,
    limits: Budget | number,
    frame?: Frame,
  ) {
    this.budget = typeof limits === "number" ? new Budget(options, limits) : limits;
    workspace.checkLimits = () => this.budget.checkInterruption();
    // A stand-in has its own start.
    this.warmStart = typeof limits === "number" ? options.warmStart : undefined;
    if (this.warmStart) checkWarmStart(this.warmStart, problem.x0.length);
    this.lesson = this.warmStart && lessons.get(this.warmStart.x);
    this.space = new Space(workspace, problem, frame ?? this.lesson?.frame, this.warmStart?.x);
    this.n = this.space.n;
    this.evaluator = new Evaluator(workspace, problem, this.space);
    this.ask = new Requests(this.space.start);
    this.random = new Random(options.seed ?? 0);
    this.penalty = this.makePenalty();
    this.best = new BestPoint(this.vector());
    this.drift = this.n <= 100 ? new Drift(this.space, problem.x0) : undefined;
    this.startSize = Math.max(1, this.space.start.maxNorm());
    this.trace = options.trace ? [] : undefined;
    this.nextDoubt = Math.min(this.n, 100) + 1;
    this.freeMethod = workspace.mark();
  }

  /** Frees all that the method holds, so that it can start again from a point in the user's units. */
  restart(start: Float64Array, frame = this.space.frame): void {
    const { best, space } = this;
    const kept = best.keep(best.exact ?? this.userPoint(best.x));
    this.freeMethod();
    space.place(start, frame);
    space.fromUser(kept);
    this.penalty = this.makePenalty();
    this.lastSteps.fill(NaN);
    this.lastReported = start;
    this.doubt = this.estimate = this.successor = this.warmStart = this.lesson = this.inverseHessian = undefined;
    this.takesDoubts = false;
    this.restarts++;
  }

  /** A value, or a multiplier, in the sign of the user's objective. The reverse is the same. */
  userValue(f: number): number {
    return this.evaluator.sign < 0 ? 0 - f : f;
  }

  /** The caller's own copy of x, in the user's units. */
  userPoint(x: Vector): Float64Array {
    return this.evaluator.argumentFor(x).slice();
  }

  /** The structure of the objective's terms, read when first needed. */
  get terms(): TermStructure | undefined {
    const { terms } = this.problem;
    this.termStructure ??= terms && new TermStructure(terms, this.n);
    return this.termStructure;
  }

  /** Whether anything but the method's own iteration may move x. */
  get isAssisted(): boolean {
    return this.options.assist !== false;
  }

  /** Room for n numbers, which start out undefined. */
  vector(): Vector {
    return this.workspace.scratch(this.n);
  }

  /** The objective at the start, which must be finite. */
  *startingValue(): Procedure<number> {
    return this.checkStartingValue(yield this.ask.objective(this.space.start));
  }

  checkStartingValue(f: number): number {
    if (Number.isFinite(f)) return f;
    throw new Halt("non-finite", `The objective is ${this.userValue(f)} at x0. Start where it is finite.`);
  }

  /** For a start at which the objective, a constraint or, if both are finite, a gradient is not. */
  badStart(f: number, hasValues: boolean): Halt {
    if (hasValues)
      return new Halt("non-finite", "A gradient is not finite at x0. Start where it is, and try checkDerivatives.");
    this.checkStartingValue(f);
    return new Halt("non-finite", "A constraint is not finite at x0. Start where it is finite.");
  }

  /** The driver reports every value of the objective here. With constraints, a value alone ranks no point. */
  noteValue(x: Vector, f: number): void {
    if (!this.problem.constraints?.length)
      this.notePoint(x, this.penalty ? f + this.penalty.value(x.data) : f, undefined);
  }

  /** Feasible points rank by f, and ahead of the others, which rank by their violation. */
  notePoint(x: Vector, f: number, violation: number | undefined): void {
    const isFirst = !this.hasPoint;
    if (!this.keepIfBest(x, f, violation)) return;
    const hasDiverged = f < -DIVERGENCE * Math.max(1, Math.abs(this.firstValue)) || f === -Infinity;
    if (hasDiverged && this.mayDiverge && !isFirst && (violation ?? 0) <= FEASIBLE) {
      throw new Halt(
        "unbounded",
        `The objective reached ${brief(this.userValue(f))}, so it seems to have no optimum. Check its sign, or add bounds.`,
      );
    }
  }

  recall({ x, f, violation }: KnownPoint): void {
    this.workspace.briefly(() => {
      if (this.keepIfBest(this.space.fromUser(this.workspace.vectorOf(x)), f, violation)) this.best.exact = x.slice();
    });
  }

  /** Call it once the optimality test has failed, so that a last allowed iteration can still converge. */
  beginIteration(): void {
    this.budget.checkIterations();
  }

  /** A step length of 0 leaves the order of convergence alone. */
  endIteration(point: Measured, stepLength: number): void {
    this.budget.iterations++;
    this.drift?.note(point.x, point.f, this.firstValue);
    this.lastF = point.f;
    this.lastOptimality = point.optimality;
    if (stepLength > 0) {
      const steps = this.lastSteps;
      steps[0] = steps[1];
      steps[1] = steps[2];
      steps[2] = stepLength;
    }
    if (this.trace || this.options.onIteration) this.report(point, stepLength);
    this.budget.checkInterruption();
    const { iterations, evaluations } = this.budget;
    const work = Math.min(
      iterations / FIRST_DOUBT.iterations,
      (evaluations.objective + evaluations.gradient) / FIRST_DOUBT.evaluations,
    );
    if (work >= this.nextDoubt) {
      this.nextDoubt = 2 * work;
      this.doubt = point.x.data.slice();
    }
    this.travelled += stepLength;
    if (this.travelled > DIVERGENCE * this.startSize) {
      if ((point.violation ?? 0) > FEASIBLE * this.travelled) {
        throw new Halt(
          "stalled",
          "The iterates ran off without meeting the constraints. Add bounds, or try another start.",
        );
      }
      throw new Halt(
        "unbounded",
        `The iterates ran off by ${brief(this.travelled)} while f kept improving, so there seems to be no optimum. Add bounds.`,
      );
    }
  }

  result(method: string, { status, message, extras, ...ending }: Ending): Result {
    const point = ending.point ?? (LIMITS.includes(status) ? this.estimate?.() : undefined);
    this.workspace.checkLimits = undefined;
    const result: Result = {
      x: point ? this.userPoint(point.x) : (this.best.exact ?? this.userPoint(this.best.x)),
      f: this.userValue(point?.f ?? this.best.f),
      converged: status === "converged",
      status,
      message,
      method,
      iterations: this.budget.iterations,
      timeMs: this.budget.elapsedMs,
      evaluations: this.budget.evaluations,
      ...extras,
    };
    for (const key of ["multipliers", "boundMultipliers"] as const) {
      if (result[key]) result[key] = result[key].map((entry) => this.userValue(entry));
    }
    const { violation } = point ?? this.best;
    if (violation !== undefined) result.violation = violation;
    const optimality = point?.optimality ?? (this.lastF === this.best.f ? this.lastOptimality : NaN);
    if (!Number.isNaN(optimality)) result.optimality = optimality;
    // q ≈ log(eₖ₊₁/eₖ) / log(eₖ/eₖ₋₁), with step lengths standing in for the errors e.
    const [oldest, middle, newest] = this.lastSteps;
    const order = log(newest / middle) / log(middle / oldest);
    if (Number.isFinite(order)) result.convergenceOrder = order;
    if (this.trace) result.trace = this.trace;
    lessons.set(result.x, {
      frame: this.space.frame,
      decrease: Math.min(this.firstValue - this.best.f, this.valueCap),
      inverseHessian: this.inverseHessian?.data.slice(),
    });
    (this.problem as Naming)[NAMING]?.(result);
    return result;
  }

  private keepIfBest(x: Vector, f: number, violation: number | undefined): boolean {
    const { best, feasible } = this;
    const excess =
      violation === undefined ? 0 : Math.max(violation, feasible) - Math.max(best.violation ?? 0, feasible);
    if (this.hasPoint && !(excess === 0 ? f < best.f : excess < 0 && f < Infinity)) return false;
    if (!this.hasPoint) this.firstValue = f + Math.max(this.lesson?.decrease || 0, 0);
    this.hasPoint = true;
    best.set(x, f);
    best.violation = violation;
    return true;
  }

  private makePenalty(): Penalty | undefined {
    const { regularizer } = this.problem;
    return regularizer && new Penalty(this.n, this.space.scale?.data, regularizer);
  }

  /** A method's step lengths are in the frame of the moment, and the user's are in units of `scale`. */
  private userStepLength(x: Vector, stepLength: number): number {
    const { lastReported, problem } = this;
    if (!lastReported) return stepLength;
    const unit = (i: number): number => (problem.scale ? nearestPowerOfTwo(problem.scale[i]) : 1);
    this.lastReported = this.userPoint(x);
    return Math.sqrt(this.lastReported.reduce((sum, entry, i) => sum + ((entry - lastReported[i]) / unit(i)) ** 2, 0));
  }

  private report({ x, f, optimality, violation }: Measured, ownLength: number): void {
    const stepLength = this.userStepLength(x, ownLength);
    const { iterations: iteration, evaluations, elapsedMs: timeMs } = this.budget;
    const entry: TraceEntry = {
      iteration,
      f: this.userValue(f),
      optimality,
      stepLength,
      evaluations: { ...evaluations },
      timeMs,
    };
    if (violation !== undefined) entry.violation = violation;
    this.trace?.push(entry);
    const answer = this.options.onIteration?.({ ...entry, x: this.userPoint(x) });
    if (answer === "stop") throw new Halt("stopped", "Stopped by onIteration.");
  }
}
