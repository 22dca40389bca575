// What the methods for nonsmooth constraints share. A scheme runs to its paper's own stopping test. The loop
// then asks for a certificate, and for a second run from nearby, which a constrained maximum does not survive.

import { brief } from "../../../error.js";
import type { Vector } from "../../../kernel/index.js";
import { positive, type Rules } from "../../../problem/rules.js";
import type { Ending, Procedure } from "../../../run/index.js";
import { FEASIBLE, type Outcome, type Rest, type Terrain, violationMeasure } from "../../../run/index.js";
import { KinkedPoint, KinkedProblem } from "../../../steps/constraints/kinked-problem.js";
import { type DifferenceSettings, differenceRule } from "../../../steps/derivatives/settings.js";
import { infoOf, type Method, type OwnInfo } from "../../method.js";
import { PenaltyCertificate } from "./penalty-certificate.js";

export interface KinkedScheme {
  /** Iterates from the problem's point until its own test holds. It `isResumed` near an earlier end. */
  descend(isResumed: boolean): Procedure;
  /** A price on the scaled violation, in units of f, that is above the multipliers. */
  readonly price: number;
  /** For an end that was infeasible. False if it has nothing more to try. */
  insist(): boolean;
  /** Whether it can start from this point. */
  accepts?(point: KinkedPoint): boolean;
  extras?(): Ending["extras"];
  /** Its paper's measure of optimality, at the end of a descent. */
  readonly error?: number;
  /** It makes one descent, whatever the verdict. */
  readonly isSingle?: boolean;
}

export interface KinkedSettings {
  /** The most by which a converged point may break a constraint. Default 1e-6. */
  constraintTolerance?: number;
  differences?: DifferenceSettings;
}

const MOST_ROUNDS = 20;
const MOST_PROJECTIONS = 500;
/** How far the second run starts from the first one's end, relative to max(|xᵢ|, 1). */
const NUDGE = 0.01;

class KinkedLoop implements Terrain {
  private certificate: PenaltyCertificate | undefined;
  private readonly certified: KinkedPoint;
  private readonly normals: Vector[];
  private claim: Rest | undefined;
  /** Whether an infeasible end was seen not to be a minimum of the violation. */
  private mayBeFeasible = false;

  constructor(
    private readonly kinked: KinkedProblem,
    private readonly scheme: KinkedScheme,
    private readonly tolerance: number,
  ) {
    this.certified = new KinkedPoint(kinked.run, kinked.all.m);
    this.normals = [kinked.run.vector(), kinked.run.vector()];
  }

  private get isFeasible(): boolean {
    return (this.kinked.point.violation ?? 0) <= this.tolerance;
  }

