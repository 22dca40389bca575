// What a fit hands to the verdict.

import type { Vector } from "../../../kernel/index.js";
import type { Procedure } from "../../../run/index.js";
import { gradientMeasure, LEAST_LOAD, type Rest, type Shown, type Terrain } from "../../../run/index.js";
import { MOST_TRIED_ALONE } from "../../../steps/units/axes.js";
import { NEAR_ZERO } from "../../../verdict/objections.js";
import { isDegenerate } from "./degeneracy.js";
import type { FitModel } from "./fit-model.js";

/** The share of f that a Gauss–Newton step may still promise, once no step succeeds. */
const ALLOWED = 1e-10;
/** Noise excuses a gap only up to this many times the rounding, which is about that of single precision. */
const MOST_NOISINESS = 1e9;
/** And only up to this share of f, unless all of f is noise. */
const MOST_EXCUSED = 1e-4;
/** JᵀJ cannot show a saddle, so this many of its weakest directions are tried. */
const MOST_DIRECTIONS = 12;
const MOST_NAMED = 5;

/** For each parameter, the distance over which it changes the residuals by their size, or its column changes. */
export function parameterUnits(out: Vector, { point, linear }: FitModel): Vector {
  const [units, x, norms] = [out.data, point.x.data, linear.norms.data];
  const residual = Math.sqrt(2 * point.f);
  for (let j = 0; j < units.length; j++) {
    const own = Math.abs(x[j]);
    const reach = linear.columns.reachAt(j, x[j]) || Infinity;
    units[j] = (norms[j] > 0 ? Math.min(Math.max(own, residual / norms[j]), reach) : own) || 1;
  }
  return out;
}

function named(parameters: readonly number[]): string {
  const names = parameters
    .slice(0, MOST_NAMED)
    .map((j) => `x[${j}]`)
    .join(", ");
  const more = parameters.length > MOST_NAMED ? ` and ${parameters.length - MOST_NAMED} more` : "";
  return parameters.length === 1 ? `the parameter ${names} has` : `the parameters ${names}${more} have`;
}

export function* restOf(model: FitModel): Procedure<Rest> {
  const { run, point, trial, linear, decrease } = model;
  const { matrix, norms, noisiness } = linear;
  const rest = {
    status: "at-rest",
    point,
    advice: "Try another start, and check the model and its Jacobian.",
  } as const;
  const { gradientTolerance } = run.options;
  const noise = model.noise * Math.min(MOST_NOISINESS / noisiness, 1);
  const isExact = point.f <= noise;
  const allowedGap = isExact ? noise : Math.max(ALLOWED * point.f, Math.min(noise, MOST_EXCUSED * point.f));
  const measure =
    gradientTolerance === undefined
      ? { what: "a Gauss–Newton step would lower f by", value: decrease, tolerance: allowedGap }
      : gradientMeasure("the gradient's max norm is", point.optimality, gradientTolerance);
  const slopeless = [...norms.data.keys()].filter((j) => norms.data[j] === 0 && !run.space.box?.isFixed(j));
  const isSolved = isExact && point.f <= NEAR_ZERO * run.firstValue;
  if ((isSolved || gradientTolerance !== undefined) && slopeless.length === 0) return { ...rest, measures: [measure] };
  const atRoot = model.root.measure(point.f, norms);
  if (atRoot && gradientTolerance === undefined) return { ...rest, measures: [atRoot] };

  const directions = Array.from({ length: Math.min(run.n, MOST_DIRECTIONS) }, (_, place) => {
    const z = run.random.fill(run.vector());
    matrix.weakDirection(z, place);
    return z.setProduct(z, model.units);
  });
  const terrain: Terrain = {
    *heightAt(x) {
      trial.x.copy(x);
      const f = yield* model.evaluate(trial);
      return Number.isNaN(f) ? Infinity : f;
    },
  };
  const units = parameterUnits(run.vector(), model);
  const isSuspect = !isExact && (decrease > allowedGap || (yield* isDegenerate(model, units)));
  const unlessBowl = isSuspect
    ? "the fit is in a flat valley, where the parameters have lost their separate effects"
    : undefined;
  const object = ({ idle, fading }: Shown): string | undefined => {
    // Among many parameters, values try only groups.
    const lost = run.n > MOST_TRIED_ALONE ? slopeless : isExact ? idle : [...idle, ...fading].sort((a, b) => a - b);
    return lost.length > 0 ? `the fit is on a plateau, where ${named(lost)} no effect` : undefined;
  };
  const isRegular =
    noise <= MOST_EXCUSED * point.f &&
    !model.isIllConditioned &&
    slopeless.length === 0 &&
    !run.space.box?.hasIdleBound(point.x, trial.x.setQuotient(model.g, norms), LEAST_LOAD * point.r.norm());
  return {
    ...rest,
    measures: [measure],
    surroundings: {
      allowedGap,
      share: ALLOWED,
      depth: isRegular ? "glance" : "valleys",
      directions,
      isSmooth: gradientTolerance === undefined,
      terrain,
      units,
      object,
      unlessBowl,
    },
  };
}
