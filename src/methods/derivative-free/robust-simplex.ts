// Huang's robust simplex method (2018). A comparison counts only when it stands out from the noise, for which
// it takes more samples, and a parabola through five points decides the doubtful contractions.

import { Rows, type Vector } from "../../kernel/index.js";
import { limit, nonNegative, wholeNumber } from "../../problem/rules.js";
import type { Outcome, Procedure, Run } from "../../run/index.js";
import { firstEdges, STEP_RULES, type StepSettings } from "../../steps/interpolation/edges.js";
import { ranked, Samples } from "../../steps/interpolation/samples.js";
import { remeasuring } from "./parts/remeasure.js";
import { derivativeFree, type Incumbent, Search } from "./parts/search.js";
import { Simplex } from "./parts/simplex.js";

export interface RobustSimplexSettings extends StepSettings {
  /** σ, the standard deviation of one evaluation. By default it is estimated from eight for each new simplex. */
  noise?: number;
  /** The most evaluations at one point. Default 3. */
  maxSamples?: number;
  /** How often a simplex that noise has swamped is rebuilt at half the first size. Default 10. */
  maxRestarts?: number;
}

/** M₁ and M₂, in units of σ. */
const DEFINITE = 1.4;
const SWAMPED = 2;
const MOST_IN_GROUP = 4;
/** The standard error of the parabola's constant, in units of σ. */
const FIT_ERROR = 0.7;
const NOISE_SAMPLES = 8;
/** The standard errors by which the lowest of a few hundred means may be too low. */
const LUCK = 3;

/** Where the trial points lie on the line from a vertex through the others' centroid. */
const MU = { inside: -0.5, centroid: 0, outside: 0.5, reflected: 1, middle: 1.5, expanded: 2 };
type Trial = keyof typeof MU;

interface Sampled {
  readonly x: Vector;
  mean: number;
  count: number;
}

class RobustSimplex extends Search {
  private readonly simplex: Simplex;
  private readonly edges: Vector;
  /** The number of samples behind each vertex's value. */
  private readonly counts = new Map<Vector, number>();
  private readonly trials: Record<Trial, Sampled>;
  private sigma = NaN;
  /** Of the points that have been best, the one whose mean is lowest after allowing for its standard error. */
  private surest: (Incumbent & { bound: number }) | undefined;

  constructor(
    run: Run,
    private readonly settings: RobustSimplexSettings,
  ) {
    super(run, settings);
    this.simplex = new Simplex(run);
    this.edges = firstEdges(run, settings);
    const { box } = run.space;
    for (let i = 0; box && settings.initialStep === undefined && i < run.n; i++) {
      const width = box.upper.data[i] - box.lower.data[i];
      if (width < Infinity) this.edges.data[i] = width / 10;
    }
    const rows = new Rows(run.workspace, 6, run.n);
    this.trials = Object.fromEntries(
      Object.keys(MU).map((name, k) => [name, { x: rows.row(k), mean: NaN, count: 0 }]),
    ) as typeof this.trials;
  }

  override solve(): Procedure<Outcome> {
    return remeasuring(this.run, super.solve(), () => this.sigma > 0);
  }

  protected *descend(isResumed: boolean): Procedure {
    const { simplex, best, edges, run } = this;
    for (let restarts = 0; restarts <= (this.settings.maxRestarts ?? 10); restarts++) {
      this.sigma = this.settings.noise ?? (yield* this.estimateNoise());
      if (this.sigma > 0) run.estimate = () => this.surest ?? best;
      yield* simplex.buildAround(
        best.x,
        best.f,
        (i) => edges.data[i] * (restarts > 0 || isResumed ? run.random.sign() / 2 : 1),
      );
      this.counts.clear();
      if (restarts === 0 && !isResumed) this.noteVariation(simplex.values[simplex.size]);
      if (yield* this.collapse()) return;
    }
  }

  private *estimateNoise(): Procedure<number> {
    const samples = new Samples(this.run);
    yield* samples.take(NOISE_SAMPLES - 1, (_, out) => out.copy(this.best.x));
    const offsets = [0, ...samples.values.filter(Number.isFinite).map((value) => value - this.best.f)];
    const mean = offsets.reduce((sum, offset) => sum + offset) / offsets.length;
    this.best.f += mean;
    const squares = offsets.reduce((sum, offset) => sum + (offset - mean) ** 2, 0);
    const sigma = Math.sqrt(squares / Math.max(offsets.length - 1, 1));
    this.noteBest(sigma, offsets.length);
    return sigma;
  }

  private noteBest(sigma: number, samples: number): void {
    const { best, surest } = this;
    const bound = best.f + (LUCK * sigma) / Math.sqrt(samples);
    // More samples of the same point replace the earlier verdict on it, for better or worse.
    if (surest && bound >= surest.bound && surest.x.distance(best.x) > 0) return;
    this.surest = Object.assign(surest ?? { x: this.run.vector() }, { f: best.f, optimality: best.optimality, bound });
    this.surest.x.copy(best.x);
  }

