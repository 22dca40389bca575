// The method of Piyavskii and Shubert for one variable (Kelley 1999, section 8.4.2): samples where the
// lower bound from a Lipschitz constant is least.

import { brief, ThalwegError } from "../../error.js";
import { nonNegative, positive } from "../../problem/rules.js";
import type { Outcome, Procedure } from "../../run/index.js";
import { finiteBox, freeVariables } from "../../steps/interpolation/edges.js";
import { Samples } from "../../steps/interpolation/samples.js";
import { GLOBAL_RULES, GlobalSearch, type GlobalSettings } from "./parts/global-search.js";
import { derivativeFree } from "./parts/search.js";

export interface ShubertSettings extends GlobalSettings {
  /** L, a bound on |f′|. With it, "converged" certifies the global minimum. By default twice the steepest slope seen stands in. */
  lipschitz?: number;
  /** The gap to the lower bound at which the global phase ends. Default 1e-4 of the range of the values seen. */
  valueTolerance?: number;
}

class Shubert extends GlobalSearch<ShubertSettings> {
  private readonly box = finiteBox(this.run);
  /** In rising order of x. */
  private readonly knots: { x: number; f: number }[] = [];
  private readonly samples = new Samples(this.run);

  protected *iterate(): Procedure<Outcome | "done" | undefined> {
    const { knots, best, box, settings } = this;
    if (this.free.length === 0) return "done";
    const [i] = this.free;
    if (knots.length === 0) {
      knots.push({ x: best.x.data[i], f: best.f });
      yield* this.sample([box.lower.data[i], box.upper.data[i]].filter((x) => x !== knots[0].x));
    }
    // A failed point takes the highest value, which steers the search away without ruling out its neighbours.
    const highest = knots.reduce((most, { f }) => (f < Infinity ? Math.max(most, f) : most), best.f);
    const intervals = knots.slice(1).map((right, k) => ({ left: knots[k], right, width: right.x - knots[k].x }));
    const steepest = intervals.reduce(
      (most, { left, right, width }) =>
        left.f + right.f < Infinity ? Math.max(most, Math.abs(right.f - left.f) / width) : most,
      0,
    );
    const unit = this.run.space.scale?.data[i] ?? 1;
    const slope = settings.lipschitz ? settings.lipschitz * unit : 2 * steepest || 1;
    if (steepest > slope * (1 + 1e-6)) {
      return {
        status: "stalled",
        isRequested: true,
        message: `f has a slope of ${brief(steepest / unit)}, above lipschitz = ${settings.lipschitz}. Raise it.`,
        point: best,
      };
    }

    let [bound, next] = [Infinity, NaN];
    for (const { left, right, width } of intervals) {
      const [a, b] = [Math.min(left.f, highest), Math.min(right.f, highest)];
      const least = (a + b - slope * width) / 2;
      const share = Math.min(Math.max(0.5 + (a - b) / (2 * slope * width), 0.01), 0.99);
      if (least < bound) [bound, next] = [least, left.x + share * width];
    }
    const { valueTolerance = 1e-4 * (highest - best.f) } = settings;
    if (best.f - bound > valueTolerance && !knots.some(({ x }) => x === next)) return yield* this.sample([next]);
    const isCertain = settings.lipschitz && best.f - bound <= valueTolerance && knots.every(({ f }) => f < Infinity);
    if (!isCertain) return "done";
    const what = "with that Lipschitz constant, no point is better by more than";
    const measures = [{ what, value: best.f - bound, tolerance: valueTolerance, setting: "valueTolerance" }];
    return { status: "at-rest", point: best, measures, advice: "" };
  }

  private *sample(places: number[]): Procedure<undefined> {
    const { knots, samples, box } = this;
    const place = (k: number, out: typeof box.lower): void => {
      out.copy(box.lower).data[this.free[0]] = places[k];
    };
    yield* samples.take(places.length, place);
    places.forEach((x, k) => {
      const f = this.note(samples.values[k], 1 / knots.length, (out) => place(k, out));
      knots.splice(knots.findLastIndex((knot) => knot.x < x) + 1, 0, { x, f });
    });
    return undefined;
  }
}

export const shubert = derivativeFree<ShubertSettings>(
  "shubert",
  { ...GLOBAL_RULES, lipschitz: positive, valueTolerance: nonNegative },
  (run, settings) => {
    const count = freeVariables(run).length;
    if (count > 1) throw new ThalwegError("x0", `has ${count} free variables, but "shubert" takes one. Use "direct".`);
    return new Shubert(run, settings);
  },
  { family: "global" },
);
