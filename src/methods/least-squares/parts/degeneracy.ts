// A redundancy that belongs to the model, as in a·b·t, is harmless. Any other means that the fit has run into a
// limit of the model, where parameters grow without end.

import type { Vector } from "../../../kernel/index.js";
import { power } from "../../../math.js";
import type { Procedure } from "../../../run/index.js";
import type { FitModel } from "./fit-model.js";

/** The rank is also taken where the parameters are up to this many times larger or smaller, which ends a saturation. */
const WIDEST_CHANGES = [2, 1e2, 1e4, 1e6];
/** Larger fits try only the first of those. */
const SMALL_SIZE = 12;
/** A parameter takes part in a direction, and a residual in a change, from this share of the largest on. */
const TAKES_PART = 1e-4;
const NUDGE = 1e-3;

const countTakingPart = (v: Vector): number => {
  const least = TAKES_PART * v.maxNorm();
  return v.data.reduce((count, entry) => count + (Math.abs(entry) > least ? 1 : 0), 0);
};

/** Whether the redundant parameters act on fewer residuals than their number, as when a term has become a spike. */
function* isSpike(model: FitModel, units: Vector): Procedure<boolean> {
  const { run, point, trial } = model;
  const z = run.vector();
  model.linear.matrix.weakDirection(z, run.n - model.free);
  const moves = trial.x.copy(point.x).data;
  const least = TAKES_PART * z.maxNorm();
  for (const [j, share] of z.data.entries())
    if (Math.abs(share) > least) moves[j] += run.random.between(-NUDGE, NUDGE) * units.data[j];
  run.space.box?.clamp(trial.x);
  yield* model.evaluate(trial);
  return countTakingPart(trial.r.add(-1, point.r)) < Math.min(countTakingPart(z), point.r.length / 4);
}

function* hasHigherRankElsewhere(model: FitModel): Procedure<boolean> {
  const { run, point, linear, free } = model;
  const elsewhere = model.twin();
  const start = run.space.fromUser(run.workspace.vectorOf(run.problem.x0));
  const between = (low: number, high: number): number => low * power(high / low, run.random.uniform());
  const places = (run.n > SMALL_SIZE ? WIDEST_CHANGES.slice(0, 1) : WIDEST_CHANGES).flatMap((widest) => [
    point.x.data.map((entry) => entry * between(1 / widest, widest)),
    start.data.map((entry) => entry * between(1 / widest, 2)),
    start.data.map((entry) => entry * between(1 / 2, widest)),
    start.data.map((entry, j) => (run.random.sign() > 0 ? entry * between(1 / widest, 2) : point.x.data[j])),
  ]);
  for (const place of places) {
    elsewhere.point.x.load(place);
    run.space.box?.clamp(elsewhere.point.x);
    if (!Number.isFinite(yield* elsewhere.evaluate(elsewhere.point)) || !(yield* elsewhere.linearize(2))) continue;
    if (elsewhere.free - elsewhere.linear.matrix.rank < free - linear.matrix.rank && elsewhere.free >= free)
      return true;
  }
  return false;
}

/** Whether parameters that are redundant here are not so by the model's nature. */
export function* isDegenerate(model: FitModel, units: Vector): Procedure<boolean> {
  const { rank } = model.linear.matrix;
  if (!(rank < model.free)) return false;
  return (
    (model.highestRanks.get(model.free) ?? 0) > rank ||
    (yield* isSpike(model, units)) ||
    (yield* hasHigherRankElsewhere(model))
  );
}
