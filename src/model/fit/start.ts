// Finds the starts that were left out. Each round draws many guesses, and descends from the most promising. Some rounds
// keep part of the best fit so far, which lets a model of several peaks or waves place one at a time.

import { ThalwegError } from "../../error.js";
import type { CurveData } from "../../problem/compiled.js";
import { Chance } from "./chance.js";
import type { Formula } from "./formula.js";
import { Guesser } from "./guess.js";
import { linearParameters } from "./linear.js";
import { type Candidate, Projection } from "./projection.js";
import { type Sample, withSample } from "./sample.js";
import type { Setting } from "./setting.js";

/** The points on which it searches, and those on which it compares the finalists. */
const POINTS = { search: 400, final: 4000 };
const FINALISTS = 4;
/** In a round: guesses, those that get a few steps, and those that get many. */
const ROUND = { guesses: 120, tried: 12, finished: 2 };
const STEPS = { few: 6, many: 80 };
/** Evaluations times their rough cost, which bounds the time without reading a clock. */
const MOST_WORK = 1.2e8;
/** Sums of squares that differ by less than this share count as one minimum. */
const SAME = 1e-6;

const bestOf = (candidates: Candidate[], count: number): Candidate[] =>
  candidates
    .filter(({ rss }) => rss < Infinity)
    .sort((a, b) => a.rss - b.rss)
    .filter(({ rss }, k, sorted) => k === 0 || rss > (1 + SAME) * sorted[k - 1].rss)
    .slice(0, count);

class StartSearch {
  private readonly chance = new Chance();
  private linear: number[] = [];
  private nonlinear: number[] = [];
  /** A sum of squares below this is rounding. */
  private floor = 0;

  constructor(
    private readonly formula: Formula,
    private readonly data: CurveData,
    private readonly setting: Setting,
    private readonly isAllowed: (b: Float64Array) => boolean = () => true,
  ) {}

  run(): Float64Array | undefined {
    const { formula, data, setting, chance } = this;
    const n = setting.names.length;
    const isThinned = data.y.length > POINTS.search;
    const finalists = withSample(formula, n, data, Math.max(POINTS.search, 4 * n), chance, (sample) =>
      this.search(sample),
    );
    if (!isThinned || finalists.length === 0) return finalists[0]?.b;
    return withSample(formula, n, data, Math.max(POINTS.final, 4 * n), chance, (sample) => {
      const projection = this.projectionOn(sample);
      const [best = finalists[0]] = bestOf(
        finalists.map(({ b }) => projection.descend(b, 2 * STEPS.few)),
        1,
      );
      return best.b;
    });
  }

  private projectionOn({ columnsAt }: Sample): Projection {
    return new Projection(columnsAt, this.linear, this.nonlinear, this.setting);
  }

