// The Nelder–Mead simplex method (Kelley 1999, algorithm 8.1.1, with the sign of its shrink step corrected).

import type { Vector } from "../../kernel/index.js";
import { oneOf } from "../../problem/rules.js";
import type { Ending, Procedure, Run } from "../../run/index.js";
import { proportionalEdge } from "../../steps/interpolation/edges.js";
import { ranked } from "../../steps/interpolation/samples.js";
import { OrientedRestart } from "./parts/oriented-restart.js";
import { derivativeFree } from "./parts/search.js";
import { SIMPLEX_RULES, SimplexSearch, type SimplexSettings } from "./parts/simplex-search.js";

export interface NelderMeadSettings extends Omit<SimplexSettings, "restart"> {
  /** "adaptive", the default, follows the dimension. "classical" is 1, 2, ½, ½. */
  coefficients?: "adaptive" | "classical";
  /** Keeps an expansion that beats the reflection (default), or just the best vertex; or never expands. */
  expansion?: "minimizing" | "greedy" | "none";
  /** "kelley" restarts as soon as the mean value stops falling fast enough. */
  restart?: SimplexSettings["restart"] | "kelley";
}

/** Gao and Han (2012). Two dimensions give the classical values. */
function coefficientsFor(dimension: number): Record<"expansion" | "contraction" | "shrink", number> {
  const m = Math.max(dimension, 2);
  return { expansion: 1 + 2 / m, contraction: 0.75 - 0.5 / m, shrink: 1 - 1 / m };
}

/** Among many entries some are small by chance, and edges in proportion to those would make the simplex a needle. */
function edgeRule({ space, n }: Run): (x: number) => number {
  const typical = space.start.data.map(Math.abs).sort()[n >> 1];
  // In many dimensions a simplex expands slowly, so it starts larger.
  const growth = Math.min(Math.max(n / 10, 1), 5);
  return (x) =>
    growth * proportionalEdge(Math.abs(x) * n * n > typical ? Math.max(Math.abs(x), Math.min(typical, 1)) : x);
}

export class NelderMead extends SimplexSearch<NelderMeadSettings> {
  private readonly coefficients: ReturnType<typeof coefficientsFor>;
  private readonly reflected: Vector;
  private readonly candidate: Vector;
  private readonly oriented: OrientedRestart | undefined;

  constructor(run: Run, settings: NelderMeadSettings) {
    super(run, settings, { edge: edgeRule(run) });
    this.coefficients = coefficientsFor(settings.coefficients === "classical" ? 2 : this.simplex.size);
    [this.reflected, this.candidate] = [run.vector(), run.vector()];
    this.oriented = settings.restart === "kelley" ? new OrientedRestart(run, this.simplex) : undefined;
  }

  protected *iterate(): Procedure<Ending | undefined> {
    const { run, simplex, reflected, candidate, oriented } = this;
    const { expansion, contraction, shrink } = this.coefficients;
    const { values, size: m, averaged } = simplex;
    const rule = this.settings.expansion;
    oriented?.observe();

    let next = simplex.pointAt(reflected, 1);
    let value = averaged ? yield* averaged.takeOne(next) : ranked(yield run.ask.objective(next));
    let isAccepted = true;
    if (value < values[0] ? rule !== "none" : value >= values[m - 1]) {
      const mu = value < values[0] ? expansion : value < values[m] ? contraction : -contraction;
      simplex.pointAt(candidate, mu);
      const other = averaged ? yield* averaged.takeOne(candidate) : ranked(yield run.ask.objective(candidate));
      if (mu !== expansion) isAccepted = mu > 0 ? other <= value : other < values[m];
      if (mu !== expansion || other < (rule === "greedy" ? values[0] : value)) {
        next = candidate;
        value = other;
      }
    }

    const stepLength = isAccepted && value < values[0] ? next.distance(simplex.best) : 0;
    if (isAccepted) simplex.replace(m, next, value);
    else yield* simplex.shrink(shrink);
    const isStagnant = oriented?.isStagnant() && this.maxRestarts > 0;
    if (oriented && isStagnant) yield* oriented.restart();
    this.noteBest();
    run.endIteration(this.best, stepLength);
    return isStagnant && ++this.restarts >= this.maxRestarts
      ? this.stall(`it stagnated ${this.restarts} times`, "f may have a kink here.")
      : undefined;
  }
}

export const nelderMead = derivativeFree<NelderMeadSettings>(
  "nelder-mead",
  {
    ...SIMPLEX_RULES,
    coefficients: oneOf("adaptive", "classical"),
    expansion: oneOf("minimizing", "greedy", "none"),
    restart: oneOf("rebuild", "oneill", "kelley"),
  },
  (run, settings) => new NelderMead(run, settings),
);
