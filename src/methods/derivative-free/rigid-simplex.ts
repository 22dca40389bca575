// Simplex methods whose simplex keeps its shape.

import { oneOf } from "../../problem/rules.js";
import type { Procedure } from "../../run/index.js";
import type { Placement } from "../../steps/interpolation/samples.js";
import { derivativeFree } from "./parts/search.js";
import { SIMPLEX_RULES, SimplexSearch, type SimplexSettings } from "./parts/simplex-search.js";

/** Spendley, Hext and Himsworth (1962): reflects the worst vertex, or else the second worst, or else shrinks. */
class Spendley extends SimplexSearch {
  private readonly reflected = this.run.vector();

  protected *iterate(): Procedure<undefined> {
    const { simplex, reflected } = this;
    const { values, size: m } = simplex;
    let [hasMoved, length] = [false, 0];
    for (let rank = m; rank >= Math.max(m - 1, 1) && !hasMoved; rank--) {
      const value = yield* simplex.samples.takeOne(simplex.pointAt(reflected, 1, rank));
      hasMoved = value < values[rank];
      if (value < values[0]) length = reflected.distance(simplex.best);
      if (hasMoved) simplex.replace(rank, reflected, value);
    }
    if (!hasMoved) yield* simplex.shrink(0.5);
    this.noteBest();
    this.run.endIteration(this.best, length);
    return undefined;
  }
}

export const spendley = derivativeFree<SimplexSettings>(
  "spendley",
  SIMPLEX_RULES,
  (run, settings) => new Spendley(run, settings, { shape: "regular" }),
);

export interface MultidirectionalSettings extends SimplexSettings {
  /** "opportunistic" never expands, and tries reflections one by one up to the first lower one. Default "complete". */
  poll?: "complete" | "opportunistic";
}

/** Torczon's method (Kelley 1999, algorithm 8.2.1, with the sign of its expansion corrected). */
class Multidirectional extends SimplexSearch<MultidirectionalSettings> {
  private readonly previous = this.run.vector();

  protected *iterate(): Procedure<undefined> {
    const { simplex, previous } = this;
    previous.copy(simplex.best);
    if (!(yield* this.settings.poll === "opportunistic" ? this.reflectFirst() : this.reflectAll()))
      yield* simplex.shrink(0.5);
    this.noteBest();
    this.run.endIteration(this.best, previous.distance(simplex.best));
    return undefined;
  }

  private *reflectAll(): Procedure<boolean> {
    const { simplex } = this;
    const { samples, size: m } = simplex;
    const reflection = yield* samples.take(m, simplex.scaledBy(-1));
    if (!(samples.values[reflection] < simplex.values[0])) return false;
    const reflected = samples.values.slice();
    const expansion = yield* samples.take(m, simplex.scaledBy(-2));
    const isExpanded = samples.values[expansion] < reflected[reflection];
    simplex.adopt(simplex.scaledBy(isExpanded ? -2 : -1), isExpanded ? samples.values : reflected);
    return true;
  }

  /** The vertices that were not reached move too, and rank last until a shrink evaluates them. */
  private *reflectFirst(): Procedure<boolean> {
    const { simplex } = this;
    const place = simplex.scaledBy(-1);
    const values: number[] = new Array(simplex.size).fill(Infinity);
    for (let k = 0; k < simplex.size; k++) {
      const one: Placement = (_, out) => place(k, out);
      values[k] = simplex.samples.values[yield* simplex.samples.take(1, one)];
      if (!(values[k] < simplex.values[0])) continue;
      simplex.adopt(place, values);
      return true;
    }
    return false;
  }
}

export const multidirectional = derivativeFree<MultidirectionalSettings>(
  "multidirectional",
  { ...SIMPLEX_RULES, poll: oneOf("complete", "opportunistic") },
  (run, settings) => new Multidirectional(run, settings),
);
