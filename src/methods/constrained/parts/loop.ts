// The loop that the constrained methods share. A stepper follows its paper. The loop adds what the papers
// leave to practice: it notices stagnation, restores feasibility, and gathers the evidence for a verdict.

import { flag, positive, type Rules } from "../../../problem/rules.js";
import type { Outcome, Procedure, Rest, Run } from "../../../run/index.js";
import { checkWarmStart } from "../../../run/warm-start.js";
import { differenceRule } from "../../../steps/derivatives/settings.js";
import { infoOf, type Method, type OwnInfo } from "../../method.js";
import { FinalTest } from "./final-test.js";
import { FirstOrderError } from "./first-order.js";
import { Hessians } from "./hessians/choice.js";
import type { LagrangianMatrix } from "./hessians/model.js";
import { Nlp, type NlpSettings } from "./nlp.js";
import { Progress } from "./progress.js";
import { Restoration } from "./restoration.js";

export interface Stepper {
  readonly penalty: number;
  /** The Hessian whose KKT system holds the barrier's factor from the last step, and the shift that it took. */
  readonly factored?: { hessian: LagrangianMatrix; shift: number };
  /** Begins at the present point, where something else may have moved the run. */
  restart(): Procedure;
  /** What comes before the optimality test, such as a subproblem that gives the multipliers. False if it failed. */
  plan?(): Procedure<boolean>;
  /** Moves to the next iterate. False if it cannot. */
  advance(error: FirstOrderError): Procedure<boolean>;
}

/** The first-order gap, relative to f's range, at which the final test is first tried. */
const FIRST_TRIGGER = 1e-7;
const MOST_RESTARTS = 20;

class ConstrainedLoop {
  private readonly error: FirstOrderError;
  private readonly test: FinalTest;
  private restoration: Restoration | undefined;
  private trigger = FIRST_TRIGGER;
  private restarts = 0;
  private progress = new Progress();

  constructor(
    private readonly nlp: Nlp,
    private readonly hessians: Hessians,
    private readonly stepper: Stepper,
  ) {
    this.error = new FirstOrderError(nlp);
    this.test = new FinalTest(nlp, hessians, this.error);
  }

  *solve(): Procedure<Outcome> {
    const { nlp, stepper, error } = this;
    if (yield* this.followWarmStart()) return this.rest(true);
    yield* stepper.restart();
    for (let hasStepped = false; ; ) {
      const hasPlan = !stepper.plan || (yield* stepper.plan());
      yield* error.measure(nlp.multipliers);
      nlp.point.optimality = error.optimality;
      if (hasStepped) {
        this.progress.noteStep(nlp, error);
        nlp.run.endIteration(nlp.point, nlp.stepLength);
      }

      const isSettling = hasStepped && this.test.isSettling();
      if (!isSettling && this.test.certifies(stepper.factored)) return this.rest(true);
      const isNear = this.isNearSolution() && !(this.test.trusts(stepper.factored) && this.progress.isClosing);
      const needsRescue = this.progress.isIdle || (this.progress.isCrawling && nlp.run.isAssisted);
      if (!isNear && hasPlan && !needsRescue) {
        nlp.run.beginIteration();
        hasStepped = yield* stepper.advance(error);
        if (hasStepped) continue;
        yield* error.measure(nlp.multipliers);
      }
      if (isSettling && this.test.certifies(stepper.factored)) return this.rest(true);
      hasStepped = false;
      const ending = yield* isNear ? this.examine() : this.rescue();
      if (ending) return ending;
    }
  }

  /** Near a solution whose active set is known, the final test's own Newton steps are the quickest way there. */
  private *followWarmStart(): Procedure<boolean> {
    const { nlp, error } = this;
    const { run, multipliers } = nlp;
    if (!run.warmStart) return false;
    checkWarmStart(run.warmStart, nlp.n, nlp.m);
    multipliers.load(run.warmStart.multipliers ?? []).setQuotient(multipliers, nlp.rowScale);
    yield* error.measure(multipliers.setScaled(run.userValue(nlp.weight), multipliers));
    const isSolved = yield* this.test.examine(false, true);
    nlp.point.optimality = error.optimality;
    return isSolved;
  }

