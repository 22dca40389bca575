// What the methods for nonsmooth constraints share. A scheme runs to its paper's own stopping test. The loop
// then asks for a certificate, and for a second run from nearby, which a constrained maximum does not survive.

import { brief } from "../../../error.js";
import type { Vector } from "../../../kernel/vector/vector.js";
import { positive, type Rules } from "../../../problem/rules.js";
import { type Outcome, type Rest, type Terrain, violationMeasure } from "../../../run/evidence.js";
import type { Ending, Procedure } from "../../../run/protocol.js";
import { FEASIBLE } from "../../../run/run.js";
import { NonsmoothProgram, ProgramPoint } from "../../../steps/constraints/program.js";
import { type DifferenceSettings, differenceRule } from "../../../steps/derivatives/settings.js";
import type { Method, MethodInfo } from "../../method.js";
import { PenaltyCertificate } from "./penalty-certificate.js";

export interface ProgramScheme {
  /** Iterates from the program's point until its own test holds. It `isResumed` near an earlier end. */
  descend(isResumed: boolean): Procedure;
  /** A price on the scaled violation, in units of f, that is above the multipliers. */
  readonly price: number;
  /** For an end that was infeasible. False if it has nothing more to try. */
  insist(): boolean;
  /** Whether it can start from this point. */
  accepts?(point: ProgramPoint): boolean;
  extras?(): Ending["extras"];
  /** It makes one descent, whatever the verdict. */
  readonly isSingle?: boolean;
}

export interface ProgramSettings {
  /** The most by which a converged point may break a constraint. Default 1e-6. */
  constraintTolerance?: number;
  differences?: DifferenceSettings;
}

const MOST_ROUNDS = 20;
const MOST_PROJECTIONS = 500;
/** How far the second run starts from the first one's end, relative to max(|xᵢ|, 1). */
const NUDGE = 0.01;

class ProgramLoop implements Terrain {
  private certificate: PenaltyCertificate | undefined;
  private readonly certified: ProgramPoint;
  private readonly normals: Vector[];
  private claim: Rest | undefined;
  /** Whether an infeasible end was seen not to be a minimum of the violation. */
  private mayBeFeasible = false;

  constructor(
    private readonly program: NonsmoothProgram,
    private readonly scheme: ProgramScheme,
    private readonly tolerance: number,
  ) {
    this.certified = new ProgramPoint(program.run, program.all.m);
    this.normals = [program.run.vector(), program.run.vector()];
  }

  private get isFeasible(): boolean {
    return (this.program.point.violation ?? 0) <= this.tolerance;
  }

  *solve(): Procedure<Outcome> {
    const { program, scheme, certified } = this;
    for (let round = 0, last = Infinity; round < MOST_ROUNDS; round++) {
      yield* scheme.descend(round > 0);
      if (this.claim && !(this.isFeasible && certified.f - program.point.f > (this.certificate?.gap ?? 0)))
        return this.claim;
      this.claim = undefined;
      if (!this.isFeasible) {
        if (scheme.insist()) yield* this.nudge();
        else if (!(yield* this.projectOntoConstraints())) return this.infeasible();
        continue;
      }
      this.certificate ??= new PenaltyCertificate(program);
      certified.copy(program.point);
      const extras = scheme.extras?.();
      if ((yield* this.certify(this.certificate)) && this.isFeasible) {
        certified.copy(program.point);
        this.claim = this.rest(this.certificate, true, extras);
        if (program.all.m === 0 || scheme.isSingle || !(yield* this.nudge())) return this.claim;
      } else if (scheme.isSingle || last - certified.f <= this.certificate.gap) {
        return this.rest(this.certificate, false, extras);
      } else if (scheme.accepts?.(program.point) === false) {
        program.point.copy(certified);
      }
      last = certified.f;
    }
    return (
      this.claim ??
      (this.isFeasible
        ? { status: "stalled", message: "No further progress: each restart found a little more. Try another method." }
        : this.infeasible())
    );
  }

  /** The exact penalty function. Where it is lower but infeasible, the price is too low for it to count. */
  *heightAt(x: Vector, below: number): Procedure<number> {
    const { program, certified } = this;
    const { trial } = program;
    trial.x.copy(x);
    if (!(yield* program.evaluate(trial))) return Infinity;
    const excess = Math.max(program.infeasibility(trial) - program.infeasibility(certified), 0);
    const height = trial.f + this.scheme.price * excess;
    return height < below && (trial.violation ?? 0) > this.tolerance ? Infinity : height;
  }

