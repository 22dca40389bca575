import type { Vector } from "../../kernel/index.js";
import type { Batch, Evaluation, Procedure, Run } from "../../run/index.js";

/** A failed evaluation ranks below every other. */
export function ranked(value: number): number {
  return Number.isNaN(value) ? Infinity : value;
}

/** Writes point k of a batch into `out`, or returns false to leave it out. It must do the same on every call. */
export type Placement = (k: number, out: Vector) => unknown;

/** Evaluates points as one batch, and holds only one of them at a time. */
export class Samples implements Batch {
  readonly kind = "batch";
  size = 0;
  /** Ranked. A point that was left out has Infinity. */
  readonly values: number[] = [];
  private readonly chosen: number[] = [];
  private readonly point: Vector;
  private place: Placement = () => false;

  /** Each value is the mean of this many evaluations. */
  constructor(
    private readonly run: Run,
    private readonly repeats = 1,
  ) {
    this.point = run.vector();
  }

  /** Returns the number of the lowest point. */
  *take(count: number, place: Placement): Procedure<number> {
    const { values, chosen } = this;
    this.place = place;
    chosen.length = 0;
    values.length = count;
    for (let k = 0; k < count; k++) {
      values[k] = Infinity;
      if (place(k, this.point) !== false) chosen.push(k);
    }
    this.size = chosen.length * this.repeats;
    yield this;
    let lowest = 0;
    for (let k = 1; k < count; k++) if (values[k] < values[lowest]) lowest = k;
    return lowest;
  }

  *takeOne(x: Vector): Procedure<number> {
    yield* this.take(1, (_, out) => out.copy(x));
    return this.values[0];
  }

  prepare(index: number): Evaluation {
    this.place(this.chosen[Math.floor(index / this.repeats)], this.point);
    return this.run.ask.objective(this.point);
  }

  receive(index: number, value: number): void {
    const [k, earlier] = [this.chosen[Math.floor(index / this.repeats)], index % this.repeats];
    this.values[k] = ranked(earlier === 0 ? value : this.values[k] + (value - this.values[k]) / (earlier + 1));
  }
}
