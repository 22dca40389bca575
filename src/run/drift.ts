import type { Vector } from "../kernel/vector/vector.js";
import type { Space } from "../problem/space.js";

/** A step counts if it changes f by this share of its size, or of its decrease so far. */
const NOTABLE = 1e-4;
/** A variable has run off if it has since gone this many times as far from the start as it had by then. */
const RUN_OFF = 30;

/** Notices variables that travel far while f all but stands still, as they do toward a limit at infinity. */
export class Drift {
  private readonly settled: Vector;
  private lastValue = NaN;

  constructor(
    private readonly space: Space,
    private readonly x0: ArrayLike<number>,
  ) {
    this.settled = space.start.workspace.vectorOf(x0);
  }

  note(x: Vector, f: number, firstValue: number): void {
    const isNotable = !(Math.abs(this.lastValue - f) <= NOTABLE * Math.min(Math.abs(f), Math.abs(firstValue - f)));
    if (isNotable) this.space.toUser(this.settled, x);
    this.lastValue = f;
  }

  /** The first variable that has run off by a good part of its unit, or −1. `at` is in the user's units. */
  findRunaway(at: Float64Array, units: Float64Array): number {
    const { x0, settled, space } = this;
    return at.findIndex((entry, i) => {
      const distance = Math.abs(entry - settled.data[i]);
      return (
        distance > RUN_OFF * Math.abs(settled.data[i] - x0[i]) &&
        distance > (units[i] * (space.scale?.data[i] ?? 1)) / 2
      );
    });
  }
}
