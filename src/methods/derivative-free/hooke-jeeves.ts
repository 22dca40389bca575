// The pattern search of Hooke and Jeeves (Kelley 1999, section 8.3). Points are whole steps from an anchor, so
// that rounding cannot make a pattern of nearly zero length that keeps succeeding.

import type { Vector } from "../../kernel/index.js";
import { flag } from "../../problem/rules.js";
import type { Procedure, Run } from "../../run/index.js";
import { freeVariables, isInside } from "../../steps/interpolation/edges.js";
import { ranked } from "../../steps/interpolation/samples.js";
import { SCALE_RULES, type ScaleSettings, Scales } from "./parts/scales.js";
import { derivativeFree, Search } from "./parts/search.js";

export interface HookeJeevesSettings extends ScaleSettings {
  /** False gives coordinate search. Default true. */
  patternMoves?: boolean;
  /** Remembers recent values, since points are revisited. Default true, unless the problem is noisy. */
  cache?: boolean;
}

class HookeJeeves extends Search {
  private readonly scales: Scales;
  private readonly free: number[];
  private readonly anchor: Vector;
  /** In whole steps: the base point, and the point being explored. */
  private readonly base: Vector;
  private readonly offsets: Vector;
  private readonly previous: Vector;
  private readonly point: Vector;
  private readonly recent: Map<string, number> | undefined;

  constructor(
    run: Run,
    private readonly settings: HookeJeevesSettings,
  ) {
    super(run, settings);
    this.scales = new Scales(run, settings);
    this.free = freeVariables(run);
    [this.anchor, this.base, this.offsets, this.previous, this.point] = [0, 1, 2, 3, 4].map(() => run.vector());
    this.recent = (settings.cache ?? run.problem.smoothness !== "noisy") ? new Map() : undefined;
  }

  protected *descend(isResumed: boolean): Procedure {
    const { scales, base, offsets, previous, best } = this;
    if (isResumed) scales.rewind(16);
    do {
      this.anchor.copy(best.x);
      best.optimality = scales.sizeAt(best.x);
      this.recent?.clear();
      this.recent?.set(base.fill(0).data.join(), best.f);
      offsets.copy(base.fill(0));
      for (let isPattern = false; ; ) {
        previous.copy(base);
        const hasImproved = yield* this.explore();
        if (!hasImproved && !isPattern) break;
        isPattern = hasImproved && this.settings.patternMoves !== false;
        offsets.setBetween(previous, isPattern ? 2 : 1, 1, base);
      }
    } while (scales.shrink(best.x));
  }

  /** Tries each axis around `offsets`, against the best value so far. Returns whether the base moved. */
  private *explore(): Procedure<boolean> {
    const { offsets, best, run } = this;
    run.beginIteration();
    let lowest = best.f;
    for (const i of this.free) {
      for (const step of [1, -1]) {
        offsets.data[i] += step;
        const value = yield* this.valueAt(offsets);
        if (run.budget.iterations === 0) this.noteVariation(value);
        if (value < lowest) {
          lowest = value;
          break;
        }
        offsets.data[i] -= step;
      }
    }
    const hasImproved = lowest < best.f;
    if (hasImproved) this.base.copy(offsets);
    this.endIteration(this.place(offsets), lowest);
    return hasImproved;
  }

  private place(offsets: Vector): Vector {
    return this.point.setProduct(offsets, this.scales.units).setSum(this.anchor, this.scales.h, this.point);
  }

  private *valueAt(offsets: Vector): Procedure<number> {
    const { recent, run } = this;
    if (!isInside(run, this.place(offsets))) return Infinity;
    const key = recent ? offsets.data.join() : "";
    const value = recent?.get(key) ?? ranked(yield run.ask.objective(this.point));
    if (recent && recent.set(key, value).size > 8 * run.n) recent.delete(recent.keys().next().value as string);
    return value;
  }
}

export const hookeJeeves = derivativeFree<HookeJeevesSettings>(
  "hooke-jeeves",
  { ...SCALE_RULES, patternMoves: flag, cache: flag },
  (run, settings) => new HookeJeeves(run, settings),
);
