// `quadratic-model` under noise. Once the values of its points differ by little more than the noise, a finer model would
// only fit that. The search then widens again, as in Cartis, Fiala, Marteau and Roberts (2019).

import type { Outcome, Procedure } from "../../run/index.js";
import { NelderMead } from "./nelder-mead.js";
import { remeasuring } from "./parts/remeasure.js";
import { QuadraticModelSearch } from "./quadratic-model.js";

/** It widens by this factor, up to so many first steps, once the median point rises by less than so many times the noise. */
const WIDENING = { factor: 30, most: 10, rise: 10 };
const MOST_WIDENINGS = 20;
/** Where the choice of method is open, it gives way after so many widenings that gained less than this share of f. */
const MOST_FRUITLESS = 2;
const FRUITLESS = 0.5;
const FADING = 0.7;
/** The lowest of many values may be too low by so many times the noise. */
const LUCK = 4;

export class NoisyModelSearch extends QuadraticModelSearch {
  /** About the largest recent difference between two values at one point, and the last of those values. */
  private noise = 0;
  private level = 1;
  private widenings = 0;
  private fruitless = 0;
  private lastWidened = Infinity;

  override solve(): Procedure<Outcome> {
    return remeasuring(this.run, super.solve(), () => this.noise > 0);
  }

  /** A simplex takes the shape of a curved valley, where noise leaves no radius at which a quadratic fits. */
  override *searchAndCertify(): Procedure<Outcome> {
    const { run, best } = this;
    if (!this.isOpenChoice) return yield* super.searchAndCertify();
    yield* this.descend(false);
    if (this.noise === 0) return (yield* this.certify(false)) as Outcome;
    run.successor = "nelder-mead";
    const rested = { ...best };
    // Until the simplex has clearly done better, the model's answer stands, with its second value.
    run.estimate = () => (run.best.f < rested.f - LUCK * this.noise ? { ...run.best, optimality: NaN } : rested);
    const simplex = new NelderMead(run, {});
    simplex.best.x.copy(best.x);
    simplex.best.f = best.f;
    return yield* simplex.searchAndCertify();
  }

  private get isOpenChoice(): boolean {
    return !("method" in this.run.options && this.run.options.method);
  }

  protected override *refine(): Procedure<boolean> {
    const { best, values, run } = this;
    const rises = values.map((value) => value - best.f).sort((a, b) => a - b);
    // The best value is partly luck, and a second one is not.
    const again = yield* this.evaluate(best.x);
    if (again < Infinity) {
      const earlier = FADING * this.noise * Math.min(Math.abs(again / this.level) || 1, 1);
      this.noise = Math.max(Math.abs(again - best.f), earlier);
      values[values.indexOf(best.f)] = again;
      this.level = best.f = again;
    }
    run.estimate = () => best;
    if (rises[rises.length >> 1] >= WIDENING.rise * this.noise) return yield* super.refine();
    if (this.lastWidened - best.f < FRUITLESS * Math.abs(best.f)) this.fruitless++;
    this.lastWidened = best.f;
    if (++this.widenings > MOST_WIDENINGS || (this.isOpenChoice && this.fruitless >= MOST_FRUITLESS)) return false;
    this.radius = this.rho = Math.min(WIDENING.factor * this.rho, WIDENING.most);
    return yield* this.sampleAxes(true);
  }
}
