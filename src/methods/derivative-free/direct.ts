// DIRECT (Jones, Perttunen and Stuckman 1993): trisects every cell of the box that would hold the lowest
// bound for some Lipschitz constant.

import type { Vector } from "../../kernel/index.js";
import { power } from "../../math.js";
import { nonNegative } from "../../problem/rules.js";
import type { Procedure } from "../../run/index.js";
import { finiteBox } from "../../steps/interpolation/edges.js";
import { Samples } from "../../steps/interpolation/samples.js";
import { GLOBAL_RULES, GlobalSearch, type GlobalSettings } from "./parts/global-search.js";
import { derivativeFree } from "./parts/search.js";

export interface DirectSettings extends GlobalSettings {
  /** ε: a cell must promise to beat the best value by this share of it. Default 1e-4. */
  improvement?: number;
}

/** In the unit cube. Side i is 3^−levels[i], and no two levels differ by more than 1. */
interface Cell {
  readonly centre: number[];
  readonly levels: number[];
  readonly f: number;
}

/** A cell this deep is as small as doubles can tell. */
const DEEPEST_LEVEL = 30;

class Direct extends GlobalSearch<DirectSettings> {
  private readonly box = finiteBox(this.run);
  /** By the number of trisections, which fixes a cell's size exactly. Each list has its lowest value last. */
  private readonly bySize: Cell[][] = [];
  private readonly samples = new Samples(this.run);
  /** Failed cells rank as this, so that the large ones still get divided. */
  private highest = -Infinity;

  protected *iterate(): Procedure<"done" | undefined> {
    if (this.bySize.length === 0) {
      const centre = this.free.map(() => 0.5);
      const [f] = yield* this.evaluate([centre], [1]);
      this.file({ centre, levels: centre.map(() => 0), f });
      return undefined;
    }
    const chosen = this.select().map((depth) => this.bySize[depth].pop() as Cell);
    const probes = chosen.flatMap((cell) => {
      const level = Math.min(...cell.levels);
      const longest = [...cell.levels.keys()].filter((side) => cell.levels[side] === level);
      return longest.flatMap((side) => [1, -1].map((sign) => ({ cell, side, size: power(3, -(level + 1)), sign })));
    });
    const centres = probes.map(({ cell, side, size, sign }) => cell.centre.with(side, cell.centre[side] + sign * size));
    const values = yield* this.evaluate(
      centres,
      probes.map(({ size }) => size),
    );
    for (const cell of chosen) {
      // The sides with the best values are cut first, which leaves those values the largest cells.
      const pairs = [...probes.keys()].filter((k) => k % 2 === 0 && probes[k].cell === cell);
      for (const k of pairs.sort(
        (a, b) => Math.min(values[a], values[a + 1]) - Math.min(values[b], values[b + 1]) || 0,
      )) {
        cell.levels[probes[k].side]++;
        for (const each of [k, k + 1])
          this.file({ centre: centres[each], levels: cell.levels.slice(), f: values[each] });
      }
      this.file(cell);
    }
    return chosen.length === 0 ? "done" : undefined;
  }

  private *evaluate(centres: number[][], sizes: number[]): Procedure<number[]> {
    const { lower, upper } = this.box;
    const place = (k: number, out: Vector): void => {
      out.copy(lower);
      for (const [side, i] of this.free.entries()) out.data[i] += centres[k][side] * (upper.data[i] - lower.data[i]);
      this.box.clamp(out);
    };
    yield* this.samples.take(centres.length, place);
    return this.samples.values.map((value, k) => this.note(value, sizes[k], (out) => place(k, out)));
  }

  private file(cell: Cell): void {
    const depth = cell.levels.reduce((sum, level) => sum + level, 0);
    if (cell.f < Infinity) this.highest = Math.max(this.highest, cell.f);
    while (this.bySize.length <= depth) this.bySize.push([]);
    const cells = this.bySize[depth];
    cells.splice(cells.findLastIndex((other) => other.f >= cell.f) + 1, 0, cell);
  }

  /** Half the diagonal of a cell after this many trisections. */
  private sizeOf(depth: number): number {
    const n = this.free.length;
    return (power(3, -Math.floor(depth / n)) * Math.sqrt(n - (8 / 9) * (depth % n))) / 2;
  }

  /** The depths whose best cells lie on the lower right hull of (size, f), and promise enough. */
  private select(): number[] {
    const candidates = this.bySize.flatMap((cells, depth) => {
      const f = Math.min(cells.at(-1)?.f ?? NaN, Math.max(this.highest, this.best.f));
      return Number.isNaN(f) || depth >= DEEPEST_LEVEL * this.free.length
        ? []
        : [{ depth, size: this.sizeOf(depth), f }];
    });
    const lowest = Math.min(...candidates.map(({ f }) => f));
    const goal = lowest - (this.settings.improvement ?? 1e-4) * Math.abs(lowest);
    const isPromising = (own: (typeof candidates)[number]): boolean => {
      let [least, most] = [(own.f - goal) / own.size, Infinity];
      for (const other of candidates) {
        const slope = (other.f - own.f) / (other.size - own.size);
        if (other.size > own.size) most = Math.min(most, slope);
        if (other.size < own.size) least = Math.max(least, slope);
      }
      return most > 0 && least <= most;
    };
    return candidates.filter(isPromising).map(({ depth }) => depth);
  }
}

export const direct = derivativeFree<DirectSettings>(
  "direct",
  { ...GLOBAL_RULES, improvement: nonNegative },
  (run, settings) => new Direct(run, settings),
  { family: "global" },
);
