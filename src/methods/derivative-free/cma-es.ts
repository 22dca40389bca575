// The evolution strategy with covariance matrix adaptation, with the settings of Hansen (2016, table 1), restarted on
// a growing population (Auger and Hansen 2005). A generation of λ points is drawn from N(m, σ²·C), with C = B·D²·Bᵀ.

import { Rows, type Vector } from "../../kernel/index.js";
import { exp, log } from "../../math.js";
import { limit, wholeNumber } from "../../problem/rules.js";
import type { Procedure, Run } from "../../run/index.js";
import { firstEdges, STEP_RULES, type StepSettings } from "../../steps/interpolation/edges.js";
import { Samples } from "../../steps/interpolation/samples.js";
import { GLOBAL_RULES, GlobalSearch, type GlobalSettings } from "./parts/global-search.js";
import { derivativeFree } from "./parts/search.js";

export interface CmaSettings extends GlobalSettings, Pick<StepSettings, "initialStep"> {
  /** λ in the first run. Default 4 + 3·ln n. */
  population?: number;
  /** Default: as many as `globalEvaluations` allows. */
  maxRestarts?: number;
}

const GROWTH = 2;
/** The first σ, as a share of the range between two bounds. */
const FIRST_SHARE = 1 / 3;
/** A run ends once its values differ by this share of their first spread: the first run, and the later ones. */
const SETTLED = { first: 1e-12, later: 1e-6 };
/** Or once they are this many spreads above the best of all runs. */
const HOPELESS = 10;
const MOST_CONDITION = 1e14;

/** The distribution of one run, in units of the first steps. */
class Distribution {
  sigma = 1;
  generations = 0;
  readonly steps: Rows;
  /** D */
  readonly lengths: Vector;
  private readonly draws: Rows;
  private readonly covariance: Rows;
  private readonly rotated: Rows;
  /** The rows are the columns of B. */
  private readonly axes: Rows;
  private readonly weights: number[];
  private readonly mass: number;
  private readonly sigmaPath: Vector;
  private readonly path: Vector;
  private readonly sum: Vector;

  constructor(
    private readonly run: Run,
    readonly mean: Vector,
    readonly size: number,
  ) {
    const { workspace, n } = run;
    const purpose = { field: "x0", what: "a full covariance matrix", remedy: "Use a method with derivatives." };
    [this.covariance, this.rotated, this.axes] = [0, 1, 2].map(() => new Rows(workspace, n, n, purpose));
    [this.steps, this.draws] = [0, 1].map(() => new Rows(workspace, size, n));
    [this.lengths, this.sigmaPath, this.path, this.sum] = [0, 1, 2, 3].map(() => workspace.vector(n));
    this.lengths.fill(1);
    for (const matrix of [this.covariance, this.axes]) matrix.setIdentity(1);
    const raw = Array.from({ length: size >> 1 }, (_, rank) => log((size + 1) / (2 * rank + 2)));
    const total = raw.reduce((sum, weight) => sum + weight);
    this.weights = raw.map((weight) => weight / total);
    this.mass = 1 / this.weights.reduce((sum, weight) => sum + weight * weight, 0);
  }

  /** Each draw is B·z, and its step B·D·z. */
  draw(): void {
    const { run, sum: z, axes } = this;
    for (let k = 0; k < this.size; k++) {
      for (let i = 0; i < run.n; i++) z.data[i] = run.random.normal();
      axes.addTo(this.draws.row(k).fill(0), z, run.n);
      axes.addTo(this.steps.row(k).fill(0), z.setProduct(z, this.lengths), run.n);
    }
  }

  /** Equations 42 to 47, given the points from best to worst. */
  *learn(order: number[]): Procedure {
    const { mass, weights, covariance, path, sigmaPath } = this;
    const { n } = this.run;
    const cSigma = (mass + 2) / (n + mass + 5);
    const cPath = (4 + mass / n) / (n + 4 + (2 * mass) / n);
    const cOne = 2 / ((n + 1.3) * (n + 1.3) + mass);
    const cMu = Math.min(1 - cOne, (2 * (mass - 1.75 + 1 / mass)) / ((n + 2) * (n + 2) + mass));
    const damping = 1 + 2 * Math.max(0, Math.sqrt((mass - 1) / (n + 1)) - 1) + cSigma;
    const follow = (along: Vector, rate: number, by: Vector): Vector =>
      along.setScaled(1 - rate, along).add(Math.sqrt(rate * (2 - rate) * mass), by);

    const expected = Math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n));
    const stretch = follow(sigmaPath, cSigma, this.recombine(this.draws, order)).norm() / expected;
    const step = this.recombine(this.steps, order);
    this.mean.add(this.sigma, step);
    follow(path, cPath, stretch < 1.4 + 2 / (n + 1) ? step : step.fill(0));
    // The worst points take variance away, but never so much that C could lose its definiteness.
    const cut = Math.min(cMu + cOne, (1 - cOne - cMu) / n);
    covariance.all.setScaled(1 - cOne - cMu + cut, covariance.all);
    covariance.addRankTwo(path, path, cOne, 0, 0);
    for (const [rank, weight] of weights.entries()) {
      const y = this.steps.row(order[rank]);
      covariance.addRankTwo(y, y, cMu * weight, 0, 0);
      const worst = order[order.length - 1 - rank];
      const [bad, z] = [this.steps.row(worst), this.draws.row(worst)];
      covariance.addRankTwo(bad, bad, (-cut * weight * n) / z.dot(z), 0, 0);
    }
    this.sigma *= exp(Math.min((cSigma / damping) * (stretch - 1), 1));
    if (++this.generations % Math.ceil(1 / (2 * n * (cOne + cMu))) === 0) yield* this.decompose();
  }

  private recombine(rows: Rows, order: number[]): Vector {
    return this.weights.reduce((sum, weight, rank) => sum.add(weight, rows.row(order[rank])), this.sum.fill(0));
  }

  private *decompose(): Procedure {
    const { rotated, covariance, lengths } = this;
    for (let i = 0; i < lengths.length; i++) rotated.setSymmetric(i, covariance.row(i), i + 1);
    yield* rotated.orthogonalize(this.axes);
    for (let i = 0; i < lengths.length; i++) lengths.data[i] = Math.sqrt(rotated.row(i).norm());
  }
}

