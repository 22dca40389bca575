import type { FirstOrderError } from "./first-order.js";
import type { Nlp } from "./nlp.js";

/** Iterations in a row that change nothing, before the stepper counts as stuck. */
const MOST_IDLE = 8;
/** Or that neither halve the gap nor the violation, before it gets help. */
const MOST_SLOW = 100;
/** Or before a barrier no longer counts as closing in. */
const MOST_HESITANT = 12;

/** Notices a stepper that is stuck, or crawls. */
export class Progress {
  private idle = 0;
  private slow = 0;
  private readonly toBeat = { gap: Infinity, violation: Infinity, value: Infinity };

  get isCrawling(): boolean {
    return this.slow >= MOST_SLOW;
  }

  /** Whether the gap, or the violation, has halved lately. */
  get isClosing(): boolean {
    return this.slow < MOST_HESITANT;
  }

  get isIdle(): boolean {
    return this.idle >= MOST_IDLE;
  }

  noteStep(nlp: Nlp, error: FirstOrderError): void {
    const { toBeat } = this;
    const { point, trial: previous } = nlp;
    const isBetter =
      error.gap < toBeat.gap / 2 || (point.violation < toBeat.violation / 2 && toBeat.violation > nlp.tolerance);
    const hasChanged =
      Math.abs(point.value - previous.value) > error.noise ||
      Math.abs(point.violation - previous.violation) > 1e-6 * point.violation + nlp.tolerance / 100;
    this.idle = isBetter || hasChanged ? 0 : this.idle + 1;
    const isLower = point.value < toBeat.value - 1e-3 * error.range;
    this.slow = isBetter || isLower ? 0 : this.slow + 1;
    if (isBetter || isLower) {
      toBeat.gap = Math.min(toBeat.gap, error.gap);
      toBeat.violation = Math.min(toBeat.violation, point.violation);
      toBeat.value = Math.min(toBeat.value, point.value);
    }
  }
}