  private search(sample: Sample): Candidate[] {
    const { setting, chance } = this;
    const { curve, data } = sample;
    const free = [...setting.names.keys()].filter((j) => setting.lower[j] < setting.upper[j]);
    this.linear = linearParameters(curve.value, free);
    this.nonlinear = free.filter((j) => !this.linear.includes(j));
    this.floor = 1e-26 * data.y.reduce((sum, y, i) => sum + (y * data.weights[i]) ** 2, 0);
    const open = this.nonlinear.filter((j) => setting.start[j] === undefined);
    const given = Float64Array.from(setting.start, (value, j) =>
      this.linear.includes(j) ? 1 : Math.min(Math.max(value ?? NaN, setting.lower[j]), setting.upper[j]),
    );
    const projection = this.projectionOn(sample);
    if (open.length === 0) return bestOf([projection.descend(given, STEPS.many)], 1);

    const places = Array.from(data.t, (t) => (typeof t === "number" ? [t] : Array.from(t as ArrayLike<number>)));
    const cycles =
      this.data.y.length > curve.m
        ? Math.min(this.data.y.length, 2 * curve.m) / 2
        : Math.max(new Set(places.map(([t]) => t)).size - 1, 2) / 2;
    const guesser = new Guesser(curve, places, data.y, cycles, setting, chance);
    const mostEvaluations = MOST_WORK / ((curve.m + 50) * (curve.n + 4));
    const patience = 4 + 3 * open.length;
    let found: Candidate[] = [];
    for (let round = 0, idle = 0; idle < patience && projection.count < mostEvaluations; round++, idle++) {
      const kept = round % 2 === 1 && open.length > 1 ? found[0]?.b : undefined;
      // A frequency's basin is about one cycle wide.
      const length = Math.max(ROUND.guesses, guesser.hasMetWave ? Math.ceil(4 * cycles) : 0);
      const guesses = Array.from({ length }, () => {
        const b = given.slice();
        if (kept) {
          const [share, first] = [chance.uniform(), open[chance.below(open.length)]];
          for (const j of this.nonlinear) if (j !== first && chance.happens(share)) b[j] = kept[j];
        }
        return projection.project(guesser.complete(b));
      });
      // The best guesses tend to share a basin, so half of the places go by lot.
      const starts = new Set([
        ...bestOf(guesses, ROUND.tried / 2),
        ...guesses.filter(({ rss }) => rss < Infinity).slice(0, ROUND.tried / 2),
      ]);
      const tried = [...starts].map(({ b }) => projection.descend(b, STEPS.few));
      const isNew = ({ rss }: Candidate): boolean =>
        found.every((old) => Math.abs(rss - old.rss) > 100 * SAME * rss || rss < old.rss);
      const finished = bestOf(
        tried.filter((each) => isNew(each) && this.isAllowed(each.b)),
        ROUND.finished,
      ).map(({ b }) => projection.descend(b, STEPS.many));
      const record = found[0]?.rss ?? Infinity;
      found = bestOf([...found, ...finished.filter(({ b }) => this.isAllowed(b))], FINALISTS);
      if (found[0]?.rss < (1 - 100 * SAME) * record) idle = -1;
      if (found[0]?.rss <= this.floor) break;
    }
    return found.map((candidate) => this.tidy(candidate, projection, open));
  }

  /** Among equal fits, people expect positive widths, rates and amplitudes, and a phase within one turn. */
  private tidy(candidate: Candidate, projection: Projection, open: readonly number[]): Candidate {
    const { lower, upper } = this.setting;
    const untidiness = ({ b }: Candidate): number =>
      b.reduce((count, value, j) => count + (value < 0 ? 1 + 1 / (j + 2) : 0), 0);
    let best = candidate;
    const attempt = (changes: [number, number][], isPlainer = false): void => {
      const b = best.b.slice();
      for (const [j, value] of changes) b[j] = value;
      if (changes.some(([j, value]) => value < lower[j] || value > upper[j])) return;
      const trial = projection.project(b);
      const isSame = Math.abs(trial.rss - candidate.rss) <= 1e-9 * candidate.rss + this.floor;
      if (isSame && this.isAllowed(trial.b) && (isPlainer || untidiness(trial) < untidiness(best))) best = trial;
    };
    const wrapped = (angle: number): number => angle - 2 * Math.PI * Math.round(angle / (2 * Math.PI));
    for (const j of open) {
      attempt([[j, -best.b[j]]]);
      for (const k of open) if (k > j) attempt([j, k].map((each) => [each, -best.b[each]]));
    }
    for (const j of open) {
      // Only a phase leaves the fit alone under a whole turn, and changes it under a part of one.
      const turned = projection.project(best.b.with(j, best.b[j] + 1));
      if (Math.abs(turned.rss - best.rss) <= 1e-3 * best.rss) continue;
      attempt([[j, wrapped(best.b[j])]], true);
      attempt([[j, wrapped(best.b[j] + Math.PI)]]);
    }
    return best;
  }
}

/** A start for every parameter. Those that the user gave guide the search, and move with its descents. */
export function findStart(formula: Formula, data: CurveData, setting: Setting): ArrayLike<number> {
  if (!setting.start.includes(undefined)) return setting.start as number[];
  const start = new StartSearch(formula, data, setting).run();
  if (start) return start;
  throw new ThalwegError(
    "x0",
    "is needed, since the formula was not finite on the data at any start that was tried. Give starts, or look for a t at which it is undefined.",
  );
}

/** The best start found among the minima that are allowed. */
export function findAllowedStart(
  formula: Formula,
  data: CurveData,
  setting: Setting,
  isAllowed: (b: Float64Array) => boolean,
): Float64Array | undefined {
  return setting.start.includes(undefined) ? new StartSearch(formula, data, setting, isAllowed).run() : undefined;
}
