// Where hundreds of pieces of a maximum tie, no direction from a few gradients descends, and a line
// search gets nowhere. Level steps do not ask for descent: each moves x to where the latest cut
// reaches a target below f (Polyak 1969, with the moving target of Goffin and Kiwiel 1999). One sweep
// lowers every tied piece, at O(n) a step.

import type { Vector } from "../../../kernel/index.js";
import type { Procedure } from "../../../run/index.js";
import type { Descent } from "./framework.js";

/** Each step overshoots its cut by this factor, which speeds up sweeps as in over-relaxation. */
const RELAXATION = 1.8;
const MOST_MISSES = 3;
/** In allowed gaps. A sweep costs as much at any depth, and a shallower one does not pay for it. */
const LEAST_DEPTH = 10;
/** A walk that climbs this many times its depth has left the region where cuts mean anything. */
const MOST_CLIMB = 10;

/** Aims at lower and lower targets while they are reached, and at nearer ones when they are not. */
export function* takeLevelSteps(descent: Descent, anchor: Vector): Procedure {
  const { centre, certifier } = descent;
  let depth = (certifier.size(centre.f, 0) || centre.g.gainAsSlope(centre.x)) / 2;
  for (let misses = 0; misses < MOST_MISSES && depth > LEAST_DEPTH * certifier.usualGap(centre); ) {
    const enough = centre.f - depth / 2;
    yield* walkToward(descent, centre.f - depth, enough, anchor);
    misses = centre.f <= enough ? 0 : misses + 1;
    if (misses > 0) depth /= 5;
  }
}

function* walkToward(
  { run, centre, trial, persistence, certifier }: Descent,
  target: number,
  enough: number,
  anchor: Vector,
): Procedure {
  const ceiling = centre.f + MOST_CLIMB * (centre.f - target);
  // A walk is not worth more steps than would make each of them idle.
  const worth = (centre.f - enough) / (persistence.idleDecrease * certifier.size(centre.f, 0));
  const mostSteps = 20 + Math.min(persistence.sweeps * run.n, worth);
  let squaredSteps = 0;
  trial.copy(centre);
  anchor.copy(centre.x);
  for (let count = 1; count <= mostSteps && centre.f > enough; count++) {
    const squaredSlope = trial.g.dot(trial.g);
    const alpha = (RELAXATION * (trial.f - target)) / squaredSlope;
    if (!(alpha < Infinity)) return;
    run.beginIteration();
    trial.setAlong(trial.x, -alpha, trial.g);
    const isUsable = yield* trial.evaluate();
    if (isUsable && trial.f < centre.f) centre.copy(trial);
    run.endIteration(centre, 0);
    if (!isUsable || trial.f > ceiling) return;

    // Orthogonal steps add up to a distance equal to the root of their squares. Steps that get far
    // less than that are bouncing between cuts that cannot all be met.
    squaredSteps += alpha * alpha * squaredSlope;
    if (count % 4 === 0 && squaredSteps > persistence.sweeps * trial.x.distance(anchor) ** 2) return;
  }
}
