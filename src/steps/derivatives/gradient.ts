import { chooseSteps, type StepLadder, type StepRule, setSteps, type Vector } from "../../kernel/index.js";
import { power } from "../../math.js";
import type { Procedure, Run } from "../../run/index.js";
import { type DifferenceSettings, givenStep } from "./settings.js";
import { type Formula, ObjectiveDifferences, TermDifferences, type ValueDifferences } from "./value-differences.js";

/** The factor between neighbouring steps of an audit. */
const RATIO = 8;
/** Relative to a variable's unit: a step beyond this is lengthened no further. */
const LONGEST_STEP = 0.01;

/** The three central steps that an audit compares. */
export function auditSteps({ noise }: Run): Record<"finer" | "central" | "coarser", StepRule> {
  const central = noise.firstDerivative[2];
  return { finer: { ...central, h: central.h / RATIO }, central, coarser: { ...central, h: central.h * RATIO } };
}

/** Without noise, from steps of about 4e-13 to 3e-3 times a variable's unit. */
export function stepLadder(run: Run): StepLadder {
  const [finer, coarser, steps] = [run.vector(), run.vector(), run.vector()];
  const mostStretch = Math.min(power(RATIO, 3), LONGEST_STEP / run.noise.firstDerivative[2].h);
  return { finer, coarser, steps, ratio: RATIO, leastStretch: power(RATIO, -8), mostStretch };
}

/** A gradient from values, which can measure its own error and adapt its steps. */
export class DifferencedGradient {
  readonly differences: ValueDifferences;
  /** A signed estimate of each entry's error, from the last audit. */
  readonly error: Vector;
  /** The factor by which audits have changed each variable's automatic step. */
  readonly stretch: Vector;
  /** Whether the user fixed the step. Audits then judge it, but leave it alone. */
  readonly isStepGiven: boolean;
  formula: Formula;
  private isForKinks = false;
  private ladder: StepLadder | undefined;
  private reference: Vector | undefined;

  constructor(
    private readonly run: Run,
    settings: DifferenceSettings,
  ) {
    const { terms } = run;
    this.differences = terms ? new TermDifferences(run, terms) : new ObjectiveDifferences(run);
    this.error = run.vector().fill(0);
    this.stretch = run.vector().fill(1);
    const sides = settings.scheme === "forward" ? 1 : 2;
    const rule = givenStep(settings);
    this.isStepGiven = rule !== undefined;
    this.formula = rule ? { sides, rule } : this.automatic(sides);
  }

  /** Steps short enough that they seldom straddle a kink. */
  shortenForKinks(): void {
    if (this.isStepGiven) return;
    this.isForKinks = true;
    this.formula = { sides: this.formula.sides, rule: this.run.noise.firstDerivative[1] };
  }

  *evaluate(out: Vector, x: Vector, f: number): Procedure {
    yield* this.differences.gradient(out, x, f, this.formula);
    // A forward probe may have left the function's domain; a central pair falls back on its other side.
    if (this.formula.sides === 1 && Number.isNaN(out.maxNorm())) {
      yield* this.differences.gradient(out, x, f, { ...this.formula, sides: 2 });
    } else if (this.isForKinks && out.maxNorm() < 10 * this.blindness(f)) {
      // No audit will lengthen these steps, and they have seen nothing but rounding.
      yield* this.differences.gradient(out, x, f, { sides: 2, rule: this.run.noise.firstDerivative[2] });
    }
  }

  /**
   * Estimates the error of `g`, the gradient at x, from central differences at three steps, and
   * improves `g` and later gradients with the best of them. Returns whether the formula changed.
   */
  *audit(g: Vector, x: Vector, f: number): Procedure<boolean> {
    if (this.isStepGiven) {
      this.reference ??= this.run.vector();
      yield* this.differences.gradient(this.reference, x, f, this.automatic(2));
      const changed = yield* this.climbLadder(this.reference, x, f);
      this.error.add(1, g).add(-1, this.reference);
      return changed;
    }
    const wasForward = this.formula.sides === 1;
    if (wasForward) {
      this.formula = this.automatic(2);
      yield* this.evaluate(g, x, f);
    }
    return (yield* this.climbLadder(g, x, f)) || wasForward;
  }

  /** The least slope that the present steps can tell from rounding, where the objective is f. */
  blindness(f: number): number {
    const noise = this.run.terms ? this.differences.noise : this.run.noise.errorAt(f);
    return noise / this.formula.rule.h;
  }

  private automatic(sides: 1 | 2): Formula {
    return { sides, rule: this.run.noise.firstDerivative[sides], stretch: this.stretch };
  }

  private *climbLadder(g: Vector, x: Vector, f: number): Procedure<boolean> {
    const { run, differences, stretch } = this;
    const { finer, central, coarser } = auditSteps(run);
    this.ladder ??= stepLadder(run);
    yield* differences.gradient(this.ladder.finer, x, f, { sides: 2, rule: finer, stretch });
    yield* differences.gradient(this.ladder.coarser, x, f, { sides: 2, rule: coarser, stretch });
    setSteps(this.ladder.steps, x, central, stretch);
    return chooseSteps(g, stretch, this.error, this.ladder, differences.noise);
  }
}

/** The user's gradient, or else a differenced one. */
export class GradientSource {
  readonly differenced: DifferencedGradient | undefined;

  constructor(
    private readonly run: Run,
    settings: DifferenceSettings,
    usesSupplied = true,
  ) {
    this.differenced = usesSupplied && run.problem.gradient ? undefined : new DifferencedGradient(run, settings);
  }

  static forKinks(run: Run, settings: DifferenceSettings = {}, usesSupplied = true): GradientSource {
    const source = new GradientSource(run, settings, usesSupplied);
    source.differenced?.shortenForKinks();
    return source;
  }

  /** `f` is the objective at x, or NaN if unknown. */
  *evaluate(out: Vector, x: Vector, f: number): Procedure {
    if (this.differenced) yield* this.differenced.evaluate(out, x, f);
    else yield this.run.ask.gradient(x, out);
  }
}