  /** An examination that only moved the point, say onto a constraint, is worth repeating. */
  private *certify(certificate: PenaltyCertificate): Procedure<boolean> {
    const { price } = this.scheme;
    return (
      (yield* certificate.examine(price)) ||
      (Number.isNaN(certificate.certifier.optimality) && (yield* certificate.examine(price)))
    );
  }

  private rest({ certifier }: PenaltyCertificate, isCertified: boolean, extras: Ending["extras"]): Rest {
    const { certified: point, tolerance } = this;
    const { measures, objection } = certifier.findings(isCertified);
    const broken = point.violation === undefined ? [] : [violationMeasure(point.violation, tolerance)];
    const advice = "The answer may still be good.";
    const surroundings =
      this.program.run.options.gradientTolerance === undefined
        ? { ...certifier.surroundings(point), terrain: this }
        : undefined;
    return { status: "at-rest", point, extras, surroundings, measures: [...measures, ...broken], objection, advice };
  }

  /**
   * A scheme's failure is no proof of infeasibility. Steps onto the linearization of the worst constraint find a
   * feasible point of convex ones, whatever their units (Polyak 1969). Returns whether they did.
   */
  private *projectOntoConstraints(): Procedure<boolean> {
    const { program, certified: start } = this;
    const { run, rowScale } = program;
    const [normal, last] = this.normals;
    start.copy(program.point);
    for (let count = 0; count < MOST_PROJECTIONS && !this.isFeasible; count++) {
      const { value, block, row, side } = program.worst(program.point);
      if (!block || !(yield* block.differentiate(program.point.x))) break;
      const g = block.row(normal, row, side * rowScale.data[block.first + row]);
      run.space.box?.projectGradient(g, program.point.x, g);
      // Sliding along the last half-space spares the zigzag between two that are nearly parallel.
      if (count > 0 && g.dot(last) < 0) g.add(-g.dot(last) / last.dot(last), last);
      last.copy(g);
      let alpha = -value / g.dot(g);
      for (let tries = 0; tries < 8 && !(yield* program.tryStep(alpha, g)); tries++) alpha /= 2;
      if (!Number.isFinite(alpha)) break;
      const isBlocked = !Number.isFinite(program.trial.f + (program.trial.violation ?? 0));
      this.mayBeFeasible ||= isBlocked
        ? count === 0
        : program.infeasibility(program.trial) < program.infeasibility(start) / 2;
      if (isBlocked) break;
      program.acceptTrial();
    }
    if (!this.isFeasible) program.point.copy(start);
    return this.isFeasible;
  }

  private infeasible(): Ending {
    const { point, run } = this.program;
    if ((run.best.violation ?? 0) <= this.tolerance)
      return {
        status: "stalled",
        message:
          "No further progress: the iterates left the feasible points. Go on from result.x, or try another method.",
      };
    const broken = `the violation is ${brief(point.violation ?? 0)} (tolerance ${brief(this.tolerance)})`;
    if (this.mayBeFeasible)
      return {
        status: "stalled",
        message: `No further progress: ${broken}. Try another start or method.`,
      };
    return {
      status: "infeasible",
      message: `No feasible point was found: ${broken}. Check the constraints, or try another start.`,
      point,
    };
  }

  /** Moves to a random point nearby, if it finds one that the scheme accepts. */
  private *nudge(): Procedure<boolean> {
    const { program, scheme } = this;
    const { x: step } = program.trial;
    for (let count = 0; count < 20; count++) {
      const x = program.point.x.data;
      step.data.set(x.map((entry) => program.run.random.between(-NUDGE, NUDGE) * Math.max(Math.abs(entry), 1)));
      if (!(yield* program.tryStep(1, step)) || scheme.accepts?.(program.trial) === false) continue;
      program.acceptTrial();
      return true;
    }
    return false;
  }
}

export function programMethod<Own>(
  info: Pick<MethodInfo, "name"> & Partial<MethodInfo>,
  rules: Rules<Own>,
  make: (program: NonsmoothProgram, settings: Own & ProgramSettings) => ProgramScheme,
): Method<Own & ProgramSettings> {
  return {
    info: {
      family: "constrained-nonsmooth",
      derivatives: "gradient",
      bounds: true,
      constraints: true,
      inequalities: true,
      equalities: true,
      ...info,
    },
    rules: { ...rules, constraintTolerance: positive, differences: differenceRule } as Rules<Own & ProgramSettings>,
    defaultMaxIterations: (n) => 100_000 + 200 * n,
    *solve(run, settings) {
      const program = new NonsmoothProgram(run, settings.differences);
      const scheme = make(program, settings);
      yield* program.start();
      return yield* new ProgramLoop(program, scheme, settings.constraintTolerance ?? FEASIBLE).solve();
    },
  };
}
