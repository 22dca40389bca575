const FIRST_SHIFT = 1e-4;
const LEAST_SHIFT = 1e-20;
/** The ratio of the tries near the last shift. */
const RATIO = 3;
/** A shifted step may be this many times as long as the step before, and is never cut below this share. */
const MOST_GROWTH = 2;
const LEAST_SHARE = 1 / 8;

/** What is added to the Hessian's diagonal until the inertia is right (after Wächter and Biegler 2006, algorithm IC). */
export class HessianShift {
  /** NaN while no matrix is factored. */
  value = NaN;
  /** The last one that was needed. */
  private last = 0;
  /** The largest one that has failed in this search. */
  private failed = 0;
  private lastLength = Infinity;

  /**
   * A shift that is barely enough gives a long step, which is then cut short, so the next try starts above it.
   * After one that was nearly all needed, trying none would waste a factorization.
   */
  begin(wasCutShort: boolean): void {
    const { value, failed } = this;
    const wasTight = value > 0 && value <= 1.01 * RATIO * failed;
    this.value = wasCutShort && value > 0 ? 2 * value : wasTight ? value / RATIO : 0;
    this.failed = 0;
  }

  /** A first try beyond the Lagrangian's typical `slope` would spoil the fast convergence. */
  raise(slope: number): void {
    const { last, value } = this;
    this.failed = value;
    if (value === 0) {
      this.value = Math.max(Math.min(last / RATIO || FIRST_SHIFT, Math.max(slope || 0, last / 100)), LEAST_SHIFT);
    } else if (value < last / RATIO ** 2) this.value = last / RATIO;
    else this.value *= last === 0 ? 100 : value < RATIO * last ? RATIO : 8;
  }

  keep(): void {
    this.last = this.value || this.last;
  }

  noteStep(length: number): void {
    this.lastLength = length || Infinity;
  }

  /** How near the shift fell to the lowest eigenvalue is chance, and so is the length of its step. */
  trustedShare(length: number): number {
    return this.value > 0 ? Math.max((MOST_GROWTH * this.lastLength) / length, LEAST_SHARE) : 1;
  }
}
