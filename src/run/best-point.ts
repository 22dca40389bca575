import type { Vector } from "../kernel/vector/vector.js";

/** The lowest point evaluated so far. */
export class BestPoint {
  x: Vector;
  f = NaN;
  /** Undefined without constraints. */
  violation: number | undefined;
  /** A point of an earlier frame, in the user's units. `x` is then only close to it. */
  exact: Float64Array | undefined;
  private guarded: Vector[] = [];

  constructor(private readonly copy: Vector) {
    this.x = copy;
  }

  /** Spares x a copy whenever it is the best. Its owner must call `beforeWriting` in return. */
  guard(x: Vector): void {
    this.guarded.push(x);
  }

  beforeWriting(x: Vector): void {
    if (this.x === x) this.x = this.copy.copy(x);
  }

  set(x: Vector, f: number): void {
    this.x = this.guarded.includes(x) ? x : this.copy.copy(x);
    this.f = f;
    this.exact = undefined;
  }

  /** Gives up the vectors of a method that has ended, and returns its own, which holds `exact`. */
  keep(exact: Float64Array): Vector {
    this.exact = exact;
    this.guarded = [];
    this.x = this.copy.load(exact);
    return this.x;
  }
}
