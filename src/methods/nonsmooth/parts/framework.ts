// The loop that bundle and sampling methods share. A scheme takes the steps and shrinks its radius ε
// by its paper's rules. The loop adds what the papers leave to practice: it notices stagnation, and
// it seeks a certificate for the verdict.

import type { Procedure, Rest, Run } from "../../../run/index.js";
import { scaleForSlope } from "../../../steps/constraints/kinked-problem.js";
import { Certifier } from "../../../steps/cuts/certificate.js";
import { GradientSource } from "../../../steps/derivatives/gradient.js";
import { Iterate } from "../../../steps/derivatives/iterate.js";
import { type NonsmoothSettings, type Persistence, persistenceOf } from "./settings.js";

const scaleFor = ({ g }: Iterate): number => scaleForSlope(g.maxNorm());

/** Where a run stands. */
export class Descent {
  trial: Iterate;
  /** The length of this iteration's step. */
  stepLength = 0;
  /** Schemes behave as if f were multiplied by it. */
  scale: number;
  readonly certifier: Certifier;
  readonly persistence: Persistence;

  constructor(
    readonly run: Run,
    readonly gradients: GradientSource,
    public centre: Iterate,
    settings: NonsmoothSettings,
  ) {
    this.trial = new Iterate(run, gradients);
    this.scale = scaleFor(centre);
    this.persistence = persistenceOf(settings, run.n);
    this.certifier = new Certifier(run, gradients, {
      tolerance: this.persistence.gap,
      variation: centre.g.gainAsSlope(centre.x),
      gradientTolerance: run.options.gradientTolerance,
    });
  }

  static *start(run: Run, settings: NonsmoothSettings): Procedure<Descent> {
    const gradients = GradientSource.forKinks(run, settings.differences);
    return new Descent(run, gradients, yield* Iterate.atStart(run, gradients), settings);
  }

  /** The trial point becomes the centre, and the old centre takes its place. */
  acceptTrial(): void {
    const previous = this.centre;
    this.centre = this.trial;
    this.trial = previous;
    this.stepLength = this.centre.x.distance(previous.x);
  }

  /** Once a steep start is far behind, its scale would make every step tiny. Returns whether it changed. */
  rescale(): boolean {
    const scale = this.scale < 1 ? Math.min(scaleFor(this.centre), 1) : this.scale;
    const isOutgrown = scale > 1e3 * this.scale;
    if (isOutgrown) this.scale = scale;
    return isOutgrown;
  }

  /** `isCertified` says whether the last examination held, and belongs to the centre. */
  rest(isCertified: boolean): Rest {
    const { certifier, centre } = this;
    return {
      status: "at-rest",
      point: { x: centre.x, f: centre.f, optimality: certifier.optimality },
      ...certifier.findings(isCertified),
      surroundings: this.run.options.gradientTolerance === undefined ? certifier.surroundings(centre) : undefined,
      advice: 'The answer may still be good; priority: "accuracy" persists longer.',
    };
  }

  /** A change of f that is too small to count as progress. */
  get idleDecrease(): number {
    return this.persistence.idleDecrease * this.certifier.size(this.centre.f, 0.01);
  }
}

export interface Scheme {
  /** ε, or whatever else tends to zero as the scheme closes in on a stationary point. */
  readonly radius: number;
  /** Null steps that the scheme may need in a row before it can move again. */
  readonly buildUp: number;
  /** One iteration. */
  iterate(): Procedure;
  /** Progress has stagnated at this radius. */
  tighten(): void;
  /** Something else has moved the centre. */
  recentre(): void;
  /** What the scheme has learned is misleading: it stagnated where descent was possible, or the scale changed. */
  reopen?(): void;
  /** A last resort at a point that is neither stationary nor improving. It may move the centre. */
  escape?(): Procedure;
  /** Whether a long run should also try the escape as a short cut. */
  readonly escapesEarly?: boolean;
}

/** Early escapes come after this many iterations, and at each doubling of that. */
const FIRST_ESCAPE = 200;

/** What happens between a scheme's iterations. */
class Supervisor {
  private idle = 0;
  private radiusToExamine: number;
  private lastStagnantValue = Infinity;
  private nextEscape = FIRST_ESCAPE;

  constructor(
    private readonly descent: Descent,
    private readonly scheme: Scheme,
  ) {
    this.radiusToExamine = descent.persistence.finalRadius;
  }

  noteDecrease(decrease: number): void {
    this.idle = decrease <= this.descent.idleDecrease ? this.idle + 1 : Math.max(this.idle - 1, 0);
  }

  /** Seeks a certificate when the radius calls for one, and helps a scheme that stagnates. Undefined to go on. */
  *review(iteration: number): Procedure<Rest | undefined> {
    const { descent, scheme } = this;
    const { certifier, persistence } = descent;
    const { f } = descent.centre;
    const isStagnant = this.idle >= persistence.patience + scheme.buildUp;
    const isAtEnd = isStagnant && scheme.radius <= persistence.finalRadius;
    if (isAtEnd || scheme.radius < this.radiusToExamine) {
      this.radiusToExamine = scheme.radius / 5;
      if (yield* certifier.examine(descent.centre)) return descent.rest(true);
    }
    if (isAtEnd) {
      if (!this.hasProgressed && scheme.escape) yield* scheme.escape();
      if (!this.hasProgressed) return descent.rest(false);
      this.lastStagnantValue = descent.centre.f;
    } else if (iteration === this.nextEscape && scheme.escapesEarly && scheme.escape) {
      this.nextEscape *= 2;
      yield* scheme.escape();
    }
    const hasMoved = descent.centre.f < f;
    if (hasMoved) scheme.recentre();
    if (descent.rescale() || (hasMoved && isAtEnd)) scheme.reopen?.();
    else if (isStagnant) scheme.tighten();
    if (isStagnant) this.idle = 0;
    return undefined;
  }

  private get hasProgressed(): boolean {
    const { centre, persistence, idleDecrease } = this.descent;
    return this.lastStagnantValue - centre.f > persistence.patience * idleDecrease;
  }
}

export function* descend(descent: Descent, scheme: Scheme): Procedure<Rest> {
  const supervisor = new Supervisor(descent, scheme);
  for (let iteration = 0; ; iteration++) {
    const rest = yield* supervisor.review(iteration);
    if (rest) return rest;
    descent.run.beginIteration();
    const before = descent.centre.f;
    descent.stepLength = 0;
    yield* scheme.iterate();
    supervisor.noteDecrease(before - descent.centre.f);
    descent.run.endIteration(descent.centre, descent.stepLength);
  }
}
