// The loop that bundle and sampling methods share. A scheme takes the steps and shrinks its radius ε
// by its paper's rules. The loop adds what the papers leave to practice: it notices stagnation, and
// it seeks a certificate for the verdict.

import { isShortOfValues, type Procedure, type Rest, type Run } from "../../../run/index.js";
import { scaleForSlope } from "../../../steps/constraints/kinked-problem.js";
import { Certifier } from "../../../steps/cuts/certificate.js";
import { GradientSource } from "../../../steps/derivatives/gradient.js";
import { Iterate } from "../../../steps/derivatives/iterate.js";
import { HeldCertificate, HeldCuts, MOST_HELD_VARIABLES } from "./held-cuts.js";
import { type NonsmoothSettings, type Persistence, persistenceOf, SMALL_SIZE } from "./settings.js";

const scaleFor = ({ g }: Iterate): number => scaleForSlope(g.maxNorm());

/** Where a run stands. */
export class Descent {
  trial: Iterate;
  /** The length of this iteration's step. */
  stepLength = 0;
  /** Schemes behave as if f were multiplied by it. */
  scale: number;
  /** Kept only where sampling a certificate would cost too much. */
  held: HeldCuts | undefined;
  readonly certifier: Certifier;
  readonly persistence: Persistence;
  private readonly advice: string;

  constructor(
    readonly run: Run,
    readonly gradients: GradientSource,
    public centre: Iterate,
    settings: NonsmoothSettings,
  ) {
    this.trial = new Iterate(run, gradients);
    this.scale = scaleFor(centre);
    this.persistence = persistenceOf(settings, run.n);
    const longer =
      settings.priority === "accuracy" ? "Show" : 'Set priority: "accuracy", which persists longer, or show';
    this.advice = `${longer} the kinks to the solver, by a formula or minimizeComposite.`;
    this.certifier = new Certifier(run, GradientSource.forKinks(run, settings.differences), {
      tolerance: this.persistence.gap,
      variation: centre.g.gainAsSlope(centre.x),
      gradientTolerance: run.options.gradientTolerance,
    });
  }

  static *start(run: Run, settings: NonsmoothSettings): Procedure<Descent> {
    // Steps do nearly as well on one-sided differences, at half the cost.
    const thrifty = isShortOfValues(run.options, run.n) ? ({ scheme: "forward" } as const) : {};
    const gradients = GradientSource.forKinks(run, settings.differences ?? thrifty);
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

  /** Differences that straddle kinks are no subgradients, so they are not held. */
  holdCuts(): void {
    const { n } = this.run;
    if (!this.gradients.differenced && n > SMALL_SIZE && n <= MOST_HELD_VARIABLES) this.held ??= new HeldCuts(this.run);
  }

  /** Whether the held cuts show the centre to be stationary. */
  *isSurrounded(): Procedure<boolean> {
    if (!this.held?.values.length) return false;
    const free = this.run.workspace.mark();
    const isCertified = yield* new HeldCertificate(this, this.held).seek();
    free();
    return isCertified;
  }

  /** `isCertified` says whether the last examination held, and belongs to the centre. */
  rest(isCertified: boolean): Rest {
    const { certifier, centre } = this;
    return {
      status: "at-rest",
      point: { x: centre.x, f: centre.f, optimality: certifier.optimality },
      ...certifier.findings(isCertified),
      surroundings: this.run.options.gradientTolerance === undefined ? certifier.surroundings(centre) : undefined,
      advice: this.advice,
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
  /** A last resort at a point that is neither stationary nor improving. It may move the centre, and returns whether it has certified it. */
  escape?(): Procedure<boolean>;
  /** Whether a long run should also try the escape as a short cut. */
  readonly escapesEarly?: boolean;
}

/** Early escapes come after this many iterations, and at each doubling of that. */
const FIRST_ESCAPE = 100;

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
    const { isAssisted } = descent.run;
    const isStagnant = this.idle >= persistence.patience + scheme.buildUp;
    const isAtEnd = isStagnant && scheme.radius <= persistence.finalRadius;
    if (isAtEnd || scheme.radius < this.radiusToExamine) {
      this.radiusToExamine = scheme.radius / 5;
      if (yield* certifier.examine(descent.centre)) return descent.rest(true);
    }
    if (isAtEnd) {
      if (!this.hasProgressed && isAssisted && scheme.escape && (yield* scheme.escape())) return descent.rest(true);
      if (!this.hasProgressed) return descent.rest(false);
      this.lastStagnantValue = descent.centre.f;
    } else if (iteration === this.nextEscape && scheme.escapesEarly && isAssisted && scheme.escape) {
      this.nextEscape *= 2;
      if (yield* scheme.escape()) return descent.rest(true);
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