  private isNearSolution(): boolean {
    const { nlp, error, trigger } = this;
    if (nlp.run.options.gradientTolerance !== undefined) return this.test.meetsTolerance;
    return (
      error.gap < trigger * error.range &&
      nlp.point.excess.maxNorm() <= 10 * trigger * Math.max(nlp.point.x.maxNorm(), 1)
    );
  }

  private *examine(): Procedure<Outcome | undefined> {
    const { budget } = this.nlp.run;
    const before = budget.iterations;
    if (yield* this.test.examine(false)) return this.rest(true);
    this.trigger = Math.min(this.trigger, this.error.gap / this.error.range) / 10;
    return budget.iterations > before || this.nlp.run.options.gradientTolerance !== undefined
      ? yield* this.restart()
      : undefined;
  }

  /** For a stepper that is stuck, or crawls. */
  private *rescue(): Procedure<Outcome | undefined> {
    const { nlp } = this;
    const { budget, isAssisted } = nlp.run;
    if (!isAssisted) return (yield* this.test.examine(true)) ? this.rest(true) : this.ending("stalled");
    const { isCrawling } = this.progress;
    const before = budget.iterations;
    if (nlp.point.violation > nlp.allowedViolation && !nlp.constraints.hasProducts) {
      this.restoration ??= new Restoration(nlp);
      const outcome = yield* this.restoration.restore();
      return outcome === "restored" ? yield* this.restart() : this.ending(outcome);
    }
    if (yield* this.test.examine(!isCrawling)) return this.rest(true);
    // A first standstill may be the fault of what the stepper has learned.
    const hasHope = isCrawling || budget.iterations > before || this.restarts === 0;
    return hasHope ? yield* this.restart() : this.ending("stalled");
  }

  private *restart(): Procedure<Outcome | undefined> {
    if (++this.restarts > MOST_RESTARTS) return this.ending("stalled");
    this.progress = new Progress();
    this.hessians.forget();
    yield* this.stepper.restart();
    return undefined;
  }

  private ending(status: "stalled" | "infeasible"): Outcome {
    const { nlp } = this;
    const { point } = nlp;
    if (point.violation > nlp.allowedViolation) {
      const broken = nlp.describeViolation();
      const message =
        status === "infeasible"
          ? `No feasible point was found: ${broken}, and no nearby point lowers it. Check the constraints, or try another start.`
          : `No further progress: ${broken}. Try another start or method, and checkDerivatives.`;
      // A feasible point that was met on the way is the better answer, and disproves infeasibility.
      const hasFeasible = (nlp.run.best.violation ?? 0) <= nlp.allowedViolation;
      if (hasFeasible)
        return {
          status: "stalled",
          message:
            "No further progress: the iterates left the feasible points, and found no way back. Go on from result.x, or try another method.",
        };
      return { status, message, point };
    }
    return this.rest(false);
  }

  private rest(isStationary: boolean): Rest {
    const { measures, objection } = this.test.findings(true);
    return {
      status: "at-rest",
      point: this.nlp.point,
      extras: { ...this.error.report(), penalty: this.stepper.penalty },
      surroundings: this.test.surroundings(),
      measures,
      objection: objection ?? (isStationary ? undefined : "the optimality conditions could not be shown"),
      advice: "Try checkDerivatives, or another method.",
    };
  }
}

const NLP_RULES: Rules<NlpSettings> = { constraintTolerance: positive, autoScale: flag, differences: differenceRule };

export interface ConstrainedMethod<Own> {
  readonly info: OwnInfo;
  readonly rules: Rules<Own>;
  /** Whether it can work with a Jacobian's products. */
  readonly keepsProducts?: boolean;
  /** Before any evaluation. */
  prepare?(run: Run): void;
  makeStepper(nlp: Nlp, hessians: Hessians, settings: Own): Stepper;
}

export function constrainedMethod<Own>(method: ConstrainedMethod<Own>): Method<Own & NlpSettings> {
  return {
    info: infoOf("constrained", "hessian", method.info),
    rules: { ...NLP_RULES, ...method.rules } as Rules<Own & NlpSettings>,
    defaultMaxIterations: (n) => 3000 + 10 * n,
    *solve(run, settings) {
      method.prepare?.(run);
      const nlp = new Nlp(run, settings, method.keepsProducts ?? false);
      yield* nlp.start();
      const hessians = new Hessians(nlp);
      return yield* new ConstrainedLoop(nlp, hessians, method.makeStepper(nlp, hessians, settings)).solve();
    },
  };
}