  *solve(): Procedure<Outcome> {
    const { kinked, scheme, certified } = this;
    const { isAssisted, options } = kinked.run;
    for (let round = 0, last = Infinity; round < MOST_ROUNDS; round++) {
      yield* scheme.descend(round > 0);
      if (this.claim && !(this.isFeasible && certified.f - kinked.point.f > (this.certificate?.gap ?? 0)))
        return this.claim;
      this.claim = undefined;
      if (!this.isFeasible) {
        this.mayBeFeasible ||= !isAssisted;
        if (!isAssisted) return this.infeasible();
        if (scheme.insist()) yield* this.nudge();
        else if (!(yield* this.projectOntoConstraints())) return this.infeasible();
        continue;
      }
      this.certificate ??= new PenaltyCertificate(kinked);
      certified.copy(kinked.point);
      const extras = scheme.extras?.();
      if ((yield* this.certify(this.certificate)) && this.isFeasible) {
        // A `gradientTolerance` bounds the certificate's figure, which is also the only one for a point that has moved.
        if (options.gradientTolerance === undefined && certified.x.distance(kinked.point.x) === 0)
          kinked.point.optimality = scheme.error ?? kinked.point.optimality;
        certified.copy(kinked.point);
        this.claim = this.rest(this.certificate, true, extras);
        if (kinked.all.m === 0 || scheme.isSingle || !(yield* this.nudge())) return this.claim;
      } else if (scheme.isSingle || !isAssisted || last - certified.f <= this.certificate.gap) {
        return this.rest(this.certificate, false, extras);
      } else if (scheme.accepts?.(kinked.point) === false) {
        kinked.point.copy(certified);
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
    const { kinked, certified } = this;
    const { trial } = kinked;
    trial.x.copy(x);
    if (!(yield* kinked.evaluate(trial))) return Infinity;
    const excess = Math.max(kinked.infeasibility(trial) - kinked.infeasibility(certified), 0);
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
      this.kinked.run.options.gradientTolerance === undefined
        ? { ...certifier.surroundings(point), terrain: this }
        : undefined;
    return { status: "at-rest", point, extras, surroundings, measures: [...measures, ...broken], objection, advice };
  }

  /**
   * A scheme's failure is no proof of infeasibility. Steps onto the linearization of the worst constraint find a
   * feasible point of convex ones, whatever their units (Polyak 1969). Returns whether they did.
   */
  private *projectOntoConstraints(): Procedure<boolean> {
    const { kinked, certified: start } = this;
    const { run, rowScale } = kinked;
    const [normal, last] = this.normals;
    start.copy(kinked.point);
    for (let count = 0; count < MOST_PROJECTIONS && !this.isFeasible; count++) {
      const { value, block, row, side } = kinked.worst(kinked.point);
      if (!block || !(yield* block.differentiate(kinked.point.x))) break;
      const g = block.row(normal, row, side * rowScale.data[block.first + row]);
      run.space.box?.projectGradient(g, kinked.point.x, g);
      // Sliding along the last half-space spares the zigzag between two that are nearly parallel.
      if (count > 0 && g.dot(last) < 0) g.add(-g.dot(last) / last.dot(last), last);
      last.copy(g);
      let alpha = -value / g.dot(g);
      for (let tries = 0; tries < 8 && !(yield* kinked.tryStep(alpha, g)); tries++) alpha /= 2;
      if (!Number.isFinite(alpha)) break;
      const isBlocked = !Number.isFinite(kinked.trial.f + (kinked.trial.violation ?? 0));
      this.mayBeFeasible ||= isBlocked
        ? count === 0
        : kinked.infeasibility(kinked.trial) < kinked.infeasibility(start) / 2;
      if (isBlocked) break;
      kinked.acceptTrial();
    }
    if (!this.isFeasible) kinked.point.copy(start);
    return this.isFeasible;
  }

  private infeasible(): Ending {
    const { point, run } = this.kinked;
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
    const { kinked, scheme } = this;
    const { x: step } = kinked.trial;
    for (let count = 0; count < 20; count++) {
      const x = kinked.point.x.data;
      step.data.set(x.map((entry) => kinked.run.random.between(-NUDGE, NUDGE) * Math.max(Math.abs(entry), 1)));
      if (!(yield* kinked.tryStep(1, step)) || scheme.accepts?.(kinked.trial) === false) continue;
      kinked.acceptTrial();
      return true;
    }
    return false;
  }
}

export function kinkedMethod<Own>(
  info: OwnInfo,
  rules: Rules<Own>,
  make: (kinked: KinkedProblem, settings: Own & KinkedSettings) => KinkedScheme,
): Method<Own & KinkedSettings> {
  return {
    info: infoOf("constrained-nonsmooth", "gradient", info),
    rules: { ...rules, constraintTolerance: positive, differences: differenceRule } as Rules<Own & KinkedSettings>,
    defaultMaxIterations: (n) => 100_000 + 200 * n,
    *solve(run, settings) {
      const kinked = new KinkedProblem(run, settings.differences);
      const scheme = make(kinked, settings);
      yield* kinked.start();
      return yield* new KinkedLoop(kinked, scheme, settings.constraintTolerance ?? FEASIBLE).solve();
    },
  };
}