class Cma extends GlobalSearch<CmaSettings> {
  private readonly samples = new Samples(this.run);
  private readonly edges = firstEdges(this.run, this.settings, (x, width) =>
    width < Infinity ? FIRST_SHARE * width : Math.max(Math.abs(x), 1) / 2,
  );
  private readonly release = this.run.workspace.mark();
  private size = this.settings.population ?? 4 + Math.floor(3 * log(this.run.n));
  private distribution: Distribution | undefined;
  private restarts = 0;
  private firstSpread = 0;
  /** The best value of each generation of this run. */
  private lows: number[] = [];

  protected override get defaultEvaluations(): number {
    const { budget, n } = this.run;
    // Without a limit, the first run takes what it needs.
    return budget.maxEvaluations < Infinity || this.restarts === 0 ? Infinity : 1000 * n;
  }

  protected *iterate(): Procedure<"done" | undefined> {
    const { samples, size } = this;
    this.distribution ??= this.begin();
    const { distribution } = this;
    distribution.draw();
    const place = (k: number, out: Vector): void => this.place(out, distribution, k);
    const lowest = yield* samples.take(size, place);
    const { values } = samples;
    this.note(values[lowest], distribution.sigma * distribution.lengths.minimum(), (out) => place(lowest, out));
    const order = [...values.keys()].sort((a, b) => values[a] - values[b] || 0);
    yield* distribution.learn(order);
    if (!this.hasEnded(distribution, values[lowest], values[order[size >> 1]])) return undefined;
    this.distribution = undefined;
    this.size *= GROWTH;
    return this.restarts++ < (this.settings.maxRestarts ?? Infinity) ? undefined : "done";
  }

  /** The first run starts at x0, and the others anywhere between two bounds. */
  private begin(): Distribution {
    const { run, edges } = this;
    const { start, box } = run.space;
    this.release();
    this.lows = [];
    this.firstSpread = 0;
    const mean = start.data.map((x, i) => {
      const anywhere = box && this.restarts > 0 ? run.random.between(box.lower.data[i], box.upper.data[i]) : x;
      return ((Number.isFinite(anywhere) ? anywhere : x) - x) / (edges.data[i] || 1);
    });
    return new Distribution(run, run.workspace.vectorOf(mean), this.size);
  }

  /** The bounds are mirrors, so that the distribution need not know them. */
  private place(out: Vector, { mean, sigma, steps }: Distribution, k: number): void {
    const { start, box } = this.run.space;
    const x = out.setSum(mean, sigma, steps.row(k)).setProduct(out, this.edges).add(1, start).data;
    for (let i = 0; box && i < x.length; i++) {
      const [low, high] = [box.lower.data[i], box.upper.data[i]];
      const beyond = Math.max(low - x[i], x[i] - high) % (2 * (high - low));
      const depth = Math.min(beyond, 2 * (high - low) - beyond);
      if (beyond > 0) x[i] = x[i] < low ? low + depth : high - depth;
    }
    box?.clamp(out);
  }

  private hasEnded({ lengths, sigma, size }: Distribution, low: number, median: number): boolean {
    const { lows, run } = this;
    if (median < Infinity) this.firstSpread ||= median - low;
    const span = Math.ceil(3 + (10 * run.n) / size);
    if (lows.push(low) < span) return false;
    const recent = lows.slice(-span);
    const least = Math.min(...recent);
    const spread = Math.max(median, ...recent) - least;
    // Noise keeps the values from settling, but not from standing still.
    const isStagnant =
      lows.length > 20 * span &&
      !(Math.min(...lows.slice(-10 * span)) < Math.min(...lows.slice(-20 * span, -10 * span)));
    const ratio = lengths.maxNorm() / lengths.minimum();
    return (
      spread <= SETTLED[this.restarts > 0 ? "later" : "first"] * this.firstSpread ||
      (this.restarts > 0 && least - this.best.f > HOPELESS * spread) ||
      isStagnant ||
      !(ratio * ratio < MOST_CONDITION && sigma * lengths.maxNorm() > 1e-14)
    );
  }
}

export const cmaEs = derivativeFree<CmaSettings>(
  "cma-es",
  { ...GLOBAL_RULES, initialStep: STEP_RULES.initialStep, population: wholeNumber(4), maxRestarts: limit(0) },
  (run, settings) => new Cma(run, settings),
  { family: "global" },
);