  /** True if the simplex shrank to the tolerance, and false if noise swamped it first. */
  private *collapse(): Procedure<boolean> {
    const { simplex, best, run, sigma } = this;
    const { values, size: m } = simplex;
    for (let idle = 0, lowest = Infinity, highest = Infinity; idle < Math.max(m, 2); ) {
      best.optimality = simplex.measureDiameter();
      if (best.optimality <= Math.max(this.stepTolerance, 64 * Number.EPSILON)) return true;
      run.beginIteration();
      yield* this.iterate();
      simplex.sort();
      const length = best.x.distance(simplex.best);
      best.x.copy(simplex.best);
      best.f = values[0];
      this.noteBest(sigma, this.counts.get(simplex.best) ?? 1);
      run.endIteration(best, length);
      const hasGained = lowest - values[0] >= 0.2 * sigma || highest - values[m] >= 0.2 * sigma;
      idle = hasGained || simplex.spread >= SWAMPED * sigma ? 0 : idle + 1;
      if (idle === 0) [lowest, highest] = [values[0], values[m]];
    }
    return false;
  }

  private *iterate(): Procedure {
    const { simplex } = this;
    const m = simplex.size;
    for (let rank = m; rank > Math.max(m - MOST_IN_GROUP, 0); rank--) {
      if (rank < m && (yield* this.compare(rank, m)) < 0) break;
      const better = yield* this.improve(rank);
      if (!better) continue;
      this.counts.set(simplex.vertices[rank], better.count);
      simplex.replace(rank, better.x, better.mean);
      return;
    }
    if (simplex.spread < SWAMPED * this.sigma) return;
    yield* this.compare(0, 1);
    simplex.sort();
    yield* simplex.shrink(0.5);
    for (const vertex of simplex.vertices) if (vertex.distance(this.best.x) > 0) this.counts.delete(vertex);
  }

  /** The point that should replace a vertex, if there is one. */
  private *improve(rank: number): Procedure<Sampled | undefined> {
    for (const trial of Object.values(this.trials)) trial.count = 0;
    const reflected = yield* this.trial("reflected", rank);
    if ((yield* this.compare(reflected, 0)) < 0) {
      const order = yield* this.compare(reflected, yield* this.trial("expanded", rank));
      return order < 0 ? reflected : yield* this.trial(order > 0 ? "expanded" : "middle", rank);
    }
    if ((yield* this.compare(reflected, Math.min(rank, this.simplex.size - 1))) < 0) return reflected;
    const order = yield* this.compare(reflected, rank);
    if (order !== 0) {
      const contracted = yield* this.trial(order > 0 ? "inside" : "outside", rank);
      if ((yield* this.compare(contracted, rank)) < 0) return contracted;
    }
    if (this.sigma === 0 && order !== 0) return undefined;

    const y = [this.simplex.values[rank]];
    for (const name of ["inside", "centroid", "outside", "reflected"] as const)
      y.push((yield* this.trial(name, rank)).mean);
    const a = (4 * y[0] - 2 * y[1] - 4 * y[2] - 2 * y[3] + 4 * y[4]) / 7;
    const b = (-2 * y[0] - y[1] + y[3] + 2 * y[4]) / 5;
    const fitted = this.trials[b > 0 ? "inside" : "outside"];
    return 0.75 * a - Math.abs(b) / 2 > DEFINITE * FIT_ERROR * this.sigma && fitted.mean < Infinity
      ? fitted
      : undefined;
  }

  private *trial(name: Trial, rank: number): Procedure<Sampled> {
    const trial = this.trials[name];
    if (trial.count > 0) return trial;
    trial.mean = ranked(yield this.run.ask.objective(this.simplex.pointAt(trial.x, MU[name], rank)));
    trial.count = 1;
    return trial;
  }

  /** −1 if the first is definitely lower, +1 if the second is, and 0 if more samples cannot tell (equation 1). A number is a vertex's rank. */
  private *compare(...pair: [Sampled | number, Sampled | number]): Procedure<number> {
    const { vertices, values } = this.simplex;
    const [a, b] = pair.map((each) =>
      typeof each === "number"
        ? { x: vertices[each], mean: values[each], count: this.counts.get(vertices[each]) ?? 1 }
        : each,
    );
    const isDefinite = (): boolean =>
      Math.abs(a.mean - b.mean) >= DEFINITE * this.sigma * Math.sqrt(1 / a.count + 1 / b.count);
    while (!isDefinite() && Math.min(a.count, b.count) < (this.settings.maxSamples ?? 3)) {
      const fewer = a.count <= b.count ? a : b;
      const value = yield this.run.ask.objective(fewer.x);
      fewer.count++;
      if (Number.isFinite(value + fewer.mean)) fewer.mean += (value - fewer.mean) / fewer.count;
    }
    pair.forEach((rank, k) => {
      if (typeof rank !== "number") return;
      values[rank] = [a, b][k].mean;
      this.counts.set(vertices[rank], [a, b][k].count);
    });
    return isDefinite() ? Math.sign(a.mean - b.mean) : 0;
  }
}

export const robustSimplex = derivativeFree<RobustSimplexSettings>(
  "robust-simplex",
  { ...STEP_RULES, noise: nonNegative, maxSamples: wholeNumber(1), maxRestarts: limit(0) },
  (run, settings) => new RobustSimplex(run, settings),
);
