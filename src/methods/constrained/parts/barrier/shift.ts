const FIRST_SHIFT = 1e-4;
const LEAST_SHIFT = 1e-20;

/** What is added to the Hessian's diagonal until the inertia is right (Wächter and Biegler 2006, algorithm IC). */
export class HessianShift {
  /** NaN while no matrix is factored. */
  value = NaN;
  /** The last one that was needed. */
  private last = 0;

  /** A shift that is barely enough gives a long step, which is then cut short. The next try starts above it. */
  begin(wasCutShort: boolean): void {
    this.value = wasCutShort && this.value > 0 ? 2 * this.value : 0;
  }

  /** A first try beyond the Lagrangian's typical `slope` would spoil the fast convergence. */
  raise(slope: number): void {
    const { last, value } = this;
    const first = Math.min(last / 4 || FIRST_SHIFT, Math.max(slope || 0, last / 100));
    this.value = (last > 0 ? 8 : 100) * value || Math.max(first, LEAST_SHIFT);
  }

  keep(): void {
    this.last = this.value || this.last;
  }
}
