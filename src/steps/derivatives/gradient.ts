import { chooseSteps, type StepLadder, type StepRule, setSteps } from "../../kernel/probes.js";
import type { Vector } from "../../kernel/vector.js";
import { power } from "../../math.js";
import type { Procedure } from "../../run/protocol.js";
import type { Run } from "../../run/run.js";
import { type DifferenceSettings, FIRST_DERIVATIVE_STEPS, givenStep } from "./settings.js";
import { type Formula, ObjectiveDifferences, TermDifferences, type ValueDifferences } from "./value-differences.js";

/** The factor between neighbouring steps of an audit. */
const RATIO = 8;
export const CENTRAL = FIRST_DERIVATIVE_STEPS[2];
const KINK_STEP: StepRule = { ...FIRST_DERIVATIVE_STEPS[1] };
export const FINER: StepRule = { ...CENTRAL, h: CENTRAL.h / RATIO };
export const COARSER: StepRule = { ...CENTRAL, h: CENTRAL.h * RATIO };

/** From steps of about 4e-13 to 3e-3 times a variable's size. */
export function stepLadder(run: Run): StepLadder {
  const [finer, coarser, steps] = [run.vector(), run.vector(), run.vector()];
  return { finer, coarser, steps, ratio: RATIO, leastStretch: power(RATIO, -8), mostStretch: power(RATIO, 3) };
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

  *evaluate(out: Vector, x: Vector, f: number): Procedure {
    yield* this.differences.gradient(out, x, f, this.formula);
    // A forward probe may have left the function's domain; a central pair falls back on its other side.
    if (this.formula.sides === 1 && Number.isNaN(out.maxNorm())) {
      yield* this.differences.gradient(out, x, f, { ...this.formula, sides: 2 });
    } else if (this.formula.rule === KINK_STEP && out.maxNorm() < 10 * this.blindness(f)) {
      // No audit will lengthen these steps, and they have seen nothing but rounding.
      yield* this.differences.gradient(out, x, f, { sides: 2, rule: CENTRAL });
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
    const noise = this.run.terms ? this.differences.noise : (Number.EPSILON / 2) * Math.abs(f);
    return noise / this.formula.rule.h;
  }

  private automatic(sides: 1 | 2): Formula {
    return { sides, rule: FIRST_DERIVATIVE_STEPS[sides], stretch: this.stretch };
  }

  private *climbLadder(g: Vector, x: Vector, f: number): Procedure<boolean> {
    const { run, differences, stretch } = this;
    this.ladder ??= stepLadder(run);
    yield* differences.gradient(this.ladder.finer, x, f, { sides: 2, rule: FINER, stretch });
    yield* differences.gradient(this.ladder.coarser, x, f, { sides: 2, rule: COARSER, stretch });
    setSteps(this.ladder.steps, x, CENTRAL, stretch);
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

  /** Central differences, with steps short enough that they seldom straddle a kink. */
  static forKinks(run: Run, settings: DifferenceSettings = {}, usesSupplied = true): GradientSource {
    const source = new GradientSource(run, settings, usesSupplied);
    const { differenced } = source;
    if (differenced && !differenced.isStepGiven) {
      differenced.formula = { sides: differenced.formula.sides, rule: KINK_STEP };
    }
    return source;
  }

  /** `f` is the objective at x, or NaN if unknown. */
  *evaluate(out: Vector, x: Vector, f: number): Procedure {
    if (this.differenced) yield* this.differenced.evaluate(out, x, f);
    else yield this.run.ask.gradient(x, out);
  }
}
